#include "appliance/session/signature.h"

#include <random>
#include <set>

#include "core/random.h"
#include "core/watchdog.h"

namespace photic {
namespace {

constexpr int kSignaturePulses = 10;
constexpr double kSignatureSpreadSeconds = 0.25;
// Keeps the burst apart from the run's own markers.
constexpr Duration kSignatureMargin = 200ms;

// The highest that no script has, and that a single wire shows too.
int signatureCode(const Pool& pool) {
  std::set<int> used;
  for (const Script& script : pool.scripts) {
    for (const MarkerCue& marker : script.markers) used.insert(marker.code);
  }
  int code = 255;
  while (code > 1 && used.contains(code)) code -= 2;
  return code;
}

}  // namespace

void sendSignature(MarkerOutput& output, const Pool& pool, Clock& clock, Recorder& recorder) {
  // Not from the session's seed, which an experiment may fix for all participants.
  Random random(std::random_device{}());
  const int code = signatureCode(pool);
  clock.sleepFor(kSignatureMargin);
  for (int pulse = 0; pulse < kSignaturePulses; ++pulse) {
    noteProgress();
    const Instant sent = clock.now();
    output.write(static_cast<std::uint8_t>(code));
    clock.sleepFor(pool.stage.markerPulse);
    output.write(0);
    recorder.add(EventRecord{.kind = EventKind::Signature, .time = sent, .code = code});
    clock.sleepFor(pool.stage.markerGap + 20ms + fromSeconds(kSignatureSpreadSeconds * random.uniform()));
  }
  clock.sleepFor(kSignatureMargin);
}

}  // namespace photic
