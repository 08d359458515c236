#include "db/formats/code_changes.h"

#include <fmt/format.h>

#include <utility>

namespace photic {

void CodeChanges::add(std::int64_t sample, int code) {
  if (since_ < 0 || code != code_) {
    if (since_ >= 0) close(last_ + 1);
    code_ = code;
    since_ = sample;
  }
  last_ = sample;
}

void CodeChanges::close(std::int64_t end) {
  if (std::exchange(idle_, false) || code_ == 0) return;
  auto onset = static_cast<double>(since_);
  // Lines do not all switch at once: 16 for one sample and then 17 is a single 17.
  if (!found_.empty() && end - since_ > 1) {
    const Annotation& before = found_.back();
    if (before.duration == 1 && before.onset + 1 == onset && (before.code & ~code_) == 0) {
      onset = before.onset;
      found_.pop_back();
    }
  }
  found_.push_back({onset, static_cast<double>(end) - onset, fmt::format("{} {}", channel_, code_), code_});
}

std::vector<Annotation> CodeChanges::finish() {
  if (since_ >= 0) close(last_ + 1);
  return std::move(found_);
}

}  // namespace photic
