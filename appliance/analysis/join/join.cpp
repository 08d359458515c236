#include "appliance/analysis/join/join.h"

#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include <algorithm>
#include <cmath>

#include "appliance/analysis/join/trigger_match.h"
#include "appliance/analysis/report.h"
#include "appliance/analysis/session_scripts.h"
#include "appliance/timing/display_record.h"
#include "core/text.h"
#include "db/joined_session.h"
#include "db/participants.h"
#include "db/session_reader.h"
#include "db/staged_file.h"
#include "db/verify.h"

namespace photic {
namespace {

std::vector<SentTrigger> markersSent(Database& database, SessionId id) {
  if (database.session(id).state == SessionState::Running)
    throw InputError(fmt::format("Session {} is still running. Join it once it has ended.", id));
  if (const SessionCheck check = checkSession(database, id); !check.brokenParts.empty())
    throw InputError(check.describe());
  std::vector<SentTrigger> sent;
  for (const EventRecord& event : SessionReader(database, id).events()) {
    if (event.kind == EventKind::Marker || event.kind == EventKind::Signature)
      sent.push_back({event.time, event.code, event.kind == EventKind::Signature});
  }
  if (sent.empty() || !scriptsOf(database, id))
    throw InputError(fmt::format("Session {} sent no markers, so nothing ties it to another recording.", id));
  std::ranges::stable_sort(sent, {}, &SentTrigger::time);
  return sent;
}

// Such as "4", "S  4" or "Trigger#4".
int codeOfAnnotation(const TrialRecord& annotation) {
  if (annotation.code != 0) return annotation.code;
  const std::string_view digits =
      std::string_view(annotation.name).substr(annotation.name.find_last_not_of("0123456789") + 1);
  return digits.size() > 5 ? 0 : static_cast<int>(parseNumber(digits).value_or(0));
}

// The imported recording's events, told apart.
struct FileEvents {
  std::vector<SeenTrigger> triggers;
  bool inChannel = false;
  std::vector<TrialRecord> others;
};

FileEvents eventsOfFile(SessionReader& reader) {
  const SignalLayout& layout = reader.layout();
  const std::optional<std::size_t> channel = layout.find(ChannelRole::Marker);
  const std::vector<TrialRecord> annotations = reader.trials();
  const auto isOfChannel = [&](const TrialRecord& each) {
    return channel && each.code != 0 &&
           each.name == fmt::format("{} {}", layout.channels[*channel].name, each.code);
  };
  FileEvents events{.inChannel = std::ranges::count_if(annotations, isOfChannel) > 2};
  for (const TrialRecord& each : annotations) {
    const double sample = toSeconds(each.start.time_since_epoch()) * layout.rateHz;
    if (!(events.inChannel ? isOfChannel(each) : codeOfAnnotation(each) != 0)) {
      events.others.push_back(each);
      continue;
    }
    // A trigger that stands at a sample came within the period before it.
    const bool atSample = std::abs(sample - std::round(sample)) < 0.02;
    events.triggers.push_back({atSample ? std::round(sample) - 0.5 : sample, codeOfAnnotation(each)});
  }
  return events;
}

void requireSamePerson(const SessionInfo& session, const SessionInfo& file) {
  if (session.participant.empty() || file.participant.empty() || session.participant == file.participant ||
      areSimilarCodes(session.participant, file.participant))
    return;
  throw InputError(fmt::format("It is the recording of \"{}\", and the session is of \"{}\".",
                               file.participant, session.participant));
}

// The verdicts need our codes in a channel. If the file has them otherwise, it gets one.
void addMarkerChannel(JoinPlan& plan, const TriggerMatch& match, std::span<const SentTrigger> sent,
                      const FileEvents& events, double delaySeconds) {
  std::vector<Channel>& channels = plan.setup.layout.channels;
  std::optional<std::size_t> place = plan.setup.layout.find(ChannelRole::Marker);
  if (!events.inChannel || !match.mask) {
    if (place)
      channels[*place] = {.name = "Recorded " + channels[*place].name,
                          .role = ChannelRole::Auxiliary,
                          .unit = "",
                          .minCount = -INT32_MAX,
                          .maxCount = INT32_MAX};
    place = channels.size();
    channels.push_back(
        {.name = "Status", .role = ChannelRole::Marker, .unit = "", .minCount = 0, .maxCount = 255});
    for (const auto& pair : match.pairs) {
      const auto first = static_cast<std::int64_t>(std::ceil(events.triggers[pair.seen].sample));
      plan.triggers[first] = plan.triggers[first + 1] =
          sent[pair.sent].code & static_cast<int>(match.mask.value_or(0xFF));
    }
  }
  channels[*place].markerMask = match.mask.value_or(0xFF);
  channels[*place].skewSeconds = delaySeconds;
}

// What the session's own loopback measured holds for the file too, which may have none.
void carryDisplayLag(Database& database, SessionId id, SessionSetup& setup) {
  std::optional<DisplayRecord> display = readDisplayRecord(setup.displayJson);
  if (!display || display->calibratedLag ||
      scriptsOf(database, id)->pool.stage.loopback != LoopbackSource::Screen)
    return;
  ensureAnalysed(database, id);
  Json summary = parseJson(SessionReader(database, id).analysis()->summaryJson, "The session's analysis");
  const Json lag = summary["light"]["median_lag_ms"];
  if (!lag.is_number() || summary["clock"]["evidence"] != "markers") return;
  display->calibratedLag = fromMilliseconds(lag.get<double>());
  setup.displayJson = toJsonText(*display);
}

std::vector<EventRecord> eventsToKeep(SessionReader& file, const FileEvents& events,
                                      const TriggerMatch& match, std::span<const SentTrigger> sent,
                                      SessionId session) {
  std::vector<EventRecord> kept = file.events();
  for (const TrialRecord& each : events.others)
    kept.push_back({.time = each.start, .duration = each.duration, .text = "In the recording: " + each.name});
  for (EventRecord& event : kept)
    event.time = match.clock.timeAt(toSeconds(event.time.time_since_epoch()) * file.layout().rateHz);
  // An export of ours has the presses that the session has too.
  std::erase_if(kept, [](const EventRecord& event) {
    return event.kind != EventKind::Note && event.kind != EventKind::Warning;
  });

  const auto warn = [&](const std::string& text) {
    kept.push_back({.kind = EventKind::Warning, .text = text});
  };
  if (const std::size_t extra = events.triggers.size() - match.pairs.size(); match.lost + extra > 0)
    warn(
        fmt::format("The recording has {} of the markers of session {}, lacks {}, and has {} other triggers.",
                    match.pairs.size(), session, match.lost, extra));
  const double rateHz = file.layout().rateHz;
  if (const std::optional<TriggerStray> stray = worstStray(match, sent, events.triggers, rateHz))
    warn(fmt::format(
        "Around {:.0f} s the recording's triggers lie {:.1f} samples from where the rest put them. The "
        "recorder may have lost samples there, and an onset that is not verified may be off by as much.",
        stray->sample / rateHz, stray->bySamples));
  if (!match.bySignature)
    warn(
        "The join rests on no signature, so the recording of another session with the very same order and "
        "timing "
        "would have fitted too.");
  return kept;
}

}  // namespace

SessionId joinRecording(Database& database, const JoinRequest& request, const Progress& progress) {
  const std::vector<SentTrigger> sent = markersSent(database, request.session);
  const StagedFile scratchFile(database.path(), StagedFile::Draft::Hidden);
  Database scratch(scratchFile.draftPath(), Database::IfMissing::Refuse);
  // Even opening and closing it would drop this process's locks on it.
  for (const std::filesystem::path& file : request.files) {
    if (std::error_code absent; std::filesystem::equivalent(file, database.path(), absent))
      throw InputError(fmt::format("{} is the database itself. Choose a recording to join.", file.string()));
  }
  ImportOptions options = request.options;
  options.trials = TrialsFrom::Both;
  const ImportResult imported =
      importRecordings(scratch, request.files, options, progressOfStep(progress, 0, 2));
  if (imported.sessions.size() != 1)
    throw InputError(fmt::format("These are {} recordings. Join one.", imported.sessions.size()));

  SessionReader file(scratch, imported.sessions.front());
  const FileEvents events = eventsOfFile(file);
  TriggerMatch match;
  try {
    requireSamePerson(database.session(request.session), file.info());
    match = matchTriggers(sent, events.triggers, file.layout().rateHz, file.info().length());
  } catch (const InputError& error) {
    throw InputError(fmt::format("{} was not joined to session {}. {}",
                                 request.files.front().filename().string(), request.session, error.what()));
  }

  JoinPlan plan{request.session, imported.sessions.front(), database.setup(request.session), match.clock};
  plan.setup.amplifier = fmt::format("another system's recording, joined to session {}", request.session);
  plan.setup.layout = file.layout();
  plan.setup.simulated |= file.info().simulated;
  addMarkerChannel(plan, match, sent, events, request.delaySeconds);
  for (ClockMap::Knot& knot : plan.clock.knots) knot.sample += request.delaySeconds * file.layout().rateHz;
  carryDisplayLag(database, request.session, plan.setup);
  plan.events = eventsToKeep(file, events, match, sent, request.session);
  return writeJoinedSession(database, scratch, plan, progressOfStep(progress, 1, 2));
}

}  // namespace photic
