#include "web/server/http/request_head.h"

#include "web/server/file_names.h"
#include "web/server/http/message.h"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  const std::string_view input(reinterpret_cast<const char*>(data), size);
  try {
    const auto head = photic::web::parseRequestHead(input);
    if (head && head->bytes > size) __builtin_trap();
  } catch (const photic::web::HttpError&) {
  }
  if (photic::web::fileNamePart(input).find_first_of("/.\"") != std::string::npos) __builtin_trap();
  return 0;
}
