#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <string_view>

namespace photic::web {

inline constexpr std::size_t kMaxHeadBytes = 16 << 10;
inline constexpr std::size_t kMaxTargetBytes = 4000;

// A request line and its headers. cpp-httplib reads those without any bound and runs regular expressions
// on some, so they are framed and vetted here before it sees anything.
struct RequestHead {
  std::size_t bytes = 0;  // with the blank line
  std::string method;
  std::string target;
  std::map<std::string, std::string> headers;  // by lower-case name
  std::uint64_t bodyBytes = 0;
  bool keepAlive = true;
  bool expectsContinue = false;

  std::string_view path() const { return std::string_view(target).substr(0, target.find('?')); }
};

// Nothing while `input` holds only the beginning of a head. Throws HttpError for one that is too long,
// malformed, or has a body of unknown size.
std::optional<RequestHead> parseRequestHead(std::string_view input);

}  // namespace photic::web
