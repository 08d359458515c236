#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include "appliance/analysis/studies.h"
#include "appliance/cli/run_parameters.h"
#include "appliance/cli/shared_commands.h"
#include "appliance/experiment/compiler.h"
#include "appliance/experiment/reader.h"
#include "core/text.h"

namespace photic {
namespace {

// The options of these names, as the API would have been sent them.
Json optionsAsJson(const Arguments& arguments,
                   std::initializer_list<std::pair<const char*, const char*>> keys) {
  Json given = Json::object();
  for (const auto& [option, key] : keys) {
    if (arguments.has(option)) given[key] = arguments.text(option);
  }
  return given;
}

std::optional<int> stepFrom(const Arguments& arguments) {
  const std::optional<double> step = arguments.number("--step", 1, INT32_MAX);
  return step ? std::optional(static_cast<int>(*step)) : std::nullopt;
}

int chosenStep(const Arguments& arguments, const StudyRecord& study) {
  if (!stepFrom(arguments) && study.steps.size() > 1)
    throw InputError("The study has several experiments. Choose one with --step.");
  return stepFrom(arguments).value_or(study.steps.front().number);
}

int showStudy(const Arguments& arguments, Database& database, StudyId id) {
  const Json study = describeStudy(database, id);
  if (arguments.json()) return printJson(study), 0;
  const auto textOf = [](const Json& value) { return printable(value.get<std::string>()); };
  fmt::print("Study {}: {}\n", id, textOf(study["name"]));
  for (const Json& step : study["steps"])
    fmt::print("Step {}: {}, with {} session{}\n", step["step"].dump(), textOf(step["name"]),
               step["sessions"].size(), step["sessions"].size() == 1 ? "" : "s");
  for (const Json& person : study["participants"]) {
    fmt::print("\n{}, group {}: {}\n", textOf(person["code"]), person["group"].dump(),
               person["next_step"].is_null() ? "done" : "next is step " + person["next_step"].dump());
    for (const Json& each : study["sessions"]) {
      if (each["participant"] != person["code"]) continue;
      fmt::print("  Step {}, session {}, {}{}: {} verified, {} unverified, {} failed, {} samples lost\n",
                 each["step"].dump(), each["session"].dump(), textOf(each["state"]),
                 each["counted"] ? "" : " and not counted", each["verified"].dump(),
                 each["unverified"].dump(), each["failed"].dump(), each["samples_lost"].dump());
    }
  }
  for (const Json& warning : study["warnings"]) printWarning(warning.get<std::string>());
  return 0;
}

int listAllStudies(const Arguments& arguments, Database& database) {
  Json all = Json::array();
  for (const StudyRecord& study : listStudies(database)) {
    all.push_back(describeStudyBriefly(database, study));
    if (!arguments.json())
      fmt::print("{:>3}  {}: {} experiments, {} participants\n", study.id, printable(study.name),
                 study.steps.size(), study.participants.size());
  }
  if (arguments.json()) printJson(all);
  return 0;
}

StudyId createStudy(const Arguments& arguments, Database& database) {
  if (!arguments.has("--experiment")) throw InputError("Give the study at least one --experiment.");
  StudyRecord study;
  const Rig rig = arguments.rig();
  for (const std::string& name : arguments.all("--experiment")) {
    // The copy is compiled, since it no longer has the files that lie beside the experiment.
    const Experiment copy = readExperiment(loadExperiment(name).json, name);
    compile(copy, rig, expectedEquipment(copy, rig), 1);
    addStep(study, copy, true);
  }
  Json heading = optionsAsJson(arguments, {{"--name", "name"},
                                           {"--description", "description"},
                                           {"--licence", "licence"},
                                           {"--groups", "groups"}});
  heading["authors"] = arguments.all("--author");
  JsonFields fields = JsonValue(heading, "The options", "").fields();
  readStudyHeading(fields, study);
  return saveStudy(database, study);
}

void enrolOne(const Arguments& arguments, Database& database, StudyId id) {
  const Json person = optionsAsJson(arguments, {{"--participant", "code"},
                                                {"--group", "group"},
                                                {"--age", "age"},
                                                {"--sex", "sex"},
                                                {"--handedness", "handedness"}});
  if (!person.contains("code")) throw InputError("Give the participant's code with --participant.");
  enrol(database, id, {readStudyParticipant(JsonValue(person, "The options", "").fields())});
}

int runNextStep(const Arguments& arguments, Database& database, StudyId id) {
  if (arguments.has("--group"))
    throw InputError("A participant runs in the group that they are enrolled in.");
  SessionRequest request = requestFrom(arguments);
  StudyRun next = nextRunOf(database, id, request.participant, stepFrom(arguments));
  request.experiment = std::move(next.experiment);
  request.choices.group = next.group;
  return runAndReport(arguments, std::move(request),
                      [&](SessionId session) { attachSession(database, id, session, next.step); });
}

int giveGroupResult(const Arguments& arguments, Database& database, StudyId id) {
  const int step = chosenStep(arguments, readStudy(database, id));
  const Experiment experiment = readStoredExperiment(readStepExperiment(database, id, step));
  results::ResultRequest request{countedSessions(database, id, step)};
  if (experiment.analysis) request.analysis = *experiment.analysis;
  return giveResult(arguments, std::move(request));
}

int studyCommand(const Arguments& arguments) {
  const std::string action = asciiLower(arguments.text("ACTION"));
  Database database(arguments.database(),
                    action == "new" ? Database::IfMissing::Create : Database::IfMissing::Refuse);
  if (action == "list") return listAllStudies(arguments, database);
  if (action == "new") return showStudy(arguments, database, createStudy(arguments, database));

  const std::optional<double> number = arguments.number("STUDY", 1, INT32_MAX);
  if (!number) throw InputError("Give the study's number, as in `photic study show 1`.");
  const auto id = static_cast<StudyId>(*number);
  if (action == "run") return runNextStep(arguments, database, id);
  if (action == "result") return giveGroupResult(arguments, database, id);
  if (action == "export")
    return exportAndTell(arguments, {.sessions = countedSessions(database, id, std::nullopt),
                                     .format = ExportFormat::Bids,
                                     .out = arguments.text("--out"),
                                     .study = id});
  if (action == "enrol") {
    enrolOne(arguments, database, id);
  } else if (action == "count" || action == "exclude") {
    if (!arguments.has("--session")) throw InputError("Name a session with --session.");
    const std::vector<StudySession> known = sessionsOfStudy(database, id);
    for (const SessionId session : arguments.sessionIds("--session")) {
      const auto own =
          std::ranges::find(known, session, [](const StudySession& each) { return each.info.id; });
      const bool keepsStep = own != known.end() && !stepFrom(arguments);
      attachSession(database, id, session,
                    keepsStep ? own->step : chosenStep(arguments, readStudy(database, id)),
                    action == "count");
    }
  } else if (action != "show") {
    throw InputError(
        fmt::format("\"{}\" is nothing to do with a study. Choose list, new, show, enrol, run, count, "
                    "exclude, result or export.",
                    action));
  }
  return showStudy(arguments, database, id);
}

const CommandRegistration kStudyCommands(
    {{"study",
      "Keep a study: its participants, its experiments, its group result and its BIDS export",
      {{"ACTION", Parameter::Required, "list, new, show, enrol, run, count, exclude, result or export"},
       {"STUDY", Parameter::Optional, "The study's number"},
       {"--name", Parameter::Optional, "new: its name"},
       {"--description", Parameter::Optional, "new: what it is about"},
       {"--experiment", Parameter::Many, "new: a file or a built-in name, in their order"},
       {"--author", Parameter::Many, "new: one of its authors"},
       {"--licence", Parameter::Optional, "new: of the data, such as CC0"},
       {"--groups", Parameter::Optional, "new: by default as many as its counterbalanced orders need"},
       {"--participant", Parameter::Optional, "enrol, run: the participant's code"},
       {"--group", Parameter::Optional, "enrol: by default the groups are dealt out in turn"},
       {"--age", Parameter::Optional, "enrol: in years"},
       {"--sex", Parameter::Optional, "enrol: female, male or other"},
       {"--handedness", Parameter::Optional, "enrol: left, right or ambidextrous"},
       {"--step", Parameter::Optional, "Which experiment; for run, by default the participant's next"},
       {"--fast", Parameter::Flag, "run: the simulated rig in virtual time"},
       kSeedParameter,
       kVariableParameter,
       {"--session", Parameter::Many, "count, exclude: a session's number"},
       {"--analysis", Parameter::Optional, "result: a JSON file that replaces the experiment's analysis"},
       {"--out", Parameter::Optional, "result: a printable page. export: a folder, or NAME.zip"}},
      studyCommand}});

}  // namespace
}  // namespace photic
