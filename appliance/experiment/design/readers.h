#pragma once

#include "appliance/experiment/design/design.h"
#include "appliance/experiment/sequence_reader.h"

// The steps of readDesign(), in their order. Each throws a PlacedError.
namespace photic {

// Variables, tables and pools. A table that is a file is put into `document` in place of its name.
// A cell, a variable or a card. An empty text is no value.
Value readValue(const JsonValue& value);
void readData(FormatFields& file, Json& document, Design& design, Experiment& experiment);

// Finds the formulas of a canonical sequence.
Template makeTemplate(Json canonical, Place place, const Design& design);
// A formula or a plain value. Throws a PlacedError for `value`.
Formula parseAt(const JsonValue& value);

// `analysis` may be null.
void readBlocks(FormatFields& file, const Json& canonical, const SequenceNames& names,
                const AnalysisSpec* analysis, Design& design);

// Refuses names that are unknown where they are used, and values of a kind that can never fit.
void checkNames(const Design& design);

}  // namespace photic
