#pragma once

#include <string>
#include <vector>

#include "web/server/http/message.h"

namespace photic::web {

// Keeps other sites' pages from using the operator's browser against the box: throws HttpError unless the
// request is addressed to an IP address or one of `hostNames` (in lower case), and comes from our own pages
// or from no page.
void requireOwnOrigin(const Request& request, const std::vector<std::string>& hostNames);

}  // namespace photic::web
