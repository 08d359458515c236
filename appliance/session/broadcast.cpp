#include "appliance/session/broadcast.h"

#include <fmt/format.h>

#include "core/clock.h"

namespace photic {
namespace {

StreamInfo markerStream(const std::string& name, std::initializer_list<const char*> labels) {
  StreamInfo info{name, "Markers", 0, StreamInfo::Text};
  for (const char* label : labels) info.channels.push_back({label});
  return info;
}

}  // namespace

Broadcast::Broadcast(const lsl::OutSettings& settings, const SignalLayout& layout, bool decides)
    : events_(markerStream(settings.name + " events", {"label", "kind", "verdict", "trial", "code"})),
      arrivals_(layout.rateHz) {
  if (!layout.channels.empty()) eeg_.emplace(lsl::signalStream(settings.name + " EEG", layout));
  if (decides)
    decisions_.emplace(markerStream(settings.name + " decisions", {"label", "cued", "confidence", "text"}));

  const auto isRead = [&] {
    return events_.hasReaders() || (eeg_ && eeg_->hasReaders()) || (decisions_ && decisions_->hasReaders());
  };
  const Instant deadline = systemClock().now() + settings.wait;
  while (systemClock().now() < deadline && !isRead()) systemClock().sleepFor(20ms);
}

void Broadcast::sendStored(const std::filesystem::path& database, SessionId id) {
  if (!reader_) reader_.emplace(database_.emplace(database, Database::IfMissing::Refuse), id);
  if (eeg_) sendSamples();
  for (const DecisionRecord& decision :
       decisions_ ? reader_->decisions(lastSelection_) : std::vector<DecisionRecord>()) {
    decisions_->push({decision.chosen.value_or(""), decision.cued.value_or(""),
                      fmt::format("{:.4f}", decision.confidence), decision.text},
                     decision.time);
    lastSelection_ = decision.selection;
  }
}

// By the clock that the verdicts go by, so that a reader finds each event at its sample.
void Broadcast::sendSamples() {
  const SignalLayout& layout = reader_->layout();
  const std::size_t width = layout.channels.size();
  const std::int64_t end = reader_->info().length();
  reader_->forEachArrival(samplesSent_, [&](const Arrival& arrival) {
    if (arrival.endSample <= end) arrivals_.add(arrival);
  });
  ClockMap clock = reader_->analysis().value_or(AnalysisRecord()).clock;
  const auto isCurrent = [&] {
    return static_cast<double>(end) - clock.knots.back().sample < 10 * layout.rateHz;
  };
  if (clock.empty() || !isCurrent())
    clock = Alignment(arrivals_.points(), reader_->gaps(), layout.rateHz).map();
  if (clock.empty()) return;

  std::vector<std::int32_t> counts;
  for (; samplesSent_ < end; samplesSent_ += static_cast<std::int64_t>(counts.size() / width)) {
    counts.resize(static_cast<std::size_t>(std::min<std::int64_t>(end - samplesSent_, 1024)) * width);
    reader_->readCounts(samplesSent_, counts);
    std::vector<double> values;
    std::vector<Instant> times;
    for (std::size_t row = 0; row < counts.size() / width; ++row) {
      if (counts[row * width] == SessionReader::kMissingCount) continue;
      for (std::size_t c = 0; c < width; ++c)
        values.push_back(counts[row * width + c] * layout.channels[c].scale + layout.channels[c].offset);
      // The clock is refined as the run goes on, but time must not go back.
      lastStamp_ = std::max(lastStamp_ + 1us,
                            clock.timeAt(static_cast<double>(samplesSent_) + static_cast<double>(row)));
      times.push_back(lastStamp_);
    }
    eeg_->push(values, times);
  }
}

void Broadcast::sendJudged(const TrialRecord& trial, const TrialResult& result) {
  const auto send = [&](const std::string& label, const char* kind, Verdict verdict, int code, Instant time) {
    events_.push(
        {label, kind, std::string(nameOf(verdict)), std::to_string(trial.number), std::to_string(code)},
        time);
  };
  send(trial.rest ? trial.name : trial.label(), trial.rest ? "rest" : "trial", result.verdict, trial.code,
       result.onset);
  for (const EventResult& event : result.events)
    send(event.name, "event", event.verdict, event.code, event.onset);
  if (result.answer && result.answer->reactionSeconds)
    send(result.answer->key, "response", result.verdict, 0,
         result.onset + fromSeconds(*result.answer->reactionSeconds));
}

}  // namespace photic
