#pragma once

#include <cstdint>
#include <vector>

namespace photic {

enum class SampleType { Int8, Uint8, Int16, Uint16, Int24, Int32, Float32 };

// The rig profile's "amplifier.frame". In order: sync, counter, one sample a channel, status, padding,
// trailer.
struct FrameLayout {
  std::vector<std::uint8_t> sync;
  std::size_t counterBytes = 0;
  SampleType sampleType = SampleType::Int16;
  bool bigEndian = false;
  bool status = false;  // one byte of marker lines
  std::size_t paddingBytes = 0;
  std::vector<std::uint8_t> trailer;

  std::size_t sampleBytes() const {
    constexpr std::size_t kBytes[] = {1, 1, 2, 2, 3, 4, 4};
    return kBytes[static_cast<int>(sampleType)];
  }
  bool isSigned() const { return sampleType != SampleType::Uint8 && sampleType != SampleType::Uint16; }
};

}  // namespace photic
