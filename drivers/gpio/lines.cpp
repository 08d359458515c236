#include "drivers/gpio/lines.h"

#include <fmt/format.h>
#include <gpiod.h>

#include <array>
#include <cerrno>

#include "core/c_handle.h"
#include "core/error.h"
#include "drivers/device_files.h"
#include "drivers/gpio/chips.h"

namespace photic {
namespace {

constexpr const char* kConsumer = "photic";
constexpr std::size_t kMostOutputs = 32;

using Chip = CHandle<gpiod_chip, gpiod_chip_close>;

Chip openChipFor(const std::string& wanted, const std::vector<unsigned>& lines) {
  const GpioChip found = findGpioChip(wanted);
  for (const unsigned line : lines) {
    if (const std::optional<std::string> reason = whyUnavailable(found, line)) throw Error(*reason);
  }
  Chip chip(gpiod_chip_open(found.path.c_str()));
  if (!chip) throw Error(cannotOpen(found.path, errno, "gpio"));
  return chip;
}

[[noreturn]] void throwNotTaken(const std::vector<unsigned>& lines) {
  const int code = errno;
  throw Error(fmt::format("Cannot take GPIO {}: {}. Check that no overlay or other program uses it.",
                          fmt::join(lines, ", "), systemReason(code)));
}

#ifdef GPIOD_LINE_BULK_MAX_LINES  // libgpiod 1, where closing a chip gives its lines back

class OutputRequest {
 public:
  OutputRequest(Chip chip, std::vector<unsigned> lines) : chip_(std::move(chip)) {
    if (gpiod_chip_get_lines(chip_.get(), lines.data(), static_cast<unsigned>(lines.size()), &bulk_) != 0 ||
        gpiod_line_request_bulk_output(&bulk_, kConsumer, values_.data()) != 0) {
      throwNotTaken(lines);
    }
  }

  bool write(std::uint32_t bits) noexcept {
    for (std::size_t i = 0; i < values_.size(); ++i) values_[i] = static_cast<int>(bits >> i & 1);
    return gpiod_line_set_value_bulk(&bulk_, values_.data()) == 0;
  }

 private:
  Chip chip_;
  gpiod_line_bulk bulk_{};
  std::array<int, kMostOutputs> values_{};
};

class InputRequest {
 public:
  InputRequest(Chip chip, unsigned line)
      : chip_(std::move(chip)), line_(gpiod_chip_get_line(chip_.get(), line)) {
    if (!line_ || gpiod_line_request_both_edges_events_flags(line_, kConsumer,
                                                             GPIOD_LINE_REQUEST_FLAG_BIAS_PULL_UP) != 0) {
      throwNotTaken({line});
    }
  }

  int level() const { return gpiod_line_get_value(line_); }
  int descriptor() const { return gpiod_line_event_get_fd(line_); }

  std::optional<GpioEdge> readEdge() {
    gpiod_line_event event{};
    if (gpiod_line_event_read(line_, &event) != 0) return std::nullopt;
    return GpioEdge{event.event_type == GPIOD_LINE_EVENT_RISING_EDGE,
                    Instant(std::chrono::seconds(event.ts.tv_sec) + Duration(event.ts.tv_nsec))};
  }

 private:
  Chip chip_;
  gpiod_line* line_;
};

#else  // libgpiod 2, where a request outlives its chip

using LineRequest = CHandle<gpiod_line_request, gpiod_line_request_release>;

LineRequest take(const Chip& chip, const std::vector<unsigned>& lines, gpiod_line_direction direction) {
  const CHandle<gpiod_line_settings, gpiod_line_settings_free> settings(gpiod_line_settings_new());
  const CHandle<gpiod_line_config, gpiod_line_config_free> config(gpiod_line_config_new());
  const CHandle<gpiod_request_config, gpiod_request_config_free> options(gpiod_request_config_new());
  if (!settings || !config || !options) throwNotTaken(lines);
  gpiod_request_config_set_consumer(options.get(), kConsumer);
  gpiod_line_settings_set_direction(settings.get(), direction);
  if (direction == GPIOD_LINE_DIRECTION_INPUT) {
    gpiod_line_settings_set_bias(settings.get(), GPIOD_LINE_BIAS_PULL_UP);
    gpiod_line_settings_set_edge_detection(settings.get(), GPIOD_LINE_EDGE_BOTH);
    gpiod_line_settings_set_event_clock(settings.get(), GPIOD_LINE_CLOCK_MONOTONIC);
  } else {
    gpiod_line_settings_set_output_value(settings.get(), GPIOD_LINE_VALUE_INACTIVE);
  }
  if (gpiod_line_config_add_line_settings(config.get(), lines.data(), lines.size(), settings.get()) != 0) {
    throwNotTaken(lines);
  }
  LineRequest request(gpiod_chip_request_lines(chip.get(), options.get(), config.get()));
  if (!request) throwNotTaken(lines);
  return request;
}

class OutputRequest {
 public:
  OutputRequest(const Chip& chip, const std::vector<unsigned>& lines)
      : request_(take(chip, lines, GPIOD_LINE_DIRECTION_OUTPUT)) {}

  bool write(std::uint32_t bits) noexcept {
    std::array<gpiod_line_value, kMostOutputs> values{};
    for (std::size_t i = 0; i < values.size(); ++i) {
      values[i] = (bits >> i & 1) != 0 ? GPIOD_LINE_VALUE_ACTIVE : GPIOD_LINE_VALUE_INACTIVE;
    }
    return gpiod_line_request_set_values(request_.get(), values.data()) == 0;
  }

 private:
  LineRequest request_;
};

class InputRequest {
 public:
  InputRequest(const Chip& chip, unsigned line)
      : line_(line),
        request_(take(chip, {line}, GPIOD_LINE_DIRECTION_INPUT)),
        events_(gpiod_edge_event_buffer_new(1)) {
    if (!events_) throwNotTaken({line});
  }

  int level() const { return gpiod_line_request_get_value(request_.get(), line_); }
  int descriptor() const { return gpiod_line_request_get_fd(request_.get()); }

  std::optional<GpioEdge> readEdge() {
    if (gpiod_line_request_read_edge_events(request_.get(), events_.get(), 1) != 1) return std::nullopt;
    gpiod_edge_event* event = gpiod_edge_event_buffer_get_event(events_.get(), 0);
    return GpioEdge{gpiod_edge_event_get_event_type(event) == GPIOD_EDGE_EVENT_RISING_EDGE,
                    instantAt(static_cast<std::int64_t>(gpiod_edge_event_get_timestamp_ns(event)))};
  }

 private:
  unsigned line_;
  LineRequest request_;
  CHandle<gpiod_edge_event_buffer, gpiod_edge_event_buffer_free> events_;
};

#endif

}  // namespace

struct GpioOutputs::Request : OutputRequest {
  using OutputRequest::OutputRequest;
};

GpioOutputs::GpioOutputs(const std::string& chip, const std::vector<unsigned>& lines) {
  if (lines.size() > kMostOutputs) throw Error("One write cannot set more than 32 GPIO lines.");
  if (!lines.empty()) request_ = std::make_unique<Request>(openChipFor(chip, lines), lines);
}

// Raspberry Pi OS goes on driving a line that was given back.
GpioOutputs::~GpioOutputs() {
  if (request_) request_->write(0);
}

void GpioOutputs::write(std::uint32_t bits) {
  if (request_ && !request_->write(bits)) throwSystemError("Cannot set the GPIO lines");
}

struct GpioInput::Request : InputRequest {
  using InputRequest::InputRequest;
};

GpioInput::GpioInput(const std::string& chip, unsigned line)
    : request_(std::make_unique<Request>(openChipFor(chip, {line}), line)) {}

GpioInput::~GpioInput() = default;

bool GpioInput::high() const {
  const int level = request_->level();
  if (level < 0) throwSystemError("Cannot read a GPIO line");
  return level == 1;
}

int GpioInput::descriptor() const { return request_->descriptor(); }

GpioEdge GpioInput::readEdge() {
  const std::optional<GpioEdge> edge = request_->readEdge();
  if (!edge) throwSystemError("Cannot read a GPIO line's edge");
  return *edge;
}

}  // namespace photic
