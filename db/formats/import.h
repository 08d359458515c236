#pragma once

#include <filesystem>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "core/sample_source.h"
#include "db/database.h"
#include "db/progress.h"

namespace photic {

// Either: both, unless the annotations already stand for the triggers.
enum class TrialsFrom { Either, Annotations, Triggers, Both };
// "annotations", "triggers" or "both". Throws InputError for anything else.
TrialsFrom trialsFromNamed(std::string_view name);

// What a file may leave unsaid.
struct ImportOptions {
  std::optional<double> rateHz;             // --rate
  std::optional<double> microvoltsPerUnit;  // --scale: for signals whose unit the file does not give
  std::optional<std::size_t> eegChannels;   // --channels: for text without a header
  std::optional<std::string> loopback;      // --loopback: a channel's name or number from 1, or "none"
  std::optional<std::string> marker;        // --marker: the same
  std::string encoding;                     // --encoding: of text that is not Unicode
  std::string participant;
  TrialsFrom trials = TrialsFrom::Either;
  std::string stream;  // --stream: the name or number of an XDF file's EEG
};

// EDF, BDF, BrainVision, BCI2000, XDF, OpenBCI GUI text, a Cyton's card, BrainFlow CSV or our own CSV,
// told apart by their content.
// Throws InputError if the file cannot be read, or if it needs an option that was not given.
std::unique_ptr<SampleSource> openRecording(const std::filesystem::path& file,
                                            const ImportOptions& options = {});

struct ImportResult {
  std::vector<SessionId> sessions;    // one for each recording
  std::vector<std::string> warnings;  // those about a file are also stored with its session, as events
};

// Reads those formats and Photic's own sqlite export, also from folders and zip archives. Companion files may
// be named too. A failure leaves no session. Call ensureAnalysed() next.
ImportResult importRecordings(Database& database, const std::vector<std::filesystem::path>& files,
                              const ImportOptions& options = {}, const Progress& progress = {});
ImportResult importRecording(Database& database, const std::filesystem::path& file,
                             const ImportOptions& options = {}, const Progress& progress = {});

}  // namespace photic
