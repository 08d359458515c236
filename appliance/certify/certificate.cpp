#include "appliance/certify/certificate.h"

#include <fmt/chrono.h>
#include <nlohmann/json.hpp>

#include <algorithm>
#include <map>

#include "appliance/certify/dependence.h"
#include "appliance/dsp/statistics.h"
#include "core/error.h"
#include "core/installation.h"
#include "core/text.h"
#include "db/certifications.h"

namespace photic {
namespace {

constexpr int kFormatVersion = 1;
constexpr std::size_t kLongestLabel = 200;

double rounded(double ms) { return std::round(ms * 1e4) / 1e4; }

Distribution distributionOf(const Measured& measured) {
  Distribution all;
  for (const double ms : measured.ms) all.add(ms);
  return all;
}

Json describeMeasured(const Measured& measured) {
  if (measured.ms.empty()) {
    const bool missing = !measured.whyMissing.empty();
    Json out{{"mean", nullptr},
             {"sd", nullptr},
             {"status", missing ? "missing" : "not_applicable"},
             {"text", missing ? "missing" : "–"}};
    if (missing) out["reason"] = measured.whyMissing;
    return out;
  }
  const Distribution all = distributionOf(measured);
  const double resolution = measured.resolutionMs;
  return {{"mean", rounded(all.mean())},
          {"sd", rounded(all.sd())},
          {"status", "measured"},
          {"text", figureText(all.mean(), resolution) +
                       (all.count() > 1 ? " ± " + figureText(all.sd(), resolution) : "")},
          {"min", rounded(all.min())},
          {"max", rounded(all.max())},
          {"count", all.count()},
          {"resolution", rounded(resolution)},
          {"below_resolution", std::abs(all.mean()) < resolution},
          {"sd_below_resolution", all.sd() < resolution}};
}

Judgement judgeTest(const TestResult& test, const Limits& limits) {
  Judgement judgement = judge(test.latencies, limits);
  if (test.state == TestState::Completed) return judgement;
  // What was cut short is missing for that reason, and not for a sensor's.
  if (test.state == TestState::Failed) return {Outcome::Fail, {test.message}};
  return {Outcome::Fail, {"It could not keep up: for 2 s, no block was done before the next was due."}};
}

// A test that was cut short would pull the figures of the others its way.
std::vector<const TestResult*> countedTests(const Certificate& certificate) {
  const bool anyCompleted =
      std::ranges::count(certificate.tests, TestState::Completed, &TestResult::state) > 0;
  std::vector<const TestResult*> counted;
  for (const TestResult& test : certificate.tests) {
    if (test.state == TestState::Completed || !anyCompleted) counted.push_back(&test);
  }
  return counted;
}

Json describeOverall(const std::vector<const TestResult*>& tests, Measure measure) {
  Measured pooled;
  for (const TestResult* test : tests) {
    const Measured& measured = test->latencies[measure];
    pooled.ms.insert(pooled.ms.end(), measured.ms.begin(), measured.ms.end());
    if (!measured.ms.empty()) pooled.resolutionMs = std::max(pooled.resolutionMs, measured.resolutionMs);
    if (pooled.whyMissing.empty()) pooled.whyMissing = measured.whyMissing;
  }
  Json out = describeMeasured(pooled);
  out["title"] = infoOf(measure).title;
  if (pooled.ms.empty()) return out;
  const Distribution::Histogram histogram = distributionOf(pooled).histogram();
  out["histogram"] = {{"start", histogram.start}, {"width", histogram.width}, {"counts", histogram.counts}};
  return out;
}

Json describeDependence(const std::vector<const TestResult*>& tests, Measure measure) {
  std::vector<Observation> observations;
  for (const TestResult* test : tests) {
    const Measured& measured = test->latencies[measure];
    const auto task = std::ranges::find(kCertifyTaskNames, test->task) - kCertifyTaskNames.begin();
    if (!measured.ms.empty()) {
      observations.push_back({{static_cast<double>(task), test->rateHz, static_cast<double>(test->channels)},
                              rounded(distributionOf(measured).mean())});
    }
  }
  const std::array<FactorEffect, kFactors> effects = analyseVariance(observations);
  Json out = Json::object();
  for (const char* factor : {"task", "rate", "channels"}) {
    const FactorEffect& effect = effects[out.size()];
    out[factor] = {{"p", orNull(effect.p)}, {"spread_ms", rounded(effect.spread)}};
  }
  return out;
}

// By task, of the processing latency with the number of values in a block.
Json describeCorrelations(const std::vector<const TestResult*>& tests) {
  std::map<std::string, std::pair<std::vector<double>, std::vector<double>>> byTask;
  for (const TestResult* test : tests) {
    const Measured& processing = test->latencies[Measure::Processing];
    if (processing.ms.empty()) continue;
    byTask[test->task].first.push_back(static_cast<double>(test->channels * test->blockSamples));
    byTask[test->task].second.push_back(distributionOf(processing).mean());
  }
  Json out = Json::object();
  for (const auto& [task, pairs] : byTask) out[task] = orNull(correlation(pairs.first, pairs.second));
  return out;
}

Outcome outcomeOf(const Certificate& certificate) {
  Outcome outcome = certificate.state == Certificate::State::Completed ? Outcome::Pass : Outcome::Incomplete;
  for (const TestResult& test : certificate.tests)
    outcome = std::max(outcome, judgeTest(test, certificate.limits).outcome);
  return outcome;
}

std::string_view basisOf(const Certificate& certificate) {
  if (certificate.virtualTime) {
    return "Simulated, in virtual time. The processing latency is the CPU time that the real processing took "
           "on this machine, with any delay that the simulation adds. No other figure is of any hardware.";
  }
  if (certificate.simulated) return "Simulated, wholly or in part. These are not the figures of a real rig.";
  return certificate.ofRecording ? "Measured from a recording." : "Measured on this rig.";
}

Json describeHeading(const Certificate& certificate) {
  Json out{{"format", kFormatVersion},
           {"label", certificate.label},
           {"started_at", certificate.startedAt},
           {"state",
            std::array{"unfinished", "stopped", "completed"}[static_cast<std::size_t>(certificate.state)]},
           {"verdict", nameOf(outcomeOf(certificate))},
           {"source", certificate.ofRecording ? "recording" : "rig"},
           {"simulated", certificate.simulated},
           {"virtual_time", certificate.virtualTime},
           {"basis", basisOf(certificate)},
           {"version", photicVersion()},
           {"hardware", Json::object()},
           {"rig", certificate.rigJson.empty() ? Json() : Json::parse(certificate.rigJson)},
           {"limits", Json::object()},
           {"tests_planned", certificate.testsPlanned}};
  for (const auto& [name, text] : certificate.hardware) out["hardware"][name] = text;
  for (const Limit& limit : certificate.limits) out["limits"][limit.name()] = limit.ms;
  return out;
}

// 512, and not 512.0.
Json describeRate(double rateHz) {
  return rateHz == std::floor(rateHz) ? Json(std::llround(rateHz)) : Json(rateHz);
}

// The reasons and notes of all tests, each once, and with the tests that it is about.
std::vector<std::string> findingsOf(const Json& certificate) {
  std::vector<std::string> findings;
  std::map<std::string, std::vector<const Json*>> about;
  const auto add = [&](const std::string& words, const Json& test) {
    if (about[words].empty()) findings.push_back(words);
    about[words].push_back(&test);
  };
  for (const char* key : {"reasons", "notes"}) {
    for (const Json& test : certificate["tests"]) {
      for (const Json& words : test[key]) add(words.get<std::string>(), test);
    }
  }
  for (const Json& test : certificate["skipped"]) add("Skipped. " + test["reason"].get<std::string>(), test);
  if (certificate["source"] == "recording") return findings;
  for (std::string& words : findings) {
    const Json& test = *about[words].front();
    words = about[words].size() > 1
                ? fmt::format("{} tests: {}", about[words].size(), words)
                : fmt::format("{}, {} samples/s, {} channels: {}", test["task"].get<std::string>(),
                              test["rate"].dump(), test["channels"].dump(), words);
  }
  return findings;
}

Json describeCertificate(const Certificate& certificate) {
  Json out = describeHeading(certificate);
  out["tests"] = Json::array();
  for (const TestResult& test : certificate.tests)
    out["tests"].push_back(describeTest(test, certificate.limits));
  out["skipped"] = Json::array();
  for (const auto& [cell, reason] : certificate.skipped) {
    out["skipped"].push_back({{"task", nameOf(cell.task)},
                              {"rate", describeRate(cell.rateHz)},
                              {"channels", cell.channels},
                              {"reason", reason}});
  }
  out["findings"] = findingsOf(out);
  const std::vector<const TestResult*> counted = countedTests(certificate);
  for (const MeasureInfo& info : allMeasures()) {
    out["overall"][info.key()] = describeOverall(counted, info.measure);
    out["dependence"][info.key()] = describeDependence(counted, info.measure);
  }
  out["processing_correlation"] = describeCorrelations(counted);
  return out;
}

}  // namespace

Certificate beginCertificate(std::string_view label, Limits limits) {
  if (std::ranges::count_if(label, [](char c) { return (c & 0xC0) != 0x80; }) > std::ptrdiff_t{kLongestLabel})
    throw InputError(fmt::format("The label is longer than the limit of {} characters.", kLongestLabel));
  return {.label = std::string(trim(label)),
          .startedAt = fmt::format("{:%Y-%m-%dT%H:%M:%SZ}", fmt::gmtime(std::time(nullptr))),
          .limits = std::move(limits)};
}

void storeCertificate(Database& database, Certificate& certificate) {
  certificate.id = storeCertification(database, {certificate.id, certificate.label, certificate.startedAt,
                                                 dumpJson(describeCertificate(certificate))});
}

std::string figureText(double ms, double resolutionMs) {
  if (std::abs(ms) < resolutionMs) return fmt::format("<{:.3g}", resolutionMs);
  return fmt::format("{:.{}f}", ms, std::abs(ms) < 0.1 ? 3 : 2);
}

Json describeTest(const TestResult& test, const Limits& limits) {
  const Judgement judgement = judgeTest(test, limits);
  Json out{{"task", test.task},
           {"rate", describeRate(test.rateHz)},
           {"channels", test.channels},
           {"block_samples", test.blockSamples},
           {"state", std::array{"completed", "overloaded", "failed"}[static_cast<std::size_t>(test.state)]},
           {"verdict", nameOf(judgement.outcome)},
           {"reasons", judgement.reasons},
           {"notes", test.latencies.notes},
           {"session", test.session ? Json(*test.session) : Json()}};
  for (const MeasureInfo& info : allMeasures())
    out[info.key()] = describeMeasured(test.latencies[info.measure]);
  return out;
}

Json loadCertificate(Database& database, std::int64_t id) {
  const Json stored = parseJson(loadCertification(database, id).json, fmt::format("Certification {}", id));
  if (stored.value("format", kFormatVersion) > kFormatVersion)
    throw InputError(fmt::format("Certification {} was made by a newer Photic. Update this one.", id));
  Json out{{"certification", id}};
  out.update(stored);
  return out;
}

Json summariseCertificate(const Json& certificate) {
  Json out;
  for (const char* key : {"certification", "label", "started_at", "state", "verdict", "source", "simulated",
                          "basis", "version", "hardware", "tests_planned"}) {
    out[key] = certificate.at(key);
  }
  out["tests_run"] = certificate.at("tests").size();
  return out;
}

Json listCertificates(Database& database) {
  Json list = Json::array();
  for (const std::int64_t id : certificationIds(database))
    list.push_back(summariseCertificate(loadCertificate(database, id)));
  return list;
}

}  // namespace photic
