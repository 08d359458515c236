#include "web/server/routes/common.h"

#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include <algorithm>
#include <array>
#include <charconv>
#include <set>

#include "appliance/experiment/compiler.h"
#include "appliance/experiment/reader.h"
#include "appliance/service/engine_link.h"
#include "appliance/session/devices.h"
#include "core/base64.h"
#include "core/installation.h"
#include "core/text.h"
#include "db/library.h"

namespace photic::web {
namespace {

// What a shuffle gives does not matter to a check or a preview, and should not change between two.
constexpr std::uint64_t kPreviewSeed = 1;
constexpr int kLongestNote = 2000;

// A body is held several times over, and the designer sends one for a check and one for a preview at once.
std::unique_lock<std::mutex> turnOf(const Request& request, std::uint64_t limitBytes) {
  static std::mutex large;
  const bool isLarge = request.bodyBytes > kMaxExperimentBytes && request.bodyBytes <= limitBytes;
  return isLarge ? std::unique_lock(large) : std::unique_lock<std::mutex>();
}

std::string takeExperimentFrom(JsonFields& fields, Json& sent) {
  fields.require("experiment").fields();
  Json& experiment = jsonMember(sent, "experiment");
  std::string text = dumpJson(experiment);
  for (const char* files : {"images", "sounds"}) {
    if (const auto found = experiment.find(files); found != experiment.end()) *found = nullptr;
  }
  text.shrink_to_fit();
  return text;
}

SessionInfo findSession(Database& database, const Request& request, bool scratch) {
  if (scratch) {
    const std::vector<SessionInfo> sessions = database.sessions();
    if (sessions.empty()) throwNotFound("No electrode check or output test has run yet.");
    return sessions.back();
  }
  try {
    return database.session(numberIn(request, "session"));
  } catch (const InputError&) {
    throwNotFound(fmt::format("There is no session {}.", request.parameter));
  }
}

}  // namespace

Body::Body(const Request& request, std::uint64_t limitBytes)
    : turn_(turnOf(request, limitBytes)),
      json_(std::make_shared<Json>(request.json(limitBytes))),
      fields_(JsonValue(*json_, "The request", "").fields()) {}

std::string Body::document(std::string_view key) {
  fields_.require(key).fields();
  return dumpJson(jsonMember(*json_, key));
}

std::string Body::takeExperiment() { return takeExperimentFrom(fields_, *json_); }

std::vector<SessionId> Body::sessions() {
  const JsonValue list = fields_.require("sessions");
  std::set<SessionId> ids;
  for (const JsonValue& id : list.list()) ids.insert(id.integer(1, 1'000'000'000));
  if (ids.empty()) list.refuse("name at least one session");
  return {ids.begin(), ids.end()};
}

std::string limitedText(const JsonValue& value, int mostCharacters) {
  const std::string text(trim(value.text()));
  if (std::ranges::count_if(text, [](char c) { return (c & 0xC0) != 0x80; }) > mostCharacters)
    value.refuse(fmt::format("it is longer than the limit of {} characters", mostCharacters));
  return text;
}

std::string noteIn(const Request& request) {
  Body body(request);
  const JsonValue value = body->require("text");
  std::string text = limitedText(value, kLongestNote);
  if (text.empty()) value.refuse("the note is empty");
  return text;
}

std::string bytesOf(const JsonValue& value) {
  std::optional<std::string> bytes = fromBase64(value.text());
  if (!bytes) value.refuse("expected base64");
  return *std::move(bytes);
}

Response outcomeOf(const std::function<Json()>& attempt) {
  Json outcome{{"ok", true}, {"error", nullptr}};
  try {
    outcome.update(attempt());
  } catch (const PlacedError& error) {
    outcome = {
        {"ok", false}, {"error", error.what()}, {"diagnostic", describeDiagnostic(error.diagnostic())}};
  } catch (const Error& error) {
    outcome = {{"ok", false}, {"error", error.what()}};
  }
  return jsonResponse(outcome);
}

std::int64_t numberIn(const Request& request, std::string_view what) {
  const std::string_view digits = request.parameter;
  std::int64_t number = 0;
  const std::from_chars_result read = std::from_chars(digits.begin(), digits.end(), number);
  if (read.ec != std::errc() || read.ptr != digits.end() || number < 1)
    throwNotFound(fmt::format("There is no {} {}.", what, digits));
  return number;
}

Experiment readSentExperiment(std::string_view text) { return readExperiment(text, "Experiment"); }

Experiment builtInExperiment(const std::string& name) {
  const std::vector<std::string> names = builtInExperiments();
  if (std::ranges::count(names, name) == 0)
    throwNotFound(
        fmt::format("There is no built-in experiment \"{}\". There are {}.", name, fmt::join(names, ", ")));
  return loadExperiment(dataFolder() / "experiments" / (name + ".json"));
}

Experiment chosenExperiment(Services& services, JsonFields& fields, Json& sent) {
  if (const auto name = fields.find("template")) return builtInExperiment(name->text());
  if (const auto id = fields.find("saved")) {
    const std::optional<LibraryEntry> entry =
        findInLibrary(*services.database.borrow(), id->integer(1, INT32_MAX));
    if (!entry) throwNotFound("There is no such saved experiment.");
    return readSentExperiment(entry->json);
  }
  return readSentExperiment(takeExperimentFrom(fields, sent));
}

std::unique_lock<std::mutex> holdCard(Services& services, const DisplaySettings& display) {
  return display.driver == DisplayDriver::Kms ? std::unique_lock(services.graphicsCard)
                                              : std::unique_lock<std::mutex>();
}

Equipment equipmentFor(Services& services, const Experiment& experiment, const Rig& rig) {
  const std::unique_lock card = holdCard(services, rig.display);
  return expectedEquipment(experiment, rig);
}

Plan planOf(Services& services, const Experiment& experiment, const Rig& rig, const RunChoices& choices,
            std::optional<std::uint64_t> seed) {
  return compile(experiment, rig, equipmentFor(services, experiment, rig),
                 seed.value_or(experiment.seed.value_or(kPreviewSeed)), CompileFor::Run, choices);
}

RunChoices choicesIn(Body& body) {
  RunChoices choices;
  if (const auto group = body->find("group")) choices.group = static_cast<int>(group->integer(1, kMaxGroup));
  const std::optional<JsonValue> variables = body->find("variables");
  if (!variables) return choices;
  const Json sent = parseJson(body.document("variables"), "The variables");
  for (const auto& [name, value] : variables->members()) {
    if (value.isNull() || value.isList() || value.isObject())
      value.refuse("expected a number, a text, true or false");
    choices.variables[name] = value.isText() ? value.text() : dumpJson(sent[name]);
  }
  return choices;
}

Response startRun(Services& services, const Experiment& experiment, const StartOrder& order) {
  const std::uint64_t stopsBefore = services.engine.stops();
  // The engine checks all this too, but by then it has ended the electrode check.
  const Rig rig = services.files.rig();
  const Plan plan = planOf(services, experiment, rig, order.choices, order.seed);
  if (!plan.flickerRisks.empty() && lightIsReal(rig, plan.pool) && !order.acceptFlickerRisk) {
    return jsonResponse({{"error", "flicker_risk"},
                         {"message",
                          "This flicker can provoke seizures. Once the participant has been screened "
                          "and told, acknowledge the risk."},
                         {"flicker_risks", plan.flickerRisks}},
                        409);
  }
  const auto card = holdCard(services, rig.display);
  if (services.engine.stops() != stopsBefore) throw BusyError("It was stopped before it began.");
  return jsonResponse(services.engine.order({EngineOrder::Start, order}, experiment.json), 201);
}

OpenSession::OpenSession(Services& services, const Request& request)
    : scratch(request.parameter == "scratch"),
      database((scratch ? services.scratch : services.database).borrow()),
      info(findSession(*database, request, scratch)),
      reader(*database, info.id) {}

Json describeChannels(const SignalLayout& layout) {
  Json channels = Json::array();
  for (const Channel& channel : layout.channels) {
    channels.push_back({{"name", channel.name}, {"role", nameOf(channel.role)}, {"unit", channel.unit}});
  }
  return channels;
}

}  // namespace photic::web
