#include "appliance/service/certify_order.h"

#include <fmt/format.h>

namespace photic {
namespace {

// A list, or one text with commas.
std::vector<std::string> readWords(JsonFields& fields, std::string_view key) {
  const std::optional<JsonValue> value = fields.find(key);
  if (!value) return {};
  std::vector<std::string> words;
  for (const JsonValue& item : value->isList() ? value->list() : std::vector{*value})
    words.push_back(item.text());
  return words;
}

}  // namespace

Limits readLimitFields(const std::optional<JsonValue>& limits) {
  std::vector<std::string> assignments;
  if (limits) {
    for (const auto& [name, value] : limits->members())
      assignments.push_back(
          fmt::format("{}={}", name, value.isNumber() ? fmt::to_string(value.number(0, 1e9)) : value.text()));
  }
  return readLimits(assignments);
}

CertifyRequest readCertifyOrder(const Json& order, Rig rig) {
  JsonFields fields = JsonValue(order, "The request", "").fields();
  CertifyRequest request{std::move(rig),
                         {readWords(fields, "tasks"), readWords(fields, "rates"),
                          readWords(fields, "channels"), fields.flag("quick", false), fields.text("pulse")},
                         readLimitFields(fields.find("limits")),
                         fields.text("label"),
                         fields.flag("fast", false),
                         fields.flag("accept_flicker_risk", false),
                         fields.flag("keep_sessions", false)};
  fields.finish();
  return request;
}

}  // namespace photic
