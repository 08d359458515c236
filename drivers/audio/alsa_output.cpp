#include <alsa/asoundlib.h>
#include <fmt/format.h>

#include <algorithm>

#include "core/c_handle.h"
#include "core/clock.h"
#include "core/error.h"
#include "drivers/audio/alsa.h"

namespace photic {
namespace {

constexpr unsigned kUsualRateHz = 48'000;
constexpr snd_pcm_uframes_t kPeriods = 5;
constexpr snd_pcm_uframes_t kFewestPeriods = 4;
// A monitor or a receiver locks on to a new stream before it lets any of it through.
constexpr Duration kWakeUp = 1500ms;

template <typename Sample>
void quantise(std::span<const StereoFrame> frames, std::vector<Sample>& samples) {
  const auto convert = [](float value) {
    return static_cast<Sample>(
        std::lrint(std::clamp<double>(value, -1, 1) * std::numeric_limits<Sample>::max()));
  };
  for (std::size_t i = 0; i < frames.size(); ++i) {
    samples[2 * i] = convert(frames[i].left);
    samples[2 * i + 1] = convert(frames[i].right);
  }
}

// The buffer is short and kept full. Rewinding a long one would be quicker, but the Pi's headphone driver
// has by then handed the frames to the firmware, and the USB driver to the bus.
class AlsaOutput final : public AudioOutput {
 public:
  AlsaOutput(const AlsaDevice& device, Duration buffer) : info_{.description = device.description} {
    snd_pcm_t* opened = nullptr;
    if (const int code = snd_pcm_open(&opened, device.pcm.c_str(), SND_PCM_STREAM_PLAYBACK, SND_PCM_NONBLOCK);
        code < 0) {
      refuseOpening(-code);
    }
    pcm_.reset(opened);
    setHardware(buffer);
    setSoftware();
    snd_pcm_status_t* status = nullptr;
    require(snd_pcm_status_malloc(&status), "report its position");
    status_.reset(status);
    silence_.resize(static_cast<std::size_t>(info_.bufferFrames));
    info_.wakeUp = kWakeUp;
  }
  ~AlsaOutput() override { snd_pcm_drop(pcm_.get()); }

  const AudioInfo& info() const override { return info_; }

  void start() override {
    stop();
    if (const int code = snd_pcm_prepare(pcm_.get()); code < 0) fail(code);
    written_ = 0;
    if (!write(silence_)) fail(-EIO);
    if (const int code = snd_pcm_start(pcm_.get()); code < 0) fail(code);
  }

  std::optional<AudioPosition> position() override {
    const Instant before = systemClock().now();
    if (!goesOn(snd_pcm_status(pcm_.get(), status_.get()))) return std::nullopt;
    const Instant after = systemClock().now();
    const snd_pcm_state_t state = snd_pcm_status_get_state(status_.get());
    if (state == SND_PCM_STATE_DISCONNECTED) fail(-ENODEV);
    if (state != SND_PCM_STATE_RUNNING) return std::nullopt;

    // The plain stamp is of the pointer's last step, but drivers bring the delay up to the moment of asking,
    // which is the driver's stamp. Some plugins give none.
    snd_htimestamp_t stamp{};
    snd_pcm_status_get_driver_htstamp(status_.get(), &stamp);
    const Instant stamped = instantAt(0) + std::chrono::seconds(stamp.tv_sec) + Duration(stamp.tv_nsec);
    const auto room = static_cast<std::int64_t>(snd_pcm_status_get_avail(status_.get()));
    return AudioPosition{stamped >= before && stamped <= after ? stamped : after,
                         written_ - snd_pcm_status_get_delay(status_.get()),
                         std::min(room, info_.bufferFrames)};
  }

  bool write(std::span<const StereoFrame> frames) override {
    const bool wide = !wide_.empty();
    wide ? quantise(frames, wide_) : quantise(frames, narrow_);
    const snd_pcm_sframes_t taken =
        snd_pcm_writei(pcm_.get(), wide ? static_cast<void*>(wide_.data()) : narrow_.data(), frames.size());
    if (!goesOn(static_cast<int>(taken))) return false;
    written_ += taken;
    return taken == std::ssize(frames);
  }

  void stop() noexcept override { snd_pcm_drop(pcm_.get()); }

 private:
  [[noreturn]] void refuseOpening(int code) const {
    constexpr int kNoMonitor = 524;  // the kernel's ENOTSUPP, from an HDMI port with nothing that plays
    const char* advice =
        code == EBUSY    ? "Stop the program that has it, such as PipeWire or PulseAudio."
        : code == EACCES ? "Add this user to the group audio, and log in again."
        : code == ENODEV || code == kNoMonitor
            ? "Plug it in. HDMI needs a monitor that is on and has speakers or a headphone socket."
            : "Set audio.device to a card that `photic doctor` lists.";
    throw Error(fmt::format("The sound card {} cannot be opened: {}. {}", info_.description,
                            code == kNoMonitor ? "nothing is connected" : systemReason(code), advice));
  }

  void require(int code, std::string_view ability) const {
    if (code >= 0) return;
    throw Error(
        fmt::format("The sound card {} cannot {}: {}. Set audio.device to the card's plain name, as `photic "
                    "doctor` lists it, or use another card.",
                    info_.description, ability, snd_strerror(code)));
  }

  [[noreturn]] void fail(int code) const {
    throw Error(fmt::format("The sound card {} stopped working: {}. Check its cable and power.",
                            info_.description, snd_strerror(code)));
  }

  bool goesOn(int code) const {
    if (code < 0 && code != -EPIPE && code != -ESTRPIPE && code != -EAGAIN) fail(code);
    return code >= 0;
  }

  void setHardware(Duration buffer) {
    snd_pcm_t* pcm = pcm_.get();
    snd_pcm_hw_params_t* params = nullptr;
    snd_pcm_hw_params_alloca(&params);
    require(snd_pcm_hw_params_any(pcm, params), "be set up");
    // A resampler in the library would queue frames that the time stamps do not count.
    require(snd_pcm_hw_params_set_rate_resample(pcm, params, 0), "play at its own rate");
    require(snd_pcm_hw_params_set_access(pcm, params, SND_PCM_ACCESS_RW_INTERLEAVED), "take a stream");
    const bool wide = snd_pcm_hw_params_test_format(pcm, params, SND_PCM_FORMAT_S32) == 0;
    require(snd_pcm_hw_params_set_format(pcm, params, wide ? SND_PCM_FORMAT_S32 : SND_PCM_FORMAT_S16),
            "play 16 or 32 bits");
    require(snd_pcm_hw_params_set_channels(pcm, params, 2), "play in stereo");
    unsigned rateHz = kUsualRateHz;
    require(snd_pcm_hw_params_set_rate_near(pcm, params, &rateHz, nullptr), "play at any rate");

    auto frames = static_cast<snd_pcm_uframes_t>(std::llround(toSeconds(buffer) * rateHz));
    snd_pcm_uframes_t period = frames / kPeriods;
    require(snd_pcm_hw_params_set_period_size_near(pcm, params, &period, nullptr), "play in short periods");
    frames = period * std::max(kFewestPeriods, (frames + period / 2) / period);
    require(snd_pcm_hw_params_set_buffer_size_near(pcm, params, &frames), "play from a short buffer");
    require(snd_pcm_hw_params(pcm, params), "be set up");
    require(snd_pcm_hw_params_get_buffer_size(params, &frames), "be set up");

    info_.rateHz = static_cast<int>(rateHz);
    info_.bufferFrames = static_cast<std::int64_t>(frames);
    wide ? wide_.resize(2 * frames) : narrow_.resize(2 * frames);
  }

  void setSoftware() {
    snd_pcm_t* pcm = pcm_.get();
    snd_pcm_sw_params_t* params = nullptr;
    snd_pcm_sw_params_alloca(&params);
    require(snd_pcm_sw_params_current(pcm, params), "be set up");
    snd_pcm_uframes_t never = 0;
    snd_pcm_sw_params_get_boundary(params, &never);
    require(snd_pcm_sw_params_set_start_threshold(pcm, params, never), "wait to be started");
    require(snd_pcm_sw_params_set_tstamp_mode(pcm, params, SND_PCM_TSTAMP_ENABLE), "give time stamps");
    require(snd_pcm_sw_params_set_tstamp_type(pcm, params, SND_PCM_TSTAMP_TYPE_MONOTONIC),
            "give monotonic time stamps");
    require(snd_pcm_sw_params(pcm, params), "give monotonic time stamps");
  }

  AudioInfo info_;
  CHandle<snd_pcm_t, snd_pcm_close> pcm_;
  CHandle<snd_pcm_status_t, snd_pcm_status_free> status_;
  std::vector<StereoFrame> silence_;
  std::vector<std::int32_t> wide_;  // one of these two is used
  std::vector<std::int16_t> narrow_;
  std::int64_t written_ = 0;
};

}  // namespace

std::unique_ptr<AudioOutput> openAlsaOutput(const std::string& device, Duration buffer) {
  return std::make_unique<AlsaOutput>(findAlsaDevice(device), buffer);
}

}  // namespace photic
