#include "appliance/render/picture_loader.h"

#include <fmt/format.h>

#include <numeric>

#include "appliance/script/picture_pace.h"
#include "core/error.h"

namespace photic {
namespace {

constexpr Duration kLoaderNap = 100ms;
constexpr std::size_t kUsualDeliveries = 256;

template <typename Work>
auto forStimulus(const Stimulus& stimulus, Work work) {
  try {
    return work();
  } catch (const InputError& error) {
    throw InputError(fmt::format("The stimulus \"{}\": {}", stimulus.name, error.what()));
  }
}

}  // namespace

PictureLoader::PictureLoader(const Pool& pool, Canvas& canvas, Clock& clock, std::size_t roomBytes)
    : pool_(pool),
      clock_(clock),
      maker_(pool.emptyScene(), pool.pictures),
      largestTexture_(canvas.largestTexture()),
      atlas_(canvas) {
  const auto add = [&](const Stimulus& stimulus, const Courses* courses) {
    residents_.emplace_back(drawableOf(forStimulus(stimulus, [&] { return maker_.make(stimulus, courses); }),
                                       pool.stage.mode->width, pool.stage.mode->height));
  };
  add(pool.stage.patchStimulus(), nullptr);
  for (const Script& script : pool.scripts) {
    for (const ScreenCue& cue : script.screen) add(cue.drawn, cue.courses ? &*cue.courses : nullptr);
  }
  for (const Stimulus& prop : pool.props) add(prop, nullptr);
  keepResidents(canvas, roomBytes);
  makeShelves(canvas, roomBytes);
}

Bitmap PictureLoader::take(BitmapId id) {
  Bitmap bitmap = maker_.take(id);
  if (std::max(bitmap.width, bitmap.height) > largestTexture_) shrunk_ = true;
  return shrink(std::move(bitmap), largestTexture_, largestTexture_, pool_.stage.gamma);
}

// Everything if it fits. Otherwise the props, which come without notice, and some of the texts.
void PictureLoader::keepResidents(Canvas& canvas, std::size_t roomBytes) {
  const bool allFit = bytesOfAll(maker_) <= roomBytes;
  std::size_t textBytes = 0;
  const auto stays = [&](BitmapId id) {
    const BitmapSize size = maker_.sizeOf(id);
    return allFit ||
           (size.channels == 1 && (textBytes += size.bytes()) <= roomBytes - roomForPictures(roomBytes));
  };
  for (std::size_t stimulus = 0; stimulus < residents_.size(); ++stimulus) {
    const bool isProp = stimulus >= residents_.size() - pool_.props.size();
    const auto ids = bitmapsOf(residents_[stimulus]->figure);
    for (std::size_t i = 0; i < ids.size() && residents_[stimulus]; ++i) {
      if (!ids[i]) continue;
      if (!residentSheets_.contains(*ids[i]) && (isProp || stays(*ids[i])))
        residentSheets_[*ids[i]] = canvas.addSheet(take(*ids[i]));
      if (const auto sheet = residentSheets_.find(*ids[i]); sheet != residentSheets_.end()) {
        residents_[stimulus]->sheets[i] = sheet->second;
      } else {
        residents_[stimulus].reset();
      }
    }
  }
}

void PictureLoader::makeShelves(Canvas& canvas, std::size_t roomBytes) {
  BitmapSize largest;
  for (BitmapId id = 0; id < maker_.bitmapCount(); ++id) {
    const BitmapSize size = maker_.sizeOf(id);
    if (size.channels == 1 || residentSheets_.contains(id)) continue;
    largest = {std::clamp(size.width, largest.width, largestTexture_),
               std::clamp(size.height, largest.height, largestTexture_)};
  }
  const std::size_t room = roomForPictures(roomBytes);
  const std::size_t count = largest.bytes() > 0 ? std::min(room / largest.bytes(), kUsualDeliveries) : 0;
  pictures_.emplace(canvas, std::vector(count, largest), room);

  const BitmapSize page{std::min(pool_.stage.mode->width, largestTexture_),
                        std::min(pool_.stage.mode->height, largestTexture_), 1};
  const BitmapSize line{page.width, (page.height + 7) / 8, 1};
  inks_.emplace(canvas, std::array{page, line, line, line, line}, 3 * page.bytes());
}

std::vector<Sheet> PictureLoader::sheets() const {
  std::vector<Sheet> all = pictures_->sheets();
  std::ranges::copy(inks_->sheets(), std::back_inserter(all));
  all.push_back(atlas_.sheet());
  return all;
}

std::int64_t PictureLoader::expect(const PooledScript& played, std::int64_t ticks) {
  const std::scoped_lock lock(mutex_);
  orders_.push_back({played, nextPosition_, ticks});
  wake();
  return std::exchange(nextPosition_, nextPosition_ + ticks);
}

std::optional<PictureLoader::Order> PictureLoader::nextOrder() {
  const std::scoped_lock lock(mutex_);
  if (orders_.empty()) return std::nullopt;
  const Order order = orders_.front();
  orders_.pop_front();
  return order;
}

void PictureLoader::run(const std::atomic<bool>& over) {
  while (!over) {
    tidy();
    if (const std::optional<Order> order = nextOrder()) {
      if (order->played.script != nullptr) load(*order, over);
      deliveredUntil = order->position + order->ticks;
    } else {
      bell_->waitUntil(clock_.now() + kLoaderNap);
    }
  }
}

// Frees what the frame thread has finished with.
void PictureLoader::tidy() {
  std::erase_if(out_, [&](const std::unique_ptr<Delivery>& delivery) {
    if (delivery->uploaded) delivery->uploads.clear();
    if (!delivery->done) return false;
    for (const BitmapId id : delivery->borrowed) shelfOf(id).release(id);
    return true;
  });
}

// For room, but only if some will come in good time.
bool PictureLoader::mustWait(const Delivery& next) {
  const auto lacksRoom = [&](std::optional<BitmapId> id) {
    return id && !residentSheets_.contains(*id) && !shelfOf(*id).holds(*id) &&
           !shelfOf(*id).hasRoomFor(maker_.sizeOf(*id));
  };
  if (out_.size() < kUsualDeliveries && std::ranges::none_of(bitmapsOf(next.drawable.figure), lacksRoom))
    return false;
  const std::int64_t latest = next.from - pool_.stage.ticksIn(kLoadLeadSeconds);
  return std::ranges::any_of(out_, [&](const auto& delivery) { return delivery->until <= latest; });
}

Sheet PictureLoader::sheetOf(BitmapId id, Delivery& delivery) {
  if (const auto sheet = residentSheets_.find(id); sheet != residentSheets_.end()) return sheet->second;
  TextureShelf& shelf = shelfOf(id);
  delivery.borrowed.push_back(id);
  if (shelf.holds(id)) return shelf.share(id);
  return shelf.add(id, take(id), delivery.uploads);
}

void PictureLoader::deliver(const ScreenCue& cue, std::unique_ptr<Delivery> delivery,
                            const std::atomic<bool>& over) {
  Drawable& drawable = delivery->drawable;
  drawable = drawableOf(maker_.make(cue), pool_.stage.mode->width, pool_.stage.mode->height);
  for (tidy(); !over && mustWait(*delivery); tidy()) bell_->waitUntil(clock_.now() + kLoaderNap);
  if (over || delivery->until <= shownPosition) return;
  if (out_.size() == kMostDeliveries)
    throw Error("Too many stimuli are needed at the same time. Show fewer.");

  const bool isLate = delivery->stimulus >= residents_.size();
  // Translucent glyphs would show through each other where they overlap.
  if (isLate && drawable.figure.ink && !drawable.figure.shaded)
    drawable.glyphs = atlas_.set(cue.drawn, drawable.figure.box, delivery->uploads);
  std::ranges::transform(bitmapsOf(drawable.figure), drawable.sheets.begin(),
                         [&](std::optional<BitmapId> id) {
                           const bool inAtlas = !drawable.glyphs.empty() && id != drawable.figure.label.ink;
                           return id && !inAtlas ? sheetOf(*id, *delivery) : Sheet();
                         });
  // The queue has room for all that is out.
  std::ignore = deliveries.push(out_.emplace_back(std::move(delivery)).get());
}

void PictureLoader::load(const Order& order, const std::atomic<bool>& over) {
  const std::vector<ScreenCue>& cues = order.played.script->screen;
  std::vector<std::uint32_t> byOnset(cues.size());
  std::iota(byOnset.begin(), byOnset.end(), 0);
  std::ranges::stable_sort(byOnset, {}, [&](std::uint32_t cue) { return cues[cue].begin; });
  for (const std::uint32_t number : byOnset) {
    const ScreenCue& cue = cues[number];
    const std::uint32_t stimulus = order.played.firstStimulus + number;
    const std::int64_t from = order.position + cue.begin;
    const std::int64_t until = order.position + std::min(cue.end, order.ticks);
    if (over || resident(stimulus) != nullptr || until <= std::max(from, shownPosition.load())) continue;
    deliveredUntil = from;
    forStimulus(cue.drawn, [&] { deliver(cue, std::make_unique<Delivery>(stimulus, from, until), over); });
  }
}

}  // namespace photic
