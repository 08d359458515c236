#include "web/server/http/request_head.h"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>

#include "core/text.h"
#include "web/server/http/message.h"

namespace photic::web {
namespace {

constexpr std::string_view kLineEnd = "\r\n";

[[noreturn]] void refuse(const std::string& message) { throw HttpError(400, "bad_input", message); }

bool isVisible(std::string_view text) {
  return !text.empty() && std::ranges::all_of(text, [](unsigned char c) { return c > ' ' && c != 0x7F; });
}

// Removes the text up to and including `separator`, and gives what came before it.
std::string_view takeUntil(std::string_view& text, std::string_view separator) {
  const std::string_view taken = text.substr(0, text.find(separator));
  text.remove_prefix(std::min(text.size(), taken.size() + separator.size()));
  return taken;
}

void readRequestLine(std::string_view line, RequestHead& head) {
  head.method = takeUntil(line, " ");
  head.target = takeUntil(line, " ");
  if (!isVisible(head.method) || !isVisible(head.target) || !head.target.starts_with('/') ||
      (line != "HTTP/1.1" && line != "HTTP/1.0")) {
    refuse("This is no HTTP/1.1 request.");
  }
  if (head.target.size() > kMaxTargetBytes)
    throw HttpError(414, "too_large", fmt::format("The address is longer than {} bytes.", kMaxTargetBytes));
  head.keepAlive = line == "HTTP/1.1";
}

void readHeader(std::string_view line, RequestHead& head) {
  const bool hasColon = line.find(':') != std::string_view::npos;
  const std::string name = asciiLower(takeUntil(line, ":"));
  if (!hasColon || !isVisible(name) || line.find_first_of({"\r\n\0", 3}) != std::string_view::npos)
    refuse("A header line is malformed.");
  // Joined as HTTP allows, so that a doubled Host or Content-Length fails its check.
  const auto [entry, isNew] = head.headers.emplace(name, trim(line));
  if (!isNew) entry->second += fmt::format("{} {}", name == "cookie" ? ';' : ',', trim(line));
}

void readFraming(RequestHead& head) {
  const auto lowered = [&](const char* name) {
    const auto found = head.headers.find(name);
    return found == head.headers.end() ? "" : asciiLower(found->second);
  };
  if (head.headers.contains("transfer-encoding") || head.headers.contains("content-encoding"))
    refuse("Send the body uncompressed and with a Content-Length.");
  if (head.headers.contains("content-length")) {
    const std::string digits = lowered("content-length");
    const char* end = digits.data() + digits.size();
    const std::from_chars_result result = std::from_chars(digits.data(), end, head.bodyBytes);
    if (result.ec != std::errc() || result.ptr != end) refuse("The Content-Length is no number.");
  }
  if (lowered("connection").find("close") != std::string::npos) head.keepAlive = false;
  head.expectsContinue = lowered("expect") == "100-continue" && head.bodyBytes > 0;
}

}  // namespace

std::optional<RequestHead> parseRequestHead(std::string_view input) {
  if (input.starts_with('\x16')) refuse("This server does not use TLS. Use http:// in the address.");
  const std::size_t end = input.substr(0, kMaxHeadBytes).find("\r\n\r\n");
  if (end == std::string_view::npos) {
    if (input.size() < kMaxHeadBytes) return std::nullopt;
    throw HttpError(431, "too_large", fmt::format("The headers are longer than {} bytes.", kMaxHeadBytes));
  }
  RequestHead head{.bytes = end + 2 * kLineEnd.size()};
  std::string_view lines = input.substr(0, end);
  readRequestLine(takeUntil(lines, kLineEnd), head);
  while (!lines.empty()) readHeader(takeUntil(lines, kLineEnd), head);
  readFraming(head);
  return head;
}

}  // namespace photic::web
