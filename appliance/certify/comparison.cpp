#include "appliance/certify/comparison.h"

#include <nlohmann/json.hpp>

#include <numeric>

#include "appliance/certify/certificate.h"
#include "appliance/certify/dependence.h"

namespace photic {
namespace {

using TestPairs = std::vector<std::pair<const Json*, const Json*>>;

TestPairs commonTests(const Json& first, const Json& second) {
  TestPairs pairs;
  for (const Json& a : first.at("tests")) {
    for (const Json& b : second.at("tests")) {
      const auto same = [&](const char* key) { return a.at(key) == b.at(key); };
      if (a.at("state") == "completed" && same("state") && same("task") && same("rate") && same("channels"))
        pairs.emplace_back(&a, &b);
    }
  }
  return pairs;
}

std::optional<double> differenceOf(const Json& first, const Json& second, const char* statistic) {
  if (first.at(statistic).is_null() || second.at(statistic).is_null()) return std::nullopt;
  return second.at(statistic).get<double>() - first.at(statistic).get<double>();
}

std::vector<double> differencesOf(const TestPairs& pairs, const std::string& key, const char* statistic) {
  std::vector<double> differences;
  for (const auto& [a, b] : pairs) {
    if (const auto difference = differenceOf(a->at(key), b->at(key), statistic))
      differences.push_back(*difference);
  }
  return differences;
}

std::string textOf(const Json& difference, double resolutionMs) {
  if (difference.is_null()) return "–";
  const double ms = difference.get<double>();
  return (ms >= resolutionMs ? "+" : "") + figureText(ms, resolutionMs);
}

Json compareMeasure(const Json& first, const Json& second, const TestPairs& pairs, const MeasureInfo& info) {
  const std::string key = info.key();
  const Json& a = first.at("overall").at(key);
  const Json& b = second.at("overall").at(key);
  const auto difference = [&](const char* statistic) {
    const std::vector<double> all = differencesOf(pairs, key, statistic);
    const std::optional<double> ms =
        all.empty() ? differenceOf(a, b, statistic)
                    : std::accumulate(all.begin(), all.end(), 0.0) / static_cast<double>(all.size());
    return ms ? Json(std::round(*ms * 1e4) / 1e4) : Json();
  };
  const std::optional<double> p = pairedP(differencesOf(pairs, key, "mean"));
  const double resolution = std::max(a.value("resolution", 0.0), b.value("resolution", 0.0));
  return {{"title", info.title},
          {"first", a},
          {"second", b},
          {"difference", difference("mean")},
          {"sd_difference", difference("sd")},
          {"resolution", resolution},
          {"text", textOf(difference("mean"), resolution)},
          {"sd_text", textOf(difference("sd"), resolution)},
          {"p", p ? Json(*p) : Json()}};
}

}  // namespace

Json compareCertificates(const Json& first, const Json& second) {
  const TestPairs pairs = commonTests(first, second);
  Json out{{"first", summariseCertificate(first)},
           {"second", summariseCertificate(second)},
           {"common_tests", pairs.size()}};
  for (const MeasureInfo& info : allMeasures())
    out["measures"][info.key()] = compareMeasure(first, second, pairs, info);
  return out;
}

}  // namespace photic
