#include "appliance/dsp/model_file.h"

#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include <bit>
#include <cstring>

#include "appliance/dsp/models.h"
#include "core/base64.h"
#include "core/error.h"
#include "core/json_fields.h"

namespace photic {
namespace decode {
namespace {

// A model is written with the lowest version that can hold it, so that earlier releases keep reading it.
constexpr int kVersion = 2;
constexpr std::size_t kAny = SIZE_MAX;
constexpr double kLargest = 1e30;
constexpr std::size_t kMostTargets = 1000;
static_assert(std::endian::native == std::endian::little);

// A speller's templates are half a million numbers, which as text would be ten megabytes.
Json pack(const Matrix& matrix) {
  const std::vector<float> values(matrix[0], matrix[0] + matrix.size());
  return {
      {"rows", matrix.rows()},
      {"columns", matrix.columns()},
      {"float32", toBase64({reinterpret_cast<const char*>(values.data()), values.size() * sizeof(float)})}};
}

// Of this shape, or if `optional` without rows.
Matrix unpack(const JsonValue& value, std::size_t rows, std::size_t columns, bool optional = false) {
  JsonFields fields = value.fields();
  const auto foundRows = static_cast<std::size_t>(fields.require("rows").integer(0, 1 << 20));
  const auto foundColumns = static_cast<std::size_t>(fields.require("columns").integer(0, 1 << 20));
  const std::optional<std::string> bytes = fromBase64(fields.require("float32").text());
  if (!bytes || bytes->size() != foundRows * foundColumns * sizeof(float))
    value.refuse("its numbers do not fill it");
  if (optional && foundRows == 0) return {};
  if (bytes->empty() || (rows != kAny && foundRows != rows) || (columns != kAny && foundColumns != columns) ||
      (rows == kAny && foundRows > foundColumns))
    value.refuse(fmt::format("{} rows of {} do not fit the rest of the model", foundRows, foundColumns));
  Matrix matrix(foundRows, foundColumns);
  for (std::size_t i = 0; i < matrix.size(); ++i) {
    float number = 0;
    std::memcpy(&number, bytes->data() + i * sizeof(float), sizeof(float));
    if (!(std::abs(number) < kLargest)) value.refuse("it holds something that is no number");
    matrix[0][i] = number;
  }
  return matrix;
}

Json pack(const Discriminant& discriminant) {
  return {{"weights", pack(discriminant.weights)}, {"bias", discriminant.bias}};
}

Discriminant unpackDiscriminant(const JsonValue& value, std::size_t features) {
  JsonFields fields = value.fields();
  return {unpack(fields.require("weights"), 1, features), fields.require("bias").number(-kLargest, kLargest)};
}

template <typename Design>
Json describe(const ModelFile& file, int version, const char* paradigm, const Design& design,
              std::string_view chosen, double seconds) {
  return {{"version", version},
          {"paradigm", paradigm},
          {"method", nameOf(design.method)},
          {"chosen_method", chosen},
          {"summary", file.summary},
          {"sessions", file.sessions},
          {"rate_hz", design.montage.rateHz},
          {"channels", design.montage.names},
          {"polarity", design.montage.negated ? "negated" : "as_sent"},
          {"mains_hz", design.mainsHz},
          {"window", {{"start_s", design.startSeconds}, {"length_s", seconds}}}};
}

Json describe(const ModelFile& file) {
  if (const auto* erp = std::get_if<ErpModel>(&file.model))
    return describe(file, erp->design.isAutoOfVersion2() ? 2 : 1, "erp", erp->design, erp->chosenMethod(),
                    erp->design.seconds);
  if (const auto* cvep = std::get_if<CvepModel>(&file.model))
    return describe(file, 2, "cvep", cvep->design, CvepModel::chosenMethod(), cvep->seconds);
  const auto& model = std::get<SsvepModel>(file.model);
  Json json = describe(file, 1, "ssvep", model.design, model.chosenMethod(), model.seconds);
  for (const SsvepTarget& target : model.design.targets)
    json["targets"].push_back({{"frequency_hz", target.frequencyHz}, {"phase_deg", target.phaseDegrees}});
  return json;
}

// Returns the window's length.
template <typename Design>
double readDesign(JsonFields& fields, Design& design) {
  design.method = parseDecodeMethod(fields.require("method").text());
  design.montage.rateHz = fields.require("rate_hz").number(1, kMaxSampleRateHz);
  for (const JsonValue& name : fields.require("channels").list()) design.montage.names.push_back(name.text());
  if (design.montage.names.size() > kMaxChannels) fields.refuse("it has too many channels");
  design.montage.negated = fields.choice("polarity", false, {"as_sent", "negated"});
  design.mainsHz = fields.require("mains_hz").number(0, kHighestMainsHz);
  JsonFields window = fields.require("window").fields();
  design.startSeconds = window.require("start_s").number(-kFurthestWindowSeconds, kFurthestWindowSeconds);
  return window.require("length_s").number(0.01, kFurthestWindowSeconds);
}

void addNumbers(const SsvepModel& model, Json& json) {
  json["score_weight"] = model.scoreWeight;
  json["line_weight"] = model.lineWeight;
  json["spatial"] = pack(model.spatial);
  for (const TemplateBand& band : model.templates)
    json["bands"].push_back(
        {{"filter", pack(band.filter)}, {"common", pack(band.common)}, {"templates", pack(band.templates)}});
  if (model.phase.responses.empty()) return;
  Matrix responses(model.phase.responses.size(), 2);
  for (std::size_t k = 0; k < responses.rows(); ++k)
    responses[k][0] = model.phase.responses[k].real(), responses[k][1] = model.phase.responses[k].imag();
  json["phase"] = {{"channel", model.phase.channel}, {"responses", pack(responses)}};
}

TemplateBand readBand(JsonFields fields, const SsvepDesign& design) {
  TemplateBand band{
      unpack(fields.require("filter"), kAny, (design.bandLead() + 1) * design.montage.names.size(), true)};
  if (band.filter.empty()) return band;
  band.templates = unpack(fields.require("templates"), band.filter.rows() * design.targets.size(), kAny);
  band.common = unpack(fields.require("common"), band.filter.rows(), band.templates.columns(), true);
  return band;
}

PhaseReferences readPhase(JsonFields fields, const SsvepDesign& design) {
  PhaseReferences phase{
      static_cast<std::size_t>(fields.require("channel").integer(0, std::ssize(design.montage.names) - 1))};
  const Matrix responses = unpack(fields.require("responses"), Frequencies(design.targets).hz.size(), 2);
  for (std::size_t k = 0; k < responses.rows(); ++k)
    phase.responses.emplace_back(responses[k][0], responses[k][1]);
  return phase;
}

SsvepModel readSsvep(JsonFields& fields) {
  SsvepModel model;
  SsvepDesign& design = model.design;
  model.seconds = readDesign(fields, design);
  for (const JsonValue& item : fields.require("targets").list()) {
    JsonFields target = item.fields();
    design.targets.push_back({target.require("frequency_hz").number(0, kMaxSampleRateHz),
                              target.require("phase_deg").number(-1e6, 1e6)});
  }
  if (design.targets.size() > kMostTargets) fields.refuse("it has too many targets");
  design.check();
  model.scoreWeight = fields.require("score_weight").number(0, kLargest);
  model.lineWeight = fields.require("line_weight").number(0, 1);
  model.spatial = unpack(fields.require("spatial"), kAny, design.montage.names.size(), true);
  if (design.method == DecodeMethod::Phase) {
    model.phase = readPhase(fields.require("phase").fields(), design);
  } else if (learns(design.method)) {
    for (const JsonValue& band : fields.list("bands"))
      model.templates.push_back(readBand(band.fields(), design));
    if (model.templates.size() != kSubBands && (!model.templates.empty() || needsModel(design.method)))
      fields.refuse(fmt::format("it must have {} bands", kSubBands));
  }
  return model;
}

void addNumbers(const ErpModel& model, Json& json) {
  json["slope"] = model.slope;
  json["offset"] = model.offset;
  json["sphering"] = pack(model.sphering);
  json["waveform"] = pack(model.waveform);
  if (model.design.method == DecodeMethod::Lda) return;
  json["filters"] = pack(model.filters);
  json["prototypes"] = pack(model.prototypes);
  json["centring"] = pack(model.centring);
  json["covariance"] = pack(model.covariance);
}

ErpModel readErp(JsonFields& fields, std::int64_t version) {
  ErpModel model;
  model.design.ofVersion1 = version == 1;
  model.design.seconds = readDesign(fields, model.design);
  model.design.check();
  const std::size_t channels = model.design.montage.names.size(), bins = model.design.bins();
  model.slope = fields.require("slope").number(0, kLargest);
  model.offset = fields.require("offset").number(-kLargest, kLargest);
  model.sphering = unpack(fields.require("sphering"), kAny, channels);
  std::size_t signals = channels;
  if (model.design.method == DecodeMethod::Auto) {
    model.filters = unpack(fields.require("filters"), kAny, model.sphering.rows());
    signals = model.filters.rows();
    const std::size_t prototypes =
        model.design.ofVersion1 ? signals : 2 * std::min(signals, kPrototypesOfEach);
    const std::size_t size = prototypes + signals;
    model.prototypes = unpack(fields.require("prototypes"), prototypes, bins);
    model.centring = unpack(fields.require("centring"), size, size);
    model.covariance = unpackDiscriminant(fields.require("covariance"), size * (size + 1) / 2);
  }
  model.waveform = unpackDiscriminant(fields.require("waveform"), signals * bins);
  return model;
}

void addNumbers(const CvepModel& model, Json& json) {
  json["spatial"] = pack(model.spatial);
  json["responses"] = pack(model.responses);
}

CvepModel readCvep(JsonFields& fields) {
  CvepModel model;
  model.seconds = readDesign(fields, model.design);
  model.design.check();
  model.spatial = unpack(fields.require("spatial"), 1, model.design.montage.names.size());
  model.responses = unpack(fields.require("responses"), 2, model.design.lags());
  return model;
}

Model readNumbers(JsonFields& fields, std::int64_t version) {
  const auto paradigm = fields.require("paradigm").choice({"ssvep", "erp", "cvep"});
  if (paradigm == 0) return readSsvep(fields);
  return paradigm == 1 ? Model(readErp(fields, version)) : Model(readCvep(fields));
}

}  // namespace

std::string writeModel(const ModelFile& file) {
  Json json = describe(file);
  std::visit([&](const auto& model) { addNumbers(model, json); }, file.model);
  return dumpJson(json);
}

ModelFile readModel(std::string_view text) {
  const Json json = parseJson(text, "The model");
  JsonFields fields = JsonValue(json, "The model", "").fields();
  const std::int64_t version = fields.require("version").integer(1, 1 << 20);
  if (version > kVersion)
    throw InputError(fmt::format(
        "The model is of version {}, from a later Photic. Update this one, or train again.", version));
  ModelFile file{readNumbers(fields, version), fields.text("summary")};
  for (const JsonValue& session : fields.list("sessions"))
    file.sessions.push_back(session.integer(1, 1LL << 50));
  return file;
}

}  // namespace decode

Json describeModel(const std::string& model) { return decode::describe(decode::readModel(model)); }

}  // namespace photic
