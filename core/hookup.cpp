#include "core/hookup.h"

#include "core/text.h"

namespace photic {

Hookup readHookup(JsonFields& fields) {
  Hookup hookup{std::string(trim(fields.text("reference"))), std::string(trim(fields.text("ground")))};
  if (const std::optional<JsonValue> mains = fields.find("mains_hz")) {
    const double hz = mains->number(50, 60);
    hookup.mainsHz = hz;
    if (hz > 50 && hz < 60) mains->refuse("it is 50 or 60");
  }
  return hookup;
}

}  // namespace photic
