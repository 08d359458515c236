#include "appliance/analysis/decode/codes_file.h"

#include <cstdint>
#include <cstdlib>

#include "appliance/analysis/decode/contrast.h"
#include "core/error.h"

// The same text as a file of codes and as two classes.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  const std::string_view text(reinterpret_cast<const char*>(data), size);
  try {
    const photic::CodeBook book = photic::readCodesFile(text, "codes.csv");
    if (book.codes.empty()) std::abort();
    for (const photic::CodeBook::Code& code : book.codes) {
      if (code.bits.empty() || code.bits.find_first_not_of("01") != std::string::npos) std::abort();
    }
  } catch (const photic::InputError&) {
  }
  try {
    photic::parseContrast(text);
  } catch (const photic::InputError&) {
  }
  return 0;
}
