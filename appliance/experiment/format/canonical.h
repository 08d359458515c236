#pragma once

#include <string>

#include "appliance/experiment/format/fields.h"
#include "core/json_fields.h"

// The reader forgives much: "Duration": "2", or "Yes" for true. The canonical form of a file means the same
// and needs no forgiving. It has no nulls and no added defaults. Formulas, names and tables stay as they are,
// and so does whatever the reader would refuse.
namespace photic {

Json canonicalPart(const Json& object, Part part);
// A stimulus's, if it is written out.
std::string_view writtenType(const Json& canonicalStimulus);
Json canonicalDocument(const Json& document);

}  // namespace photic
