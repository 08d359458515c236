#pragma once

#include <string>

#include "core/json.h"

// Pages that need no other file, and print.
namespace photic {

std::string certificatePage(const Json& certificate);
std::string comparisonPage(const Json& comparison);

// Such as "p = 0.03", or a dash for null.
std::string pText(const Json& p);

}  // namespace photic
