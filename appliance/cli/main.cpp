#include <CLI/CLI.hpp>
#include <fmt/format.h>

#include <algorithm>
#include <csignal>

#include "appliance/cli/command.h"
#include "appliance/cli/common_parameters.h"
#include "core/error.h"
#include "core/installation.h"

namespace photic {
namespace {

constexpr int kFailure = 1;
constexpr int kBadInput = 2;

CLI::Option* declare(CLI::App& app, const Parameter& parameter) {
  if (parameter.kind == Parameter::Flag) return app.add_flag(parameter.name)->description(parameter.help);
  CLI::Option* option = app.add_option(parameter.name)->description(parameter.help)->type_name("");
  option->required(parameter.kind == Parameter::Required || parameter.kind == Parameter::OneOrMore);
  if (parameter.kind == Parameter::Many || parameter.kind == Parameter::OneOrMore) {
    option->multi_option_policy(CLI::MultiOptionPolicy::TakeAll);
    // A repeated option takes one value each time, so that it does not swallow the words after it.
    if (!parameter.name.starts_with("-")) option->expected(1, -1)->allow_extra_args();
  }
  return option;
}

int dispatch(int argc, char** argv) {
  CLI::App app("Runs visual EEG experiments, with proof of when each trial's light was shown.", "photic");
  app.set_version_flag("--version", fmt::format("photic {}", photicVersion()));
  app.require_subcommand(0, 1);

  std::vector<std::pair<std::string, CLI::Option*>> options;
  const auto declareAll = [&](CLI::App& owner, const std::vector<Parameter>& parameters) {
    for (const Parameter& parameter : parameters)
      options.emplace_back(parameter.name, declare(owner, parameter));
  };
  declareAll(app, kCommonParameters);
  std::vector<Command>& commands = registeredCommands();
  std::ranges::sort(commands, {}, &Command::name);
  for (const Command& command : commands) {
    CLI::App& subcommand = *app.add_subcommand(command.name, command.help);
    declareAll(subcommand, command.parameters);
    declareAll(subcommand, kCommonParameters);
  }

  try {
    app.parse(argc, argv);
  } catch (const CLI::ParseError& error) {
    return app.exit(error) == 0 ? 0 : kBadInput;
  }
  if (app.get_subcommands().empty()) {
    fmt::print(stderr, "{}", app.help());
    return kBadInput;
  }

  std::map<std::string, std::vector<std::string>> values;
  for (const auto& [name, option] : options)
    std::ranges::copy(option->results(), std::back_inserter(values[name]));
  const std::string chosen = app.get_subcommands().front()->get_name();
  return std::ranges::find(commands, chosen, &Command::name)->run(Arguments(std::move(values)));
}

}  // namespace
}  // namespace photic

int main(int argc, char** argv) {
  // A closed pipe or a file-size limit must come back as an error that can be reported, not end a run.
  std::signal(SIGPIPE, SIG_IGN);
  std::signal(SIGXFSZ, SIG_IGN);
  try {
    return photic::dispatch(argc, argv);
  } catch (const std::exception& error) {
    fmt::print(stderr, "photic: {}\n", photic::printable(error.what()));
    return dynamic_cast<const photic::InputError*>(&error) != nullptr ? photic::kBadInput : photic::kFailure;
  }
}
