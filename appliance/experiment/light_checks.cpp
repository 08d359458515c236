#include <fmt/format.h>

#include <algorithm>

#include "appliance/experiment/compilation.h"
#include "appliance/experiment/drawing_checks.h"
#include "appliance/experiment/task/task.h"
#include "appliance/script/flicker_risk.h"
#include "appliance/script/visibility.h"

// What only the light can tell: whether a stimulus shows at all, and whether anything flashes.
namespace photic {
namespace {

constexpr int kLongestStreak = 8;

// Throws InputError also for a picture that cannot be decoded.
Figure checkedFigure(ScreenLight& light, const ScreenCue& cue) {
  Figure figure = light.figureOf(cue);
  for (const std::optional<BitmapId> bitmap : bitmapsOf(figure)) {
    if (bitmap) light.maker().sizeOf(*bitmap);
  }
  return figure;
}

std::vector<Figure> figuresOf(const Compilation& work, ScreenLight& light, std::size_t sequence) {
  std::vector<Figure> figures;
  for (const ScreenCue& cue : work.scripts[sequence].screen) {
    try {
      figures.push_back(checkedFigure(light, cue));
    } catch (const InputError& error) {
      work.refuse(work.placeOf(sequence, cue.stimulus), error.what());
    }
  }
  return figures;
}

// Only its lettering knows how wide a text is.
void checkTextsFit(Compilation& work, std::size_t sequence, const std::vector<Figure>& figures) {
  for (std::size_t cue = 0; cue < figures.size(); ++cue) {
    const Box& box = figures[cue].box;
    const DisplayMode& mode = *work.stage.mode;
    if (box.left >= 0 && box.top >= 0 && box.right() <= mode.width && box.bottom() <= mode.height) continue;
    if (!figures[cue].ink || figures[cue].rotationDegrees != 0) continue;
    work.warn(work.placeOf(sequence, work.scripts[sequence].screen[cue].stimulus),
              "the text runs off the screen. Break it into lines, make it smaller or move it.");
  }
}

void checkPictureDetail(Compilation& work, std::size_t sequence, const std::vector<Figure>& figures,
                        const FigureMaker& maker) {
  for (std::size_t cue = 0; cue < figures.size(); ++cue) {
    const Figure& figure = figures[cue];
    if (figure.fill != Figure::Fill::Picture) continue;
    if (!maker.isCoarsened(figure.pictureOn.bitmap) && !maker.isCoarsened(figure.pictureOff.bitmap)) continue;
    work.warn(
        work.placeOf(sequence, work.scripts[sequence].screen[cue].stimulus),
        fmt::format(
            "the picture is so large that it is kept at {0} x {0} pixels at most, and loses detail. Cut "
            "it down to what is seen of it.",
            kMostKeptSide));
  }
}

// Some people lay a rectangle of the background's colour under everything.
bool isBackdrop(const Script& script, std::size_t cue, const Figure& figure, const DisplayMode& mode) {
  return cue == 0 && script.screen.size() > 1 && !script.screen[cue].wave && figure.box.width >= mode.width &&
         figure.box.height >= mode.height;
}

void noteHidden(Compilation& work, std::size_t sequence, const std::vector<std::size_t>& cues) {
  Script& script = work.scripts[sequence];
  for (const std::size_t cue : cues) {
    const ScreenCue& own = script.screen[cue];
    const std::size_t stimulus = own.stimulus;
    const bool hasEvent = std::ranges::count(script.events, stimulus, &ScriptEvent::stimulus) > 0;
    if (script.rest && !hasEvent) continue;
    // A stream may hold a blank picture, but not begin with one, and no event may be of one.
    const bool isLaterItem = cue > 0 && script.screen[cue - 1].stimulus == stimulus;
    const bool matters = hasEvent || (!isLaterItem && (stimulus == work.leads[sequence] || own.wave));
    if (matters) script.hidden = stimulus;
    work.warn(
        work.placeOf(sequence, stimulus),
        fmt::format("{} cannot be seen, because it is covered, off the screen or of the colour behind it{}",
                    isLaterItem ? fmt::format("its picture \"{}\"", own.drawn.image) : "it",
                    matters ? ". So its trials will not be verified." : "."));
  }
}

// Another seed may bunch what this one spreads out, and the seed is drawn only when the run starts.
std::vector<Slot> bunchedOrder(const Compilation& work) {
  std::vector<Slot> order;
  const auto add = [&](std::size_t sequence) {
    order.push_back({.sequence = static_cast<int>(sequence), .ticks = work.scripts[sequence].ticks});
  };
  for (const Block& block : work.experiment.blocks) {
    if (work.experiment.seed || !block.shuffle) continue;
    const std::int64_t gap = work.stage.ticksIn(block.gapSeconds);
    for (const Block::Entry& entry : block.entries) {
      order.push_back({.ticks = work.stage.ticksIn(2)});
      for (int i = 0; i < std::min(kLongestStreak, entry.count * std::min(block.repeat, 2)); ++i) {
        add(entry.sequence);
        if (block.between) add(*block.between);
        if (gap > 0) order.push_back({.ticks = gap});
      }
    }
  }
  return order;
}

// With every decision as early as it can be.
std::vector<Slot> hurriedOrder(const Compilation& work) {
  std::vector<Slot> order = work.plan.slots;
  const std::int64_t shortest = work.stage.ticksIn(work.plan.task->decoder.shortestSeconds);
  for (Slot& slot : order) {
    if (work.plan.pool.isTrial(slot.sequence) && work.plan.pool.at(slot.sequence).untilDecision)
      slot.ticks = std::min(slot.ticks, shortest);
  }
  return order;
}

}  // namespace

void findHiddenStimuli(Compilation& work) {
  ScreenLight light(work.plan.pool, ScreenLight::Pictures::SketchedIfMany);
  for (std::size_t sequence = 0; sequence < work.scripts.size(); ++sequence) {
    Script& script = work.scripts[sequence];
    const std::vector<Figure> figures = figuresOf(work, light, sequence);
    checkTextsFit(work, sequence, figures);
    checkPictureDetail(work, sequence, figures, light.maker());
    checkShading(work, sequence, figures);
    if (script.rest && script.events.empty()) continue;
    std::vector<std::size_t> hidden = hiddenCues(light, script, figures);
    std::erase_if(hidden,
                  [&](std::size_t cue) { return isBackdrop(script, cue, figures[cue], *work.stage.mode); });
    noteHidden(work, sequence, hidden);
  }
  for (const Stimulus& prop : work.plan.pool.props) {
    try {
      checkedFigure(light, {.drawn = prop});
    } catch (const InputError& error) {
      work.refuse(placeOfKey("task"), error.what());
    }
  }
  // Only here have all the figures been made.
  checkPictureLoading(work, light.maker());
}

void nameFlickerRisks(Compilation& work) {
  FlashCounter counter(work.plan.pool);
  const auto countBetweenBlanks = [&](std::vector<Slot> order) {
    const Slot blank{.ticks = work.stage.ticksIn(2)};
    order.insert(order.begin(), blank);
    order.push_back(blank);
    counter.count(order);
  };
  countBetweenBlanks(work.plan.slots);
  countBetweenBlanks(bunchedOrder(work));
  for (const std::vector<Slot>& order : work.plan.otherOrders) countBetweenBlanks(order);
  if (work.plan.task) countBetweenBlanks(hurriedOrder(work));
  work.plan.flickerRisks = describeRisks(counter.flashes(), work.plan.pool);
}

}  // namespace photic
