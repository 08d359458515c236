#pragma once

#include <atomic>
#include <deque>
#include <mutex>

#include "appliance/render/glyph_atlas.h"
#include "appliance/render/texture_shelf.h"
#include "appliance/script/pool.h"
#include "core/clock.h"
#include "core/spsc_queue.h"

// Positions are ticks on a line on which each showing follows the one before it in full. So they only ever
// grow, whatever is held, cut short or left out.
namespace photic {

// One cue of one showing, ready for the frame thread.
struct Delivery {
  Delivery(std::uint32_t number, std::int64_t begin, std::int64_t end)
      : stimulus(number), from(begin), until(end) {}

  std::uint32_t stimulus;  // among the scene's
  std::int64_t from;
  std::int64_t until;
  Drawable drawable;
  std::vector<Upload> uploads;
  std::vector<BitmapId> borrowed;  // from the shelves
  // The frame thread sets these. After the first it leaves the uploads alone, and after the second all of it.
  std::atomic<bool> uploaded = false;
  std::atomic<bool> done = false;
};

// Lays out and decodes, ahead of the frame thread, whatever is not on the GPU for the whole run: the cues of
// late scripts, and the pictures of a pool that has too many.
class PictureLoader {
 public:
  static constexpr std::size_t kMostDeliveries = 8192;

  // Puts on the GPU what stays there. The pool must outlive it. Throws InputError for what cannot be drawn.
  PictureLoader(const Pool& pool, Canvas& canvas, Clock& clock, std::size_t roomBytes);

  // For any thread. Null if that stimulus has to be delivered.
  const Drawable* resident(std::uint32_t stimulus) const {
    return stimulus < residents_.size() && residents_[stimulus] ? &*residents_[stimulus] : nullptr;
  }

  // For any thread: the GPU's longest side in pixels, once a picture or a text had to be shrunk to it.
  std::optional<int> shrunkTo() const { return shrunk_ ? std::optional(largestTexture_) : std::nullopt; }

  // Before the run: the textures that it will fill.
  std::vector<Sheet> sheets() const;

  // For the thread that queues showings, in their order. Returns the position at which this one begins.
  std::int64_t expect(const PooledScript& played, std::int64_t ticks);
  // For a thread of its own, until `over`. Throws Error if a file can no longer be read.
  void run(const std::atomic<bool>& over);

  // The rest is for the frame thread, and neither waits nor allocates.
  SpscQueue<Delivery*> deliveries{kMostDeliveries};
  // All that begins before this position has been queued.
  std::atomic<std::int64_t> deliveredUntil = 0;
  std::atomic<std::int64_t> shownPosition = 0;
  void wake() { bell_->ring(); }

 private:
  struct Order {
    PooledScript played;
    std::int64_t position = 0;
    std::int64_t ticks = 0;
  };
  Bitmap take(BitmapId id);
  void keepResidents(Canvas& canvas, std::size_t roomBytes);
  void makeShelves(Canvas& canvas, std::size_t roomBytes);
  TextureShelf& shelfOf(BitmapId id) { return maker_.sizeOf(id).channels == 1 ? *inks_ : *pictures_; }
  std::optional<Order> nextOrder();
  void load(const Order& order, const std::atomic<bool>& over);
  void deliver(const ScreenCue& cue, std::unique_ptr<Delivery> delivery, const std::atomic<bool>& over);
  void tidy();
  bool mustWait(const Delivery& next);
  Sheet sheetOf(BitmapId id, Delivery& delivery);

  const Pool& pool_;
  Clock& clock_;
  std::unique_ptr<Bell> bell_ = clock_.makeBell();
  FigureMaker maker_;
  int largestTexture_;
  std::atomic<bool> shrunk_ = false;
  std::vector<std::optional<Drawable>> residents_;  // by stimulus
  std::map<BitmapId, Sheet> residentSheets_;
  std::optional<TextureShelf> pictures_;
  std::optional<TextureShelf> inks_;
  GlyphAtlas atlas_;
  std::vector<std::unique_ptr<Delivery>> out_;

  std::mutex mutex_;
  std::deque<Order> orders_;
  std::int64_t nextPosition_ = 0;
};

}  // namespace photic
