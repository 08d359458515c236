#pragma once

#include <span>
#include <string>

#include "appliance/analysis/decode/codes_file.h"
#include "appliance/dsp/models.h"
#include "db/database.h"
#include "db/progress.h"

namespace photic {

struct TrainingRequest {
  std::vector<SessionId> sessions;  // one may still be running, and then gives its judged trials
  DecodeMethod method = DecodeMethod::Auto;
  double mainsHz = 0;
  std::optional<DecodeWindow> window;  // absent: chosen from the lengths of the trials
  std::optional<CodeBook> codes;
  Progress progress;
};

struct TrainedModel {
  std::string json;
  std::int64_t trialsUsed = 0;
  std::int64_t trialsFailed = 0;  // and so left out
  std::string summary;            // a sentence for the operator, with the cross-validated result
};

// An SSVEP, ERP or c-VEP model, as the trials' labels call for. Throws InputError if they are too few.
TrainedModel trainModel(Database& database, const TrainingRequest& request);

struct KeptModel {
  TrainedModel model;
  std::string participant;
  SessionId session = 0;  // the latest of those trained on, which holds the model
};
// Trains, and stores the model for the sessions' participant. Throws InputError unless all have the same
// code.
KeptModel trainAndKeepModel(Database& database, const TrainingRequest& request);

}  // namespace photic
