#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include <algorithm>
#include <utility>

#include "appliance/experiment/compiler.h"
#include "appliance/experiment/reader.h"
#include "appliance/session/devices.h"
#include "core/installation.h"
#include "core/text.h"
#include "db/library.h"
#include "web/server/routes/common.h"

namespace photic::web {
namespace {

// What the library says of each built-in, in the order in which it shows them.
Json readCatalogue() {
  const std::filesystem::path file = dataFolder() / "experiments/catalogue.jsonc";
  return parseJson(readFile(file, 1 << 20), file.filename().string());
}

Response listTemplates(Services&, const Request&) {
  const Json catalogue = readCatalogue();
  Json templates = Json::array();
  Json unreadable = Json::array();
  for (const std::string& name : builtInExperiments()) {
    try {
      const Experiment experiment = builtInExperiment(name);
      templates.push_back(
          {{"template", name}, {"name", experiment.name}, {"description", experiment.description}});
      if (const auto entry = catalogue.find(name); entry != catalogue.end()) {
        templates.back().update(*entry);
        templates.back()["place"] = std::distance(catalogue.begin(), entry);
      }
    } catch (const Error& error) {
      unreadable.push_back({{"template", name}, {"error", error.what()}});
    }
  }
  return jsonResponse({{"templates", templates}, {"unreadable", unreadable}});
}

Response getTemplate(Services&, const Request& request) {
  return {.type = "application/json", .body = builtInExperiment(request.parameter).json};
}

Json describe(const LibraryEntry& entry) {
  return {
      {"id", entry.id}, {"name", entry.name}, {"revision", entry.revision}, {"updated_at", entry.updatedAt}};
}

Response listSaved(Services& services, const Request&) {
  std::vector<LibraryEntry> entries = listLibrary(*services.database.borrow());
  std::ranges::sort(entries, std::greater(),
                    [](const LibraryEntry& entry) { return std::tie(entry.updatedAt, entry.id); });
  Json experiments = Json::array();
  for (const LibraryEntry& entry : entries) experiments.push_back(describe(entry));
  return jsonResponse({{"experiments", experiments}});
}

// A draft is saved as it is, so that no edit is lost to a mistake elsewhere in it.
Json save(Services& services, Body& body, LibraryEntry entry) {
  entry.json = body.takeExperiment();
  body->finish();
  const std::optional<JsonValue> name = body->fields("experiment").find("name");
  entry.name = name && name->isText() && !name->text().empty() ? name->text() : "Experiment";
  return describe(saveToLibrary(*services.database.borrow(), entry));
}

Response addSaved(Services& services, const Request& request) {
  Body body(request, kLargeBodyBytes);
  return jsonResponse(save(services, body, {}), 201);
}

Response changeSaved(Services& services, const Request& request) {
  Body body(request, kLargeBodyBytes);
  return jsonResponse(save(services, body,
                           {.id = numberIn(request, "saved experiment"),
                            .revision = body->require("revision").integer(1, INT32_MAX)}));
}

Response getSaved(Services& services, const Request& request) {
  const std::optional<LibraryEntry> entry =
      findInLibrary(*services.database.borrow(), numberIn(request, "saved experiment"));
  if (!entry) throwNotFound("There is no such saved experiment. It may have been deleted.");
  Json out = describe(*entry);
  out["experiment"] = parseJson(entry->json, "The saved experiment");
  return jsonResponse(out);
}

Response deleteSaved(Services& services, const Request& request) {
  if (!deleteFromLibrary(*services.database.borrow(), numberIn(request, "saved experiment")))
    throwNotFound("There is no such saved experiment.");
  return emptyResponse();
}

Response check(Services& services, const Request& request) {
  Body body(request, kLargeBodyBytes);
  std::string text = body.takeExperiment();
  const RunChoices choices = choicesIn(body);
  std::optional<std::uint64_t> seed;
  if (const auto given = body->find("seed")) seed = given->integer(0, kMaxSeed);
  const bool withOrder = body->flag("order", false);
  return outcomeOf([&] {
    const Rig rig = services.files.rig();
    const Experiment experiment = readSentExperiment(std::exchange(text, {}));
    Plan plan = planOf(services, experiment, rig, choices, seed);
    for (const std::string& warning : keyWarnings(rig, plan.pool))
      plan.diagnostics.push_back({.text = warning});
    Json described = describePlan(plan);
    if (withOrder) described["order"] = describeOrder(plan);
    return Json{{"plan", std::move(described)},
                {"needs_acknowledgement", !plan.flickerRisks.empty() && lightIsReal(rig, plan.pool)}};
  });
}

ChosenRows rowsIn(Body& body) {
  ChosenRows rows;
  if (const std::optional<JsonValue> given = body->find("rows")) {
    for (const auto& [table, row] : given->members())
      rows[table] = static_cast<int>(row.integer(0, INT32_MAX - 1));
  }
  return rows;
}

Response preview(Services& services, const Request& request) {
  Body body(request, kLargeBodyBytes);
  const Experiment experiment = readSentExperiment(body.takeExperiment());
  const Rig rig = services.files.rig();
  const auto sequence =
      static_cast<std::size_t>(body->require("sequence").integer(0, std::ssize(experiment.sequences) - 1));
  const Pool pool =
      compileExample(experiment, rig, equipmentFor(services, experiment, rig), sequence, rowsIn(body));
  // The page cannot know a length that is drawn at random.
  const int last = static_cast<int>(pool.scripts.front().ticks - 1);
  const ScreenStills::Moment moment{
      .sequence = 0,
      .frame = std::min(last, body->integer("frame", 0, 0, experiment.design ? INT32_MAX : last)),
      .width = body->integer("width", 960, 16, 8192),
      .score = static_cast<float>(body->number("score", 0, -1e9, 1e9))};
  body->finish();
  return {.type = "image/png", .body = services.stills.preview(pool, moment)};
}

}  // namespace

Routes designRoutes() {
  return {{"GET", "/templates", Lane::Quick, listTemplates},
          {"GET", "/templates/{name}", Lane::Quick, getTemplate},
          {"GET", "/experiments", Lane::Quick, listSaved},
          {"POST", "/experiments", Lane::Slow, addSaved},
          {"GET", "/experiments/{id}", Lane::Slow, getSaved},
          {"PUT", "/experiments/{id}", Lane::Slow, changeSaved},
          {"DELETE", "/experiments/{id}", Lane::Slow, deleteSaved},
          {"POST", "/check", Lane::Slow, check},
          {"POST", "/preview", Lane::Slow, preview}};
}

}  // namespace photic::web
