#pragma once

#include <map>
#include <set>

#include "db/formats/exported_session.h"
#include "db/formats/outputs.h"

namespace photic {

// The pictures and sounds of a BIDS data set, each once however many sessions showed it.
class BidsStimuli {
 public:
  explicit BidsStimuli(Database& database) : database_(database) {}

  // Returns whether the session has any.
  bool add(const ExportedSession& session);
  // Within stimuli/: the first picture that the event showed, or else its first sound. Empty if it had none.
  std::string fileOf(const ExportedSession& session, const PlacedEvent& event);
  // BIDS wants an event for each file in stimuli/, so the others go to sourcedata/stimuli/.
  void write(Outputs& out) const;

 private:
  void addFile(const std::string& name, const std::string& hash);

  Database& database_;
  std::map<std::string, std::string> files_;  // by hash
  std::set<std::string> taken_;               // in lower case
  std::set<std::string> ofEvents_;            // hashes
};

}  // namespace photic
