#include "core/hookup.h"

#include "core/text.h"

namespace photic {

Hookup readHookup(JsonFields& fields) {
  Hookup hookup{std::string(trim(fields.text("reference"))), std::string(trim(fields.text("ground")))};
  if (const std::optional<JsonValue> mains = fields.find("mains_hz")) {
    hookup.mainsHz = mains->number(50, 60);
    if (hookup.mainsHz != 50 && hookup.mainsHz != 60) mains->refuse("it is 50 or 60");
  }
  return hookup;
}

}  // namespace photic
