#include "harness.h"

// The header, the markers and the data, with a form feed after each of the first two.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace photic::fuzz;
  std::string_view bytes = asText(data, size);
  for (const char* name : {"in.vhdr", "in.vmrk"}) {
    const std::string_view part = bytes.substr(0, bytes.find('\f'));
    write(name, part);
    bytes.remove_prefix(std::min(bytes.size(), part.size() + 1));
  }
  write("in.eeg", bytes);
  readRecording(scratch() / "in.vhdr", size);
  return 0;
}
