#include "appliance/experiment/labels.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "core/text.h"

namespace photic {
namespace {

class Scanner {
 public:
  explicit Scanner(std::string_view text) : rest_(text) {}

  bool atEnd() { return skipGaps().empty(); }

  bool take(std::string_view word) {
    if (!skipGaps().starts_with(word)) return false;
    rest_.remove_prefix(word.size());
    return true;
  }

  std::optional<double> number() {
    const double sign = take("-") || take("−") ? -1 : (take("+"), 1);
    std::string digits(rest_.substr(0, rest_.find_first_not_of("0123456789.,")));
    rest_.remove_prefix(digits.size());
    std::ranges::replace(digits, ',', '.');
    const std::optional<double> value = parseNumber(digits);
    return value && *value < 1e6 ? std::optional(sign * *value) : std::nullopt;
  }

 private:
  std::string_view skipGaps() {
    while (!(rest_ = trim(rest_)).empty() && std::string_view("_:=,").find(rest_[0]) != rest_.npos)
      rest_.remove_prefix(1);
    return rest_;
  }

  std::string_view rest_;
};

std::optional<TrialLabel> readFlicker(Scanner& words) {
  const std::optional<double> hz = words.number();
  if (!hz || *hz <= 0 || !words.take("hz")) return std::nullopt;
  TrialLabel label{TrialLabel::Flicker, *hz};
  if (words.atEnd()) return label;
  if (!words.take("phase") || !(label.phaseDegrees = words.number())) return std::nullopt;
  for (const char* unit : {"degrees", "deg", "°"}) {
    if (words.take(unit)) break;
  }
  return words.atEnd() ? std::optional(label) : std::nullopt;
}

std::optional<TrialLabel> readCodeNumber(Scanner& words) {
  const std::optional<double> number = words.number();
  if (!number || *number < 0 || *number != std::floor(*number) || !words.atEnd()) return std::nullopt;
  return TrialLabel{.kind = TrialLabel::Code, .code = static_cast<int>(*number)};
}

}  // namespace

std::optional<TrialLabel> parseTrialLabel(std::string_view name) {
  const std::string lower = asciiLower(name.substr(0, name.find('/')));
  Scanner words(lower);
  const auto alone = [&](TrialLabel::Kind kind) {
    return words.atEnd() ? std::optional(TrialLabel{kind}) : std::nullopt;
  };
  if (words.take("rest")) return alone(TrialLabel::Rest);
  if (words.take("non")) {
    words.take("-");
    return words.take("target") ? alone(TrialLabel::Nontarget) : std::nullopt;
  }
  if (words.take("target") && words.atEnd()) return TrialLabel{TrialLabel::Target};
  return words.take("code") ? readCodeNumber(words) : readFlicker(words);
}

std::string flickerLabel(double frequencyHz, std::optional<double> phaseDegrees) {
  const std::string name = fmt::format("target {:g} Hz", std::round(frequencyHz * 1000) / 1000);
  return phaseDegrees ? fmt::format("{} phase {:g} deg", name, std::round(*phaseDegrees * 10) / 10 + 0.0)
                      : name;
}

}  // namespace photic
