#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "core/error.h"
#include "core/json.h"

namespace photic::web {

struct Request {
  std::string method;
  std::string path;                            // as it was sent, without the query
  std::map<std::string, std::string> headers;  // by lower-case name
  std::map<std::string, std::string> query;
  std::string peer;  // the client's address
  std::uint64_t bodyBytes = 0;
  // Hands over the body in pieces, once. A large one stays on the socket until this is called.
  std::function<void(const std::function<void(std::string_view)>&)> readBody;
  std::string parameter;  // what stood for the {name} in the route's path

  std::string header(const std::string& name) const;

  // Of the query. An empty value counts as absent, and one out of range throws InputError.
  std::string text(const std::string& name) const;
  std::optional<double> number(const std::string& name, double lowest, double highest) const;
  std::optional<std::int64_t> integer(const std::string& name, std::int64_t lowest,
                                      std::int64_t highest) const;

  // The body as a JSON object; an empty body is an empty object.
  Json json(std::uint64_t limitBytes = 1 << 20) const;
};

struct Response {
  int status = 200;
  std::string type;
  std::string body;
  std::filesystem::path file;  // sent instead of `body`; only from a route in the transfer lane
  std::vector<std::pair<std::string, std::string>> headers;
};

// Refuses a request with a status and one of the API's error codes.
class HttpError : public Error {
 public:
  HttpError(int status, std::string code, const std::string& message)
      : Error(message), status_(status), code_(std::move(code)) {}
  int status() const { return status_; }
  const std::string& code() const { return code_; }

 private:
  int status_;
  std::string code_;
};

[[noreturn]] void throwNotFound(const std::string& message);

Response jsonResponse(const Json& value, int status = 200);
Response emptyResponse();
Response errorResponse(const HttpError& error);

}  // namespace photic::web
