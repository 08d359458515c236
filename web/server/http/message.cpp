#include "web/server/http/message.h"

#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include <cmath>

#include "core/text.h"

namespace photic::web {
namespace {

std::string valueIn(const std::map<std::string, std::string>& values, const std::string& name) {
  const auto found = values.find(name);
  return found == values.end() ? "" : found->second;
}

}  // namespace

std::string Request::header(const std::string& name) const { return valueIn(headers, name); }

std::string Request::text(const std::string& name) const { return valueIn(query, name); }

std::optional<double> Request::number(const std::string& name, double lowest, double highest) const {
  const std::string given = text(name);
  if (given.empty()) return std::nullopt;
  const std::optional<double> value = parseNumber(given);
  if (!value || *value < lowest || *value > highest) {
    throw InputError(
        fmt::format("{}: expected a number from {} to {}, found \"{}\".", name, lowest, highest, given));
  }
  return value;
}

std::optional<std::int64_t> Request::integer(const std::string& name, std::int64_t lowest,
                                             std::int64_t highest) const {
  const std::optional<double> value = number(name, static_cast<double>(lowest), static_cast<double>(highest));
  if (!value) return std::nullopt;
  if (*value != std::floor(*value))
    throw InputError(fmt::format("{}: expected a whole number, found \"{}\".", name, text(name)));
  return static_cast<std::int64_t>(*value);
}

Json Request::json(std::uint64_t limitBytes) const {
  if (bodyBytes == 0) return Json::object();
  if (bodyBytes > limitBytes) {
    throw HttpError(
        413, "too_large",
        fmt::format("The request has {} bytes, and the limit here is {}.", bodyBytes, limitBytes));
  }
  if (!asciiLower(header("content-type")).starts_with("application/json"))
    throw InputError("Send the body as JSON, with the header Content-Type: application/json.");
  std::string bytes;
  bytes.reserve(bodyBytes);
  readBody([&](std::string_view piece) { bytes += piece; });
  Json value = parseJson(bytes, "The request");
  if (!value.is_object()) throw InputError("The request: expected a JSON object.");
  return value;
}

void throwNotFound(const std::string& message) { throw HttpError(404, "not_found", message); }

Response jsonResponse(const Json& value, int status) {
  return {.status = status, .type = "application/json", .body = dumpJson(value)};
}

Response emptyResponse() { return jsonResponse(Json::object()); }

Response errorResponse(const HttpError& error) {
  return jsonResponse({{"error", error.code()}, {"message", error.what()}}, error.status());
}

}  // namespace photic::web
