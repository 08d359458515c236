#include "appliance/experiment/import/xml_label.h"

#include <algorithm>
#include <cmath>

#include "core/error.h"

namespace photic {
namespace {

// In ems, for the labels' font.
constexpr double kCapitalHeight = 0.73;
constexpr double kLineHeight = 1.2;
// Larger text is measured at this size and scaled, since measuring draws it.
constexpr double kLargestMeasured = 64;

}  // namespace

Point LabelRuler::cornerToCenter(const std::string& text, double size) {
  if (!typesetter_) typesetter_.emplace();
  const auto moreLines = static_cast<double>(std::ranges::count(text, '\n'));
  const double down = std::round(size * (kCapitalHeight + moreLines * kLineHeight) / 2);
  const double measured = std::min(size, kLargestMeasured);
  try {
    return {std::round(-typesetter_->set(text, {"sans", measured}).left * size / measured), down};
  } catch (const InputError&) {
    return {0, down};  // compiling the experiment says what is wrong with the text
  }
}

}  // namespace photic
