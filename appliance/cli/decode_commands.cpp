#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include <map>

#include "appliance/analysis/decode/evaluation.h"
#include "appliance/analysis/decode/training.h"
#include "appliance/analysis/performance/session_matrix.h"
#include "appliance/cli/matrix_output.h"
#include "core/text.h"

namespace photic {
namespace {

double number(const Json& object, const char* key) { return object[key].get<double>(); }
std::string text(const Json& object, const char* key) { return printable(object[key].get<std::string>()); }

std::string figureOf(const Json& result) {
  if (result.contains("auc")) return fmt::format("AUC {:.3f}", number(result, "auc"));
  return fmt::format("{:.1f} % ({} of {})", 100 * number(result, "accuracy"), number(result, "correct"),
                     number(result, "of"));
}

std::string rateOf(const Json& point) {
  const Json rate = point.value("itr", Json::object()).value("bits_per_minute", Json());
  return rate.is_null() ? "" : fmt::format(", {:.1f} bits/min", rate.get<double>());
}

void printSummary(const Json& result) {
  const std::vector<SessionId> sessions = result["sessions"];
  fmt::print("Session{} {}{}\n\n", sessions.size() > 1 ? "s" : "", fmt::join(sessions, ", "),
             result["simulated"] == true ? " (SIMULATED)" : "");
  const std::string method = text(result, "method"), chosen = text(result, "chosen_method");
  printLine("Method", fmt::format("{}{}; {}", method, chosen == method ? "" : ", which chose " + chosen,
                                  text(result, "validation")));
  printLine("Window", fmt::format("{:g} s, from {:g} s after the onset", number(result["window"], "length_s"),
                                  number(result["window"], "start_s")));
  if (result.contains("auc"))
    printLine("Classes", fmt::format("{} against {}", text(result["classes"][1], "name"),
                                     text(result["classes"][0], "name")));
  if (!result["shuffle_seed"].is_null()) printLine("Labels", "SHUFFLED, so this is what chance gives");
  if (result.contains("auc")) {
    printLine("Result", fmt::format("{}, balanced accuracy {:.1f} %, with {} targets in {} trials",
                                    figureOf(result), 100 * number(result, "balanced_accuracy"),
                                    number(result["classes"][1], "trials"), number(result, "of")));
  } else {
    printLine("Accuracy",
              fmt::format("{}; chance is {:.1f} %", figureOf(result), 100 * number(result, "chance")));
  }
}

void printTrialCounts(const Json& result) {
  if (!result["abstain_below"].is_null()) {
    int rests = 0, abstained = 0;
    for (const Json& trial : result["trials"]) {
      rests += trial["class"].is_null();
      abstained += trial["class"].is_null() && trial["prediction"].is_null();
    }
    printLine("Abstentions",
              fmt::format("{} of {} trials{}", number(result, "abstentions"), number(result, "of"),
                          rests > 0 ? fmt::format(", and {} of {} rests", abstained, rests) : ""));
  }
  std::map<std::string, int> reasons;
  for (const Json& trial : result["left_out"]) ++reasons[text(trial, "reason")];
  for (const auto& [reason, count] : reasons)
    printLine("Left out", fmt::format("{} {}", count, describeLeftOut(reason)));
  if (result["unlabelled"] > 0)
    printLine("Left out", fmt::format("{} without a label", number(result, "unlabelled")));
}

void printPhases(const Json& phase) {
  fmt::print("\n{:<12} {:>8} {:>18} {:>12} {:>11}\n", "Channel", "SD deg", "Phase lag deg", "Theta0 deg",
             "Accuracy %");
  for (const Json& row : phase["channels"]) {
    const std::string lag = row["lag_deg"].is_null() ? "-"
                                                     : fmt::format("{:.2f} +- {:.2f}", number(row, "lag_deg"),
                                                                   number(row, "lag_sd_deg"));
    fmt::print("{:<12} {:>8.2f} {:>18} {:>12.2f} {:>11.1f}{}\n", text(row, "name"), number(row, "sd_deg"),
               lag, number(row, "theta0_deg"), 100 * number(row, "accuracy"),
               row["name"] == phase["best_channel"] ? "  best" : "");
  }
}

void printResult(const Json& result) {
  printSummary(result);
  printTrialCounts(result);
  fmt::print("\n");
  printMatrix(result["matrix"]);
  if (result.contains("phase")) printPhases(result["phase"]);
  if (result.contains("curve")) {
    fmt::print("\n{:>8}  Result\n", "Window s");
    for (const Json& point : result["curve"])
      fmt::print("{:>8g}  {}{}\n", number(point, "length_s"), figureOf(point), rateOf(point));
  }
  if (!result["warnings"].empty()) fmt::print("\n");
  for (const Json& warning : result["warnings"])
    fmt::print("Warning: {}\n", printable(warning.get<std::string>()));
}

template <typename Request>
Request requestOf(const Arguments& arguments) {
  Request request{arguments.sessionIds("ID"), parseDecodeMethod(arguments.text("--method", "auto"))};
  if (arguments.has("--window")) request.window = parseDecodeWindow(arguments.text("--window"));
  request.mainsHz = arguments.number("--mains", 0, kHighestMainsHz).value_or(0);
  const std::optional<double> bitRate = arguments.number("--bit-rate", 1, kHighestBitRateHz);
  if (bitRate && !arguments.has("--codes"))
    throw InputError("--bit-rate is that of a file of codes. Give --codes too.");
  if (const std::string file = arguments.text("--codes"); arguments.has("--codes"))
    request.codes = readCodesFile(readFile(file, kMostCodesFileBytes), file);
  if (bitRate) request.codes->bitRateHz = *bitRate;
  return request;
}

int decodeSessions(const Arguments& arguments) {
  auto request = requestOf<EvaluationRequest>(arguments);
  if (const auto seed = arguments.number("--shuffle-labels", 0, 1e15))
    request.shuffleSeed = static_cast<std::uint64_t>(*seed);
  request.abstainBelow = arguments.number("--abstain-below", 0, 1);
  if (arguments.has("--classes")) request.classes = parseContrast(arguments.text("--classes"));
  request.curve = arguments.has("--curve");
  checkMatrixFile(arguments, "--matrix");
  Database database(arguments.database(), Database::IfMissing::Refuse);
  Json result = evaluate(database, request);
  saveMatrix(addPerformance(database, result), arguments, "--matrix");
  arguments.json() ? printJson(result) : printResult(result);
  return 0;
}

int train(const Arguments& arguments) {
  const auto request = requestOf<TrainingRequest>(arguments);
  Database database(arguments.database(), Database::IfMissing::Refuse);
  const KeptModel kept = trainAndKeepModel(database, request);
  if (arguments.json()) {
    printJson({{"session", kept.session},
               {"participant", kept.participant},
               {"trials", {{"used", kept.model.trialsUsed}, {"failed", kept.model.trialsFailed}}},
               {"model", describeModel(kept.model.json)}});
  } else {
    fmt::print("{}\nThe model is kept with session {}, for participant {}.\n", kept.model.summary,
               kept.session, printable(kept.participant));
  }
  return 0;
}

const Parameter kSessions{"ID", Parameter::OneOrMore, "The sessions' numbers"};
const Parameter kWindow{"--window", Parameter::Optional,
                        "START:LENGTH in seconds from the onset; by default the whole trial for flicker and "
                        "codes, and 0:0.8 for a P300"};
const Parameter kMains{"--mains", Parameter::Optional,
                       "The mains frequency in Hz; by default both 50 and 60 are removed"};
const Parameter kCodes{"--codes", Parameter::Optional,
                       "A table of the codes that an imported recording showed"};
const Parameter kBitRate{"--bit-rate", Parameter::Optional,
                         "Of those codes, in bits a second; 60 by default"};

const CommandRegistration kDecodeCommands(
    {{"decode", "Find out how well the attended target can be told from the EEG",
      withMatrixFile("--matrix",
                     {kSessions,
                      {"--method", Parameter::Optional,
                       "cca, fbcca, etrca, phase, lda, rcca, rcca_zero, or auto (the default)"},
                      kWindow,
                      kMains,
                      kCodes,
                      kBitRate,
                      {"--classes", Parameter::Optional,
                       "A,B: two labels or formulas to tell apart as an ERP, with B as the target"},
                      {"--curve", Parameter::Flag, "Also decode shorter windows"},
                      {"--abstain-below", Parameter::Optional,
                       "Abstain where the confidence, 0 to 1, is below this"},
                      {"--shuffle-labels", Parameter::Optional,
                       "Shuffle the labels with this seed, to see what chance gives"}}),
      decodeSessions},
     {"train",
      "Train a decoder, and keep it for the participant's later sessions",
      {kSessions,
       {"--method", Parameter::Optional, "etrca, phase, lda, rcca, or auto (the default)"},
       kWindow,
       kMains,
       kCodes,
       kBitRate},
      train}});

}  // namespace
}  // namespace photic
