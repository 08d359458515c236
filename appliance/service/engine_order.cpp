#include "appliance/service/engine_order.h"

#include "core/json_struct.h"

namespace photic {
namespace {

const std::vector<std::string_view> kKindNames{"experiment", "recording",     "calibration", "signal",
                                               "test",       "certification", "selftest"};

struct SetVariable {
  std::string name;
  std::string value;
};

template <typename Io>
void members(Io& io, SetVariable& variable) {
  io("name", variable.name);
  io("value", variable.value);
}

}  // namespace

template <typename Io>
void members(Io& io, RunChoices& choices) {
  io("group", choices.group);
  std::vector<SetVariable> variables;
  for (const auto& [name, value] : choices.variables) variables.push_back({name, value});
  io("variables", variables);
  for (const SetVariable& variable : variables) choices.variables.emplace(variable.name, variable.value);
}

template <typename Io>
void members(Io& io, EngineOrder& order) {
  io("command", order.command,
     {"status", "screen", "box", "start", "stop", "end_signal", "pause", "resume", "note", "doctor",
      "impedance", "grey", "date", "shutdown", "restart", "streams"});
  io("kind", order.start.kind, kKindNames);
  io("seconds", order.start.seconds);
  io("participant", order.start.participant);
  io("seed", order.start.seed);
  io("choices", order.start.choices);
  io("fast", order.start.fast);
  io("accept_flicker_risk", order.start.acceptFlickerRisk);
  io("read_markers_back", order.start.readMarkersBack);
  io("certify_body", order.start.certifyBody);
  io("note", order.note);
  io("grey", order.grey);
  io("unix_s", order.unixSeconds);
  io("asked_s", order.askedSeconds);
}

std::string_view nameOf(RunKind kind) { return kKindNames[static_cast<std::size_t>(kind)]; }

std::string writeOrder(const EngineOrder& order) { return dumpJson(StructWriter::write(order)); }

EngineOrder readOrder(std::string_view line) {
  const std::string source = "A call to the engine";
  const Json json = parseJson(line, source);
  EngineOrder order;
  StructReader::read(JsonValue(json, source, ""), order);
  return order;
}

}  // namespace photic
