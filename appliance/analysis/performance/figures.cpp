#include "appliance/analysis/performance/figures.h"

#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include <set>

#include "appliance/analysis/performance/matrix_xml.h"
#include "appliance/analysis/performance/speller_prediction.h"
#include "core/error.h"

namespace photic {
namespace {

Json share(std::int64_t part, std::int64_t whole) {
  return whole > 0 ? Json(static_cast<double>(part) / static_cast<double>(whole)) : Json();
}

Json describeSpeed(double accuracy, std::optional<double> selectionsPerSymbol,
                   std::optional<double> seconds) {
  const double symbolsPerSelection = selectionsPerSymbol ? 1 / *selectionsPerSymbol : 0;
  return {{"finishes", selectionsPerSymbol.has_value()},
          {"accuracy", selectionsPerSymbol ? Json(accuracy) : Json()},
          {"selections_per_symbol", orNull(selectionsPerSymbol)},
          {"symbols_per_minute", seconds ? Json(perMinute(symbolsPerSelection, *seconds)) : Json()}};
}

}  // namespace

Json describeRate(double bits, std::optional<double> seconds) {
  return {{"bits_per_selection", bits},
          {"bits_per_minute", seconds ? Json(perMinute(bits, *seconds)) : Json()}};
}

Json describeMatrix(const ConfusionMatrix& matrix, std::optional<double> seconds) {
  Json rows = Json::array();
  for (const ConfusionMatrix::Row& row : matrix.rows)
    rows.push_back({{"label", row.label}, {"chosen", row.chosen}, {"abstentions", row.abstentions}});
  const std::int64_t selections = matrix.selections();
  return {{"name", matrix.name},
          {"subtype", matrix.subtype},
          {"rows", rows},
          {"selections", selections},
          {"correct", matrix.correct()},
          {"abstentions", matrix.abstentions()},
          {"accuracy", share(matrix.correct(), selections)},
          {"accuracy_when_decided", share(matrix.correct(), selections - matrix.abstentions())},
          {"seconds_per_selection", orNull(seconds)},
          {"itr", describeRate(wolpawBits(matrix), seconds)},
          {"mutual_information", describeRate(mutualInformationBits(matrix), seconds)}};
}

ConfusionMatrix readMatrix(const JsonValue& value) {
  JsonFields fields = value.fields();
  ConfusionMatrix matrix{fields.text("name"), fields.text("subtype")};
  const std::vector<JsonValue> rows = fields.require("rows").list();
  if (rows.empty()) value.refuse("it has no rows");
  std::set<std::string> labels;
  for (const JsonValue& each : rows) {
    JsonFields cells = each.fields();
    ConfusionMatrix::Row row{.label = cells.require("label").text(),
                             .abstentions = cells.integer("abstentions", 0, 0, kMaxMatrixCount)};
    if (row.label.empty() || !labels.insert(row.label).second)
      each.refuse("give each row a label of its own");
    for (const JsonValue& count : cells.require("chosen").list())
      row.chosen.push_back(count.integer(0, kMaxMatrixCount));
    if (row.chosen.size() != rows.size())
      each.refuse(fmt::format("chosen needs a count for each of the {} rows", rows.size()));
    cells.finish();
    matrix.rows.push_back(std::move(row));
  }
  return matrix;
}

Json describePrediction(const ConfusionMatrix& matrix, const Encoder& encoder,
                        std::optional<double> seconds) {
  if (matrix.selections() == 0)
    throw InputError("The matrix counts no selection, so nothing can be predicted.");
  const SpellerPrediction prediction = predictSpeller(matrix, encoder);
  Json corrected = describeSpeed(1, prediction.corrected.selectionsPerSymbol, seconds);
  corrected["why_not"] = prediction.corrected.whyNot;
  return {{"group", encoder.length},
          {"undo", encoder.undo ? Json(matrix.rows.back().label) : Json()},
          {"symbols", encoder.symbols.size()},
          {"uncorrected", describeSpeed(prediction.uncorrected.accuracy,
                                        prediction.uncorrected.selectionsPerSymbol, seconds)},
          {"corrected", encoder.undo ? corrected : Json()},
          {"warnings", prediction.warnings}};
}

}  // namespace photic
