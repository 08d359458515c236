#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include <algorithm>
#include <ctime>
#include <map>
#include <set>

#include "core/installation.h"
#include "core/text.h"
#include "db/bad_channels.h"
#include "db/formats/bids_sidecars.h"
#include "db/formats/bids_stimuli.h"
#include "db/formats/conventions.h"
#include "db/formats/event_table.h"
#include "db/formats/field_text.h"
#include "db/formats/stream_tables.h"
#include "db/formats/writers.h"
#include "db/studies.h"

namespace photic {
namespace {

// Recordings that begin further apart than this are of different visits.
constexpr double kVisitGapSeconds = 6 * 3600;

// BIDS labels have letters and digits only. Texts that differ get labels that differ, also on a file system
// that ignores case.
class Labels {
 public:
  explicit Labels(std::string fallback) : fallback_(std::move(fallback)) {}

  const std::string& of(const std::string& text) {
    std::string& label = labels_[text];
    if (!label.empty()) return label;
    std::string base = toAscii(text);
    std::erase_if(base, [](unsigned char c) { return std::isalnum(c) == 0; });
    label = base = base.empty() ? fallback_ : base.substr(0, 40);
    for (int copy = 2; !taken_.insert(asciiLower(label)).second; ++copy)
      label = fmt::format("{}x{}", base, copy);
    return label;
  }

 private:
  std::string fallback_;
  std::map<std::string, std::string> labels_;
  std::set<std::string> taken_;
};

std::string jsonFile(const Json& value) { return dumpJson(value, 2) + '\n'; }

// The very old could be told by their age.
std::string ageCell(std::optional<double> years) {
  if (!years) return "n/a";
  return *years >= 89 ? "89+" : fmt::format("{:g}", *years);
}

double unixSecondsOf(const std::string& startedAt) {
  std::tm time{};
  return strptime(startedAt.c_str(), "%Y-%m-%dT%H:%M:%S", &time) == nullptr
             ? 0
             : static_cast<double>(timegm(&time));
}

// In a study, a BIDS session is one visit of a participant, and a run one recording of a task in that visit.
class VisitCounter {
 public:
  // Both in the order of time.
  int visitOf(const SessionInfo& info) {
    const double began = unixSecondsOf(info.startedAt);
    if (visits_ == 0 || began - lastEnded_ > kVisitGapSeconds) {
      ++visits_;
      runs_.clear();
    }
    lastEnded_ = began + info.seconds();
    return visits_;
  }
  int runOf(const std::string& task) { return ++runs_[task]; }

 private:
  int visits_ = 0;
  double lastEnded_ = 0;
  std::map<std::string, int> runs_;
};

Json describeParticipantColumns(bool ofStudy) {
  Json columns{{"code", {{"Description", "The participant's code in Photic"}}}};
  if (!ofStudy) return columns;
  const auto levels = [](const std::vector<std::string_view>& words) {
    Json all;
    for (const std::string_view word : words) all[std::string(word)] = word;
    return all;
  };
  columns["age"] = {{"Description", "The participant's age"}, {"Units", "years"}};
  columns["sex"] = {{"Description", "The participant's sex"}, {"Levels", levels(kSexes)}};
  columns["handedness"] = {{"Description", "The participant's handedness"},
                           {"Levels", levels(kHandednesses)}};
  columns["group"] = {{"Description", "The counterbalancing group, from 1"}};
  return columns;
}

class Dataset {
 public:
  Dataset(Database& database, std::optional<StudyId> study, Outputs& out)
      : database_(database), out_(out), stimuli_(database) {
    if (!study) return;
    study_ = readStudy(database, *study);
    for (const StudySession& session : sessionsOfStudy(database, *study))
      steps_[session.info.id] = session.step;
  }

  void add(ExportedSession& session) {
    const SessionInfo& info = session.info();
    // Sessions without a code are not known to be of one person.
    const std::string subject =
        "sub-" +
        subjects_.of(info.participant.empty() ? fmt::format("session {}", info.id) : info.participant);
    participants_[subject] = info.participant;
    const std::string taskName = study_ ? study_->findStep(steps_.at(info.id))->name : info.experimentName;
    const std::string& task = tasks_.of(taskName);
    const std::string visit =
        study_ ? fmt::format("ses-{:02}", visits_[subject].visitOf(info)) : fmt::format("ses-{}", info.id);
    const std::string run = study_ ? fmt::format("_run-{:02}", visits_[subject].runOf(task)) : "";
    const std::string folder = fmt::format("{}/{}/eeg/", subject, visit);
    const std::string name = fmt::format("{}_{}_task-{}{}", subject, visit, task, run);

    addRecording(session, folder + name, taskName);
    std::vector<std::string>& electrodes = electrodes_[fmt::format("{}{}_{}", folder, subject, visit)];
    for (const std::string& electrode : electrodesOf(session)) {
      if (std::ranges::count(electrodes, electrode) == 0) electrodes.push_back(electrode);
    }
    // All of a study's recordings of one step have the same experiment.
    const std::string code = study_ ? fmt::format("task-{}_step-{}", task, steps_.at(info.id)) : name;
    if (!session.setup().experimentJson.empty() && experiments_.insert(code).second)
      out_.add("code/" + code + "_experiment.json", session.setup().experimentJson);

    simulated_ = simulated_ || info.simulated;
    methods_ += fmt::format("\n{}, {}{}: {}\n", subject, visit, study_ ? ", task-" + task + run : "",
                            methodsAndWarnings(session, "\n"));
    methods_ += "To open it in MNE:\n";
    for (const std::string& line : session.mneLines) methods_ += "    " + line + '\n';
  }

  // Returns what the data set still lacks.
  std::vector<std::string> finish() {
    stimuli_.write(out_);
    for (const auto& [stem, electrodes] : electrodes_) {
      if (const std::string table = electrodeTable(electrodes); !table.empty()) {
        out_.add(stem + "_electrodes.tsv", table);
        out_.add(stem + "_coordsystem.json", jsonFile(describeCoordinates()));
      }
    }
    out_.add("participants.tsv", participantTable());
    out_.add("participants.json", jsonFile(describeParticipantColumns(study_.has_value())));
    out_.add("dataset_description.json", jsonFile(description()));

    if (!study_ || study_->authors.empty()) lacking_.insert("the authors");
    if (!study_ || study_->licence.empty()) lacking_.insert("a licence");
    const std::string advice =
        lacking_.empty() ? "" : fmt::format("Before sharing, add {}.", fmt::join(lacking_, ", "));
    out_.add("README",
             fmt::format("{}\n\n{}{}Events that begin with BAD_ mark gaps, padding and failed trials.\n\n"
                         "Methods\n{}",
                         title(), study_ && !study_->description.empty() ? study_->description + "\n\n" : "",
                         advice.empty() ? "" : advice + "\n", methods_));
    return study_ && !advice.empty() ? std::vector{advice} : std::vector<std::string>();
  }

 private:
  void addRecording(ExportedSession& session, const std::string& stem, const std::string& taskName) {
    const Hookup hookup = hookupOf(session, study_ ? study_->hookup : Hookup());
    if (hookup.reference.empty()) lacking_.insert("the reference electrode");
    if (!hookup.mainsHz) lacking_.insert("the mains frequency");
    writeEdf(session, EdfFlavour::Bdf, stem + "_eeg.bdf", out_);
    Json recording = describeRecording(session, hookup);
    if (study_) recording["TaskName"] = taskName;
    out_.add(stem + "_eeg.json", jsonFile(recording));
    out_.add(stem + "_channels.tsv", channelTable(session, badChannels(database_, session.info().id)));

    const StimulusFileOf fileOf = [&](const PlacedEvent& event) { return stimuli_.fileOf(session, event); };
    writeEventTable(session, TableStyle::Bids, stem + "_events.tsv", out_,
                    stimuli_.add(session) ? fileOf : StimulusFileOf());
    out_.add(stem + "_events.json", jsonFile(describeEventColumns(session)));
    writeStreamTables(database_, session, "sourcedata/" + stem, out_);
  }

  std::string title() const {
    const std::string name = study_ ? singleLine(study_->name) : "Photic recordings";
    return simulated_ ? fmt::format("{}, with {} sessions", name, kSimulatedWord) : name;
  }

  Json description() const {
    Json described{{"Name", title()},
                   {"BIDSVersion", "1.8.0"},
                   {"DatasetType", "raw"},
                   {"GeneratedBy", Json::array({{{"Name", "Photic"}, {"Version", photicVersion()}}})}};
    if (study_ && !study_->authors.empty()) described["Authors"] = study_->authors;
    if (study_ && !study_->licence.empty()) described["License"] = study_->licence;
    return described;
  }

  std::string participantTable() const {
    std::string table =
        study_ ? "participant_id\tcode\tage\tsex\thandedness\tgroup\n" : "participant_id\tcode\n";
    for (const auto& [subject, code] : participants_) {
      table += fmt::format("{}\t{}", subject, tsvCell(code));
      if (const StudyParticipant* person = study_ ? study_->findParticipant(code) : nullptr) {
        table += fmt::format("\t{}\t{}\t{}\t{}", ageCell(person->age), tsvCell(person->sex),
                             tsvCell(person->handedness), person->group);
      }
      table += '\n';
    }
    return table;
  }

  Database& database_;
  Outputs& out_;
  std::optional<StudyRecord> study_;
  std::map<SessionId, int> steps_;
  Labels subjects_{"participant"};
  Labels tasks_{"recording"};
  std::map<std::string, VisitCounter> visits_;                  // by subject
  std::map<std::string, std::string> participants_;             // the same
  std::map<std::string, std::vector<std::string>> electrodes_;  // by the start of their file's name
  std::set<std::string> experiments_;
  BidsStimuli stimuli_;
  std::set<std::string> lacking_;
  std::string methods_;
  bool simulated_ = false;
};

}  // namespace

std::vector<std::string> writeBids(Database& database, const ExportRequest& request, Outputs& out) {
  const std::vector<SessionId>& sessions = request.sessions;
  Dataset dataset(database, request.study, out);
  std::vector<std::string> warnings;
  for (std::size_t i = 0; i < sessions.size(); ++i) {
    ExportedSession session(database, sessions[i], progressOfStep(request.progress, i, sessions.size()));
    dataset.add(session);
    for (const std::string& warning : session.exportWarnings())
      warnings.push_back(fmt::format("Session {}: {}", sessions[i], warning));
  }
  std::ranges::move(dataset.finish(), std::back_inserter(warnings));
  return warnings;
}

}  // namespace photic
