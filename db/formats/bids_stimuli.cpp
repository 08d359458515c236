#include "db/formats/bids_stimuli.h"

#include <fmt/format.h>

#include "core/text.h"
#include "db/formats/field_text.h"
#include "db/scripts.h"

namespace photic {
namespace {

std::string_view extensionOfMedia(std::string_view bytes) {
  if (bytes.starts_with("RIFF")) return ".wav";
  if (bytes.starts_with("BM")) return ".bmp";
  return bytes.starts_with("\xFF\xD8") ? ".jpg" : ".png";
}

std::string stemOfMedia(const std::string& name) {
  std::string stem =
      toAscii(std::filesystem::path(replaceAll(name, "\\", "/")).stem().string()).substr(0, 60);
  for (char& letter : stem) {
    if (std::isalnum(static_cast<unsigned char>(letter)) == 0) letter = '-';
  }
  return stem.empty() ? "stimulus" : stem;
}

}  // namespace

void BidsStimuli::addFile(const std::string& name, const std::string& hash) {
  if (files_.contains(hash)) return;
  const std::string bytes = readMedia(database_, hash);
  if (bytes.empty()) return;
  std::string file = stemOfMedia(name).append(extensionOfMedia(bytes));
  for (int copy = 2; !taken_.insert(asciiLower(file)).second; ++copy)
    file = fmt::format("{}-{}{}", stemOfMedia(name), copy, extensionOfMedia(bytes));
  files_[hash] = file;
}

bool BidsStimuli::add(const ExportedSession& session) {
  std::set<int> played;
  for (const TrialRecord& trial : session.trials()) played.insert(trial.sequence);
  bool any = false;
  for (const int sequence : played) {
    const SequenceSummary& summary = session.plan().of(sequence);
    for (const auto& [name, hash] : summary.pictures) addFile(name, hash);
    for (const auto& [name, hash] : summary.sounds) addFile(name, hash);
    any |= !summary.pictures.empty() || !summary.sounds.empty();
  }
  return any;
}

std::string BidsStimuli::fileOf(const ExportedSession& session, const PlacedEvent& event) {
  if (event.trial == nullptr && event.moment == nullptr) return "";
  const SequenceSummary& summary =
      session.plan().of((event.trial != nullptr ? event.trial : event.owner)->sequence);
  const std::string& shown = event.trial != nullptr ? event.trial->picture : event.moment->picture;
  std::string hash;
  for (const auto& [name, its] : summary.pictures) {
    if (shown == name || shown.starts_with(name + '|')) hash = its;
  }
  for (const PlannedStimulus& stimulus : summary.stimuli) {
    if (hash.empty() && event.trial != nullptr && stimulus.sound &&
        summary.sounds.contains(stimulus.sound->file))
      hash = summary.sounds.at(stimulus.sound->file);
  }
  if (!files_.contains(hash)) return "";
  ofEvents_.insert(hash);
  return files_.at(hash);
}

void BidsStimuli::write(Outputs& out) const {
  for (const auto& [hash, file] : files_)
    out.add((ofEvents_.contains(hash) ? "stimuli/" : "sourcedata/stimuli/") + file,
            readMedia(database_, hash));
}

}  // namespace photic
