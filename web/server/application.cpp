#include "web/server/application.h"

#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include <algorithm>

#include "appliance/box/listen_address.h"
#include "appliance/service/engine_link.h"
#include "core/text.h"
#include "db/library.h"
#include "db/maintenance.h"
#include "web/server/origin_check.h"
#include "web/server/pages.h"
#include "web/server/routes/routes.h"

namespace photic::web {
namespace {

constexpr std::string_view kPolicyHeader = "Content-Security-Policy";
constexpr const char* kContentSecurityPolicy =
    "default-src 'self'; img-src 'self' data: blob:; object-src 'none'; base-uri 'none'; form-action 'self'; "
    "frame-ancestors 'none'";

// What stands in `path` for the pattern's {name}, if it fits the pattern.
std::optional<std::string_view> match(std::string_view pattern, std::string_view path) {
  const std::size_t open = pattern.find('{');
  if (open == std::string_view::npos)
    return pattern == path ? std::optional<std::string_view>("") : std::nullopt;
  if (!path.starts_with(pattern.substr(0, open))) return std::nullopt;
  const std::string_view value = path.substr(open, path.find('/', open) - open);
  const bool fits =
      !value.empty() && path.substr(open + value.size()) == pattern.substr(pattern.find('}') + 1);
  return fits ? std::optional(value) : std::nullopt;
}

struct Found {
  const Route* route = nullptr;
  std::string_view parameter;
  bool pathKnown = false;
};

Found findRoute(std::string_view method, std::string_view path) {
  Found found;
  if (!path.starts_with(kApiPrefix)) return found;
  for (const Route& route : allRoutes()) {
    const std::optional<std::string_view> parameter = match(route.path, path.substr(kApiPrefix.size()));
    if (parameter && route.method == method) return {&route, *parameter, true};
    found.pathKnown = found.pathKnown || parameter;
  }
  return found;
}

// Call while an exception is being handled.
Response currentErrorResponse() {
  try {
    throw;
  } catch (const TooManyAttempts& error) {
    Response response =
        jsonResponse({{"error", error.code()}, {"message", error.what()}, {"retry_after_s", error.seconds}},
                     error.status());
    response.headers.emplace_back("Retry-After", std::to_string(error.seconds));
    return response;
  } catch (const HttpError& error) {
    return errorResponse(error);
  } catch (const RevisionConflict& error) {
    return errorResponse({409, "conflict", error.what()});
  } catch (const InputError& error) {
    return errorResponse({400, "bad_input", error.what()});
  } catch (const BusyError& error) {
    return errorResponse({409, "busy", error.what()});
  } catch (const RigNotReady& error) {
    return errorResponse({409, "not_ready", error.what()});
  } catch (const EngineUnreachable& error) {
    return errorResponse({503, "engine_unreachable", error.what()});
  } catch (const std::bad_alloc&) {
    return errorResponse(
        {500, "failed",
         "The web server reached its memory cap. Ask for less at once, or raise --web-memory."});
  } catch (const std::exception& error) {
    return errorResponse({500, "failed", error.what()});
  }
}

}  // namespace

const Routes& allRoutes() {
  static const Routes all = [] {
    Routes routes;
    for (const Routes& group : {accessRoutes(), runRoutes(), designRoutes(), formulaRoutes(), convertRoutes(),
                                setupRoutes(), photometerRoutes(), certifyRoutes(), sessionRoutes(),
                                signalRoutes(), streamRoutes(), decodeRoutes(), matrixRoutes(),
                                resultRoutes(), studyRoutes(), fileRoutes(), jobRoutes(), boxRoutes()}) {
      routes.insert(routes.end(), group.begin(), group.end());
    }
    return routes;
  }();
  return all;
}

Lane laneOf(const RequestHead& head) {
  const Route* route = findRoute(head.method, head.path()).route;
  return route != nullptr ? route->lane : Lane::Quick;
}

Application::Application(const WebSettings& settings, bool loopbackOnly)
    : services_(settings, loopbackOnly), hostNames_(settings.hostNames) {
  hostNames_.insert(hostNames_.end(), {"localhost", machineName(), machineName() + ".local"});
  for (std::string& name : hostNames_) name = asciiLower(name);
}

Response Application::respond(Request& request) {
  Response response;
  try {
    response = answer(request);
  } catch (const std::exception&) {
    response = currentErrorResponse();
  }
  if (response.status == 401) response.headers.emplace_back("WWW-Authenticate", "Bearer");
  if (std::ranges::count(response.headers, kPolicyHeader, &std::pair<std::string, std::string>::first) == 0)
    response.headers.emplace_back(kPolicyHeader, kContentSecurityPolicy);
  response.headers.insert(response.headers.end(), {{"X-Content-Type-Options", "nosniff"},
                                                   {"Referrer-Policy", "same-origin"},
                                                   {"Cache-Control", "no-store"}});
  return response;
}

Response Application::answer(Request& request) {
  requireOwnOrigin(request, hostNames_);
  const Found found = findRoute(request.method, request.path);
  const bool admitted = (found.route != nullptr && found.route->isPublic) || services_.access.admits(request);
  if (!request.path.starts_with("/api/") && (request.method == "GET" || request.method == "HEAD")) {
    if (std::optional<Response> page = findPage(request.path, admitted)) return *std::move(page);
  }
  if (!admitted)
    throw HttpError(401, "unauthorized", "Log in, or send a token as Authorization: Bearer TOKEN.");
  if (!found.pathKnown)
    throwNotFound(
        fmt::format("There is nothing at this address. {}/openapi.json lists the routes.", kApiPrefix));
  if (found.route == nullptr)
    throw HttpError(405, "method_not_allowed", fmt::format("This address does not take {}.", request.method));
  request.parameter = found.parameter;
  return found.route->handle(services_, request);
}

void Application::tidy() {
  services_.jobs.dropExpired();
  services_.uploads.dropExpired();
  sweepAbandoned(*services_.database.borrow());
}

}  // namespace photic::web
