#include "appliance/render/run_renderer.h"

#include "appliance/script/picture_pace.h"

namespace photic {
namespace {

// However little it carries, a call to the driver takes as long as this many bytes.
constexpr std::int64_t kBytesForCall = 8192;

}  // namespace

RunRenderer::RunRenderer(const Pool& pool, Clock& clock, const TextureLimits& limits)
    : painter_(pool.emptyScene()),
      loader_(pool, painter_.canvas(), clock, limits.roomBytes),
      bytesPerFrame_(static_cast<std::int64_t>(limits.bytesPerFrame)),
      leadTicks_(std::max<std::int64_t>(1, pool.stage.ticksIn(kLoadLeadSeconds))) {
  present_.reserve(PictureLoader::kMostDeliveries);
  painter_.clear();
  painter_.canvas().rehearse([&] { rehearse(pool); });
  painter_.canvas().finish();
  painter_.clear();
}

void RunRenderer::rehearse(const Pool& pool) {
  // Only version 2, which dithers, has late scripts.
  bool foreseen = !pool.stage.dither;
  for (std::uint32_t stimulus = 0, count = pool.stimulusCount(); stimulus < count; ++stimulus) {
    const Drawable* drawable = loader_.resident(stimulus);
    foreseen &= drawable != nullptr && drawable->figure.fill != Figure::Fill::Dots;
    // Dots take long to place, and are all drawn alike.
    if (drawable != nullptr && drawable->figure.fill != Figure::Fill::Dots) painter_.rehearse(*drawable);
  }
  if (foreseen) return;
  // A late script may show a picture although no other does.
  std::vector<Sheet> sheets = loader_.sheets();
  sheets.push_back(painter_.canvas().addSheet(Bitmap(3, 3, 4)));
  painter_.rehearseAll(sheets);
}

void RunRenderer::moveTo(std::int64_t position) {
  loader_.shownPosition = position_ = position;
  dropPast();
}

void RunRenderer::dropPast() {
  const auto drop = [&](Delivery* delivery) {
    if (delivery->until > position_) return false;
    delivery->done = true;
    return true;
  };
  if (std::erase_if(present_, drop) > 0) loader_.wake();
}

// True if all of it is there. One that is past is uploaded too, since later ones may share its textures.
bool RunRenderer::upload(Delivery& delivery, std::int64_t& budget) {
  for (; uploadsDone_ < delivery.uploads.size(); ++uploadsDone_, rowsDone_ = 0) {
    if (budget <= 0) return false;
    budget -= kBytesForCall;
    const auto& [texture, resized, corner, pixels] = delivery.uploads[uploadsDone_];
    if (resized) {
      painter_.canvas().resize(texture, *resized);
    } else if (!pixels.bytes.empty()) {
      const auto rowBytes = static_cast<std::int64_t>(pixels.offset(0, 1));
      const auto rows =
          static_cast<int>(std::clamp<std::int64_t>(budget / rowBytes, 1, pixels.height - rowsDone_));
      painter_.canvas().upload(texture, corner, pixels, rowsDone_, rows);
      budget -= rows * rowBytes;
      rowsDone_ += rows;
    }
    painter_.canvas().requireNoError();
    if (rowsDone_ < pixels.height && !pixels.bytes.empty()) return false;
  }
  uploadsDone_ = 0;
  return true;
}

void RunRenderer::upload() {
  std::int64_t budget = bytesPerFrame_;
  const std::size_t before = present_.size();
  while (loader_.deliveries.front() != nullptr && upload(**loader_.deliveries.front(), budget)) {
    present_.push_back(*loader_.deliveries.pop());
    present_.back()->uploaded = true;
  }
  if (present_.size() == before) return;
  loader_.wake();
  dropPast();
}

bool RunRenderer::isReadyFor(const PooledScript& played, std::int64_t ticks) {
  const std::int64_t first = std::min(ticks, leadTicks_);
  bool needsLoader = false;
  for (std::uint32_t cue = 0; played.script != nullptr && cue < played.script->screen.size(); ++cue)
    needsLoader |=
        played.script->screen[cue].begin < first && loader_.resident(played.firstStimulus + cue) == nullptr;
  if (!needsLoader) return true;
  if (loader_.deliveredUntil < position_ + first) return false;
  const auto isUploaded = [&] {
    Delivery* const* waiting = loader_.deliveries.front();
    return waiting == nullptr || (*waiting)->from >= position_ + first;
  };
  if (!isUploaded()) upload();
  return isUploaded();
}

const Drawable* RunRenderer::find(std::uint32_t stimulus) const {
  if (const Drawable* drawable = loader_.resident(stimulus)) return drawable;
  for (const Delivery* delivery : present_) {
    if (delivery->stimulus == stimulus && delivery->from <= position_) return &delivery->drawable;
  }
  return nullptr;
}

bool RunRenderer::canDraw(std::span<const Layer> layers) const {
  return std::ranges::all_of(layers, [&](const Layer& layer) { return find(layer.stimulus) != nullptr; });
}

void RunRenderer::draw(std::span<const Layer> layers) {
  painter_.clear();
  for (const Layer& layer : layers) {
    if (const Drawable* drawable = find(layer.stimulus)) painter_.draw(*drawable, layer);
  }
  painter_.endFrame();
}

}  // namespace photic
