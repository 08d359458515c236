#include "drivers/display/still_screen.h"

#include <sys/mman.h>
#include <xf86drm.h>

#include <algorithm>
#include <fstream>
#include <iterator>

#include "core/error.h"
#include "drivers/device_files.h"
#include "drivers/display/kms_output.h"

namespace photic {

// Closing the card frees its buffer and framebuffer.
struct StillScreen::State {
  explicit State(KmsOutput taken) : output(std::move(taken)) {}
  ~State() {
    if (!pixels.empty()) ::munmap(pixels.data(), pixels.size_bytes());
  }
  State(const State&) = delete;
  State& operator=(const State&) = delete;

  int card() const { return output.card.get(); }
  // Some drivers copy the picture, and only when told.
  void changed() const { drmModeDirtyFB(card(), framebuffer, nullptr, 0); }

  KmsOutput output;
  std::uint32_t framebuffer = 0;
  std::span<std::uint32_t> pixels;
  std::size_t stride = 0;
};

StillScreen::StillScreen(const DisplaySettings& settings)
    : state_(std::make_unique<State>(takeKmsOutput(settings))) {
  KmsOutput& output = state_->output;
  const int card = state_->card();
  drm_mode_create_dumb buffer{.height = output.mode.vdisplay, .width = output.mode.hdisplay, .bpp = 32};
  if (drmIoctl(card, DRM_IOCTL_MODE_CREATE_DUMB, &buffer) != 0) throwSystemError("Making a picture");
  drm_mode_map_dumb place{.handle = buffer.handle};
  if (drmIoctl(card, DRM_IOCTL_MODE_MAP_DUMB, &place) != 0) throwSystemError("Mapping the picture");
  void* memory = ::mmap(nullptr, buffer.size, PROT_READ | PROT_WRITE, MAP_SHARED, card,
                        static_cast<off_t>(place.offset));
  if (memory == MAP_FAILED) throwSystemError("Mapping the picture");
  state_->pixels = {static_cast<std::uint32_t*>(memory), buffer.size / sizeof(std::uint32_t)};
  state_->stride = buffer.pitch / sizeof(std::uint32_t);
  std::ranges::fill(state_->pixels, 0);

  if (drmModeAddFB(card, buffer.width, buffer.height, 24, 32, buffer.pitch, buffer.handle,
                   &state_->framebuffer) != 0 ||
      drmModeSetCrtc(card, output.crtc, state_->framebuffer, 0, 0, &output.connector, 1, &output.mode) != 0) {
    throwSystemError("Setting the mode " + output.info.mode.name());
  }
}

StillScreen::~StillScreen() = default;

int StillScreen::width() const { return state_->output.mode.hdisplay; }
int StillScreen::height() const { return state_->output.mode.vdisplay; }

void StillScreen::show(std::span<const std::uint8_t> grey) {
  const auto columns = static_cast<std::size_t>(width());
  for (std::size_t row = 0; row < grey.size() / columns; ++row) {
    std::ranges::transform(grey.subspan(row * columns, columns),
                           state_->pixels.subspan(row * state_->stride, columns).begin(),
                           [](std::uint32_t level) { return level * 0x010101; });
  }
  state_->changed();
}

void StillScreen::clear() {
  std::ranges::fill(state_->pixels, 0);
  state_->changed();
}

void StillScreen::release() {
  clear();
  drmDropMaster(state_->card());
}

std::string pluggedMonitors() {
  std::string all;
  for (const std::filesystem::path& connector : filesNamed("/sys/class/drm", "card")) {
    if (firstLineOf(connector / "status") != "connected") continue;
    std::ifstream edid(connector / "edid", std::ios::binary);
    all.append(connector.string()).append(std::istreambuf_iterator<char>(edid), {});
  }
  return all;
}

}  // namespace photic
