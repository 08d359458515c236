#include <cstdint>

#include "appliance/dsp/model_file.h"
#include "core/error.h"
#include "core/random.h"

namespace {

using namespace photic;

constexpr double kSeconds = 2;

// A model that was accepted must also run. Large ones would only slow the fuzzer down.
template <typename Make>
void run(const Montage& montage, const Make& make) {
  const auto samples = static_cast<std::size_t>(kSeconds * montage.rateHz);
  if (samples * montage.names.size() > 4000) return;
  std::vector<double> noise(samples * montage.names.size());
  Random random(1);
  for (double& value : noise) value = 20 * random.uniform();
  make(EegSlice{0, static_cast<std::int64_t>(samples), noise});
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  const std::string json(reinterpret_cast<const char*>(data), size);
  try {
    const decode::ModelFile file = decode::readModel(json);
    if (const auto* ssvep = std::get_if<decode::SsvepModel>(&file.model)) {
      run(ssvep->design.montage, [&](const EegSlice& block) {
        const auto decoder = makeSsvepDecoder(
            {.montage = ssvep->design.montage, .targets = ssvep->design.targets, .model = json});
        decoder->push(block);
        decoder->score(10.3, 1);
      });
      return 0;
    }
    if (const auto* cvep = std::get_if<decode::CvepModel>(&file.model)) {
      run(cvep->design.montage, [&](const EegSlice& block) {
        const auto decoder =
            makeCvepDecoder({.montage = cvep->design.montage, .targets = {{"0110"}}, .model = json});
        decoder->push(block);
        decoder->score(10.3, 1);
      });
      return 0;
    }
    const Montage& montage = std::get<decode::ErpModel>(file.model).design.montage;
    run(montage, [&](const EegSlice& block) {
      const auto decoder = makeErpDecoder(montage, json);
      decoder->push(block);
      decoder->score(10.3);
    });
  } catch (const InputError&) {
  }
  return 0;
}
