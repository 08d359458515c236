#pragma once

#include <functional>
#include <memory>
#include <span>
#include <string>

#include "appliance/experiment/compiler.h"
#include "appliance/rig/rig.h"
#include "appliance/service/run_status.h"
#include "core/json_fields.h"
#include "db/formats/export.h"
#include "web/server/routes/routes.h"

// What several groups of routes need.
namespace photic::web {

// For a body that holds an experiment with its images.
inline constexpr std::uint64_t kLargeBodyBytes = kMaxExperimentWithImagesBytes + (1 << 20);

inline constexpr std::size_t kLargestProfileBytes = 1 << 20;

// A printable page has its style inside it, and nothing else that a policy would have to allow.
inline constexpr const char* kPagePolicy =
    "default-src 'none'; style-src 'unsafe-inline'; img-src data:; frame-ancestors 'none'";

// A request's JSON body, with the same forgiving readers and the same refusal of unknown keys as files have.
class Body {
 public:
  explicit Body(const Request& request, std::uint64_t limitBytes = 64 << 10);

  JsonFields& operator*() { return fields_; }
  JsonFields* operator->() { return &fields_; }
  // A member that must be an object, as text.
  std::string document(std::string_view key);
  Json& json() { return *json_; }
  // The member "experiment" as text, once only: its pictures and sounds are then dropped here.
  std::string takeExperiment();
  // The member "sessions", in order and each once.
  std::vector<SessionId> sessions();

 private:
  std::unique_lock<std::mutex> turn_;
  std::shared_ptr<Json> json_;
  JsonFields fields_;
};

// Trimmed.
std::string limitedText(const JsonValue& value, int mostCharacters);
// The body's "text".
std::string noteIn(const Request& request);

// A file that was sent as base64.
std::string bytesOf(const JsonValue& value);

// Answers with the new job.
Response startJob(Services& services, const std::string& kind, Jobs::Work work);

// Of sessions as they are, or as the BIDS data set of a study.
Response startExportJob(Services& services, ExportRequest request, bool zipped);

// For routes that tell of bad input in a normal answer: `attempt`'s object with "ok" and "error" added.
Response outcomeOf(const std::function<Json()>& attempt);

// The route's {name} as a number; anything else is not found.
std::int64_t numberIn(const Request& request, std::string_view what);

Experiment readSentExperiment(std::string_view text);
Experiment builtInExperiment(const std::string& name);

// By the key "template", "saved" or "experiment".
Experiment chosenExperiment(Services& services, JsonFields& fields, Json& sent);

// Whoever opens an idle graphics card first is its master. So that the engine never finds it taken by us,
// hold this while asking a real monitor for its modes, and while the engine opens it.
std::unique_lock<std::mutex> holdCard(Services& services, const DisplaySettings& display);
Equipment equipmentFor(Services& services, const Experiment& experiment, const Rig& rig);
Plan planOf(Services& services, const Experiment& experiment, const Rig& rig, const RunChoices& choices,
            std::optional<std::uint64_t> seed);
// The body's "group" and "variables".
RunChoices choicesIn(Body& body);

// Has the engine start a run.
Response startRun(Services& services, const Experiment& experiment, const StartOrder& order);

// The session that a route's {session} names.
struct OpenSession {
  OpenSession(Services& services, const Request& request);

  bool scratch;
  std::shared_ptr<Database> database;
  SessionInfo info;
  SessionReader reader;
};

Json describeChannels(const SignalLayout& layout);

}  // namespace photic::web
