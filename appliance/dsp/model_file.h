#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

#include "appliance/dsp/cvep/reconvolution.h"
#include "appliance/dsp/erp/erp_model.h"
#include "appliance/dsp/ssvep/classifier.h"

namespace photic::decode {

using Model = std::variant<SsvepModel, ErpModel, CvepModel>;

struct ModelFile {
  Model model;
  std::string summary;
  std::vector<std::int64_t> sessions;  // that it was trained on, as they were numbered then
};

std::string writeModel(const ModelFile& file);
// Throws InputError unless a decoder can run what it returns.
ModelFile readModel(std::string_view json);

}  // namespace photic::decode
