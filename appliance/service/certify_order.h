#pragma once

#include "appliance/certify/certifier.h"
#include "core/json_fields.h"

namespace photic {

// The body of the API's request to start a certification. Both throw InputError.
CertifyRequest readCertifyOrder(const Json& order, Rig rig);
// An object of names and milliseconds, in which "none" lifts a default.
Limits readLimitFields(const std::optional<JsonValue>& limits);

}  // namespace photic
