#include <deque>
#include <utility>

#include "core/clock.h"
#include "drivers/buttons/contact.h"
#include "drivers/buttons/settings.h"
#include "drivers/gpio/lines.h"
#include "drivers/readable.h"

namespace photic {
namespace {

// A contact between a line and ground.
class Button {
 public:
  Button(const ButtonSettings& settings, int number, unsigned line)
      : number_(number),
        highWhenDown_(number == ButtonPress::kStop && settings.stopNormallyClosed),
        input_(settings.chip, line),
        contact_(down(), settings.debounce) {}

  bool down() const { return input_.high() == highWhenDown_; }
  int descriptor() const { return input_.descriptor(); }

  std::optional<ButtonPress> readEdge() {
    const GpioEdge edge = input_.readEdge();
    const bool downAfter = edge.high == highWhenDown_;
    // A stop must not be taken for the bounce of an earlier release.
    const bool pressed =
        contact_.pressedBy(downAfter, edge.time) || (number_ == ButtonPress::kStop && downAfter);
    return pressed ? std::optional(ButtonPress{number_, edge.time}) : std::nullopt;
  }

 private:
  int number_;
  bool highWhenDown_;
  GpioInput input_;
  Contact contact_;
};

class GpioButtons final : public Buttons {
 public:
  explicit GpioButtons(const ButtonSettings& settings) {
    if (settings.stopLine) {
      stopHeld_ = buttons_.emplace_back(settings, ButtonPress::kStop, *settings.stopLine).down();
    }
    for (std::size_t i = 0; i < settings.responses.size(); ++i) {
      buttons_.emplace_back(settings, static_cast<int>(i), settings.responses[i].line);
    }
    for (const Button& button : buttons_) watched_.push_back({button.descriptor(), POLLIN, 0});
  }

  std::optional<ButtonPress> awaitPress(Instant deadline) override {
    if (std::exchange(stopHeld_, false)) return ButtonPress{ButtonPress::kStop, systemClock().now()};
    while (awaitReadable(watched_, deadline)) {
      for (std::size_t i = 0; i < watched_.size(); ++i) {
        if (watched_[i].revents == 0) continue;
        if (const std::optional<ButtonPress> press = buttons_[i].readEdge()) return press;
      }
    }
    return std::nullopt;
  }

 private:
  std::deque<Button> buttons_;  // the stop button first
  std::vector<pollfd> watched_;
  bool stopHeld_ = false;
};

}  // namespace

std::unique_ptr<Buttons> openButtons(const ButtonSettings& settings) {
  return std::make_unique<GpioButtons>(settings);
}

}  // namespace photic
