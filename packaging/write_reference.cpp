// write-reference TEMPLATES OUT: fills in the man page and the bash completion from the registered commands.
#include <fmt/format.h>

#include <algorithm>
#include <fstream>

#include "appliance/cli/command.h"
#include "appliance/cli/common_parameters.h"
#include "core/error.h"
#include "core/installation.h"
#include "core/text.h"

namespace photic {
namespace {

std::string replaced(std::string text, std::string_view from, std::string_view to) {
  for (std::size_t at = text.find(from); at != std::string::npos; at = text.find(from, at + to.size()))
    text.replace(at, from.size(), to);
  return text;
}

bool isOption(const Parameter& parameter) { return parameter.name.starts_with("-"); }

std::string roff(std::string text) {
  text = replaced(std::move(text), "\\", "\\e");
  text = replaced(std::move(text), "--", "\\-\\-");
  return "\\&" + replaced(std::move(text), "~", "\\(ti");
}

std::string usage(const Parameter& parameter) {
  const bool takesValue = isOption(parameter) && parameter.kind != Parameter::Flag;
  const bool repeats = parameter.kind == Parameter::Many || parameter.kind == Parameter::OneOrMore;
  return fmt::format("\\f{}{}\\fR{}{}", isOption(parameter) ? 'B' : 'I', replaced(parameter.name, "-", "\\-"),
                     takesValue ? " \\fIVALUE\\fR" : "", repeats ? "..." : "");
}

std::string manList(const std::vector<Parameter>& parameters) {
  std::string text;
  for (const Parameter& parameter : parameters)
    text += fmt::format(".TP\n{}\n{}.\n", usage(parameter), roff(parameter.help));
  return text;
}

std::string manSection(const Command& command) {
  std::string heading = "photic " + replaced(command.name, "-", "\\-");
  for (const Parameter& parameter : command.parameters) {
    if (parameter.kind == Parameter::Required || parameter.kind == Parameter::OneOrMore)
      heading += " " + usage(parameter);
  }
  return fmt::format(".SS {}\n{}.\n{}", heading, roff(command.help), manList(command.parameters));
}

// The words of a help text that starts as a list of them, such as "bdf, edf or csv; by default bdf".
std::string choicesIn(const std::string& help) {
  const std::string list = replaced(help.substr(0, help.find_first_of(";.")), " or ", ", ");
  const std::string packed = replaced(list, ", ", ",");
  const bool plain = packed.find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789-_,") == std::string::npos;
  return plain && packed != list ? replaced(packed, ",", " ") : "";
}

std::string bashAssignments(const std::vector<Parameter>& parameters) {
  std::string text;
  for (const Parameter& parameter : parameters) {
    if (isOption(parameter)) text += fmt::format(" options+=({});", parameter.name);
    if (isOption(parameter) && parameter.kind != Parameter::Flag)
      text += fmt::format(" values[{}]='{}';", parameter.name, choicesIn(parameter.help));
    if (parameter.name == "EXPERIMENT") text += " experiment=yes;";
  }
  return text;
}

void fillIn(const std::filesystem::path& from, const std::filesystem::path& to, std::string_view commands,
            std::string_view common) {
  std::string text = replaced(readFile(from, 1 << 20), "@VERSION@", photicVersion());
  text = replaced(replaced(std::move(text), "@COMMANDS@\n", commands), "@COMMON@\n", common);
  if (!(std::ofstream(to) << text << std::flush)) throw Error(fmt::format("Cannot write {}.", to.string()));
}

void writeReference(const std::filesystem::path& templates, const std::filesystem::path& out) {
  std::vector<Command>& commands = registeredCommands();
  std::ranges::sort(commands, {}, &Command::name);
  std::string sections;
  std::string table;
  for (const Command& command : commands) {
    sections += manSection(command);
    table += fmt::format("  commands[{}]=\"{}\"\n", command.name, bashAssignments(command.parameters));
  }
  fillIn(templates / "photic.1.in", out / "photic.1", sections, manList(kCommonParameters));
  fillIn(templates / "photic.bash.in", out / "photic.bash", table,
         " " + bashAssignments(kCommonParameters) + "\n");
}

}  // namespace
}  // namespace photic

int main(int argc, char** argv) {
  try {
    if (argc != 3) throw photic::Error("Usage: write-reference TEMPLATES OUT");
    photic::writeReference(argv[1], argv[2]);
    return 0;
  } catch (const std::exception& error) {
    std::fprintf(stderr, "%s\n", error.what());
    return 1;
  }
}
