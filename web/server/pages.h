#pragma once

#include <optional>
#include <string_view>

#include "web/server/http/message.h"

namespace photic::web {

// A file of the built UI. Whoever is not admitted gets only the login page.
std::optional<Response> findPage(std::string_view path, bool admitted);

}  // namespace photic::web
