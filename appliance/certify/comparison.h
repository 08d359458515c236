#pragma once

#include "core/json.h"

namespace photic {

// Of two certificates as loadCertificate() gives them. Each difference is the second's less the first's, over
// the tests that both completed, or without any such over all.
Json compareCertificates(const Json& first, const Json& second);

}  // namespace photic
