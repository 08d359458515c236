#include "web/server/origin_check.h"

#include <arpa/inet.h>
#include <fmt/format.h>

#include <algorithm>

#include "core/text.h"

namespace photic::web {
namespace {

// Where two boxes share a name, Avahi calls the later one NAME-2.local.
std::string withoutClashNumber(std::string host) {
  if (!host.ends_with(".local")) return host;
  const std::size_t end = host.rfind('.');
  const std::size_t hyphen = std::string_view(host).substr(0, end).find_last_not_of("0123456789");
  if (hyphen != std::string::npos && hyphen + 1 < end && host[hyphen] == '-')
    host.erase(hyphen, end - hyphen);
  return host;
}

// Whoever owns a name can point it at this box. Nobody can do that with an address.
bool isOurs(std::string host, const std::vector<std::string>& hostNames) {
  const std::size_t beforePort = host.find_last_not_of("0123456789");
  if (beforePort != std::string::npos && host[beforePort] == ':') host.resize(beforePort);
  in6_addr address{};
  // A link-local address may come with its zone, as in [fe80::1%25eth0].
  if (host.starts_with('[') && host.ends_with(']'))
    return ::inet_pton(AF_INET6, host.substr(1, host.find_first_of("%]") - 1).c_str(), &address) == 1;
  if (host.ends_with('.')) host.pop_back();
  return ::inet_pton(AF_INET, host.c_str(), &address) == 1 || std::ranges::count(hostNames, host) > 0 ||
         std::ranges::count(hostNames, withoutClashNumber(host)) > 0;
}

}  // namespace

void requireOwnOrigin(const Request& request, const std::vector<std::string>& hostNames) {
  const std::string host = asciiLower(request.header("host"));
  if (!isOurs(host, hostNames)) {
    throw HttpError(403, "forbidden",
                    fmt::format("This box does not answer to \"{}\". Use its address, or add the name with "
                                "`photic serve --host-name NAME`.",
                                host));
  }
  // Either scheme, since a proxy in front may have ended the TLS.
  const std::string origin = asciiLower(request.header("origin"));
  const bool foreignOrigin = !origin.empty() && origin != "http://" + host && origin != "https://" + host;
  // A link from elsewhere may open the pages, but nothing else.
  const std::string site = request.header("sec-fetch-site");
  const bool foreignSite = (site == "cross-site" || site == "same-site") && request.path != "/";
  if (foreignOrigin || foreignSite)
    throw HttpError(403, "forbidden", "Requests from other sites' pages are refused.");
}

}  // namespace photic::web
