#include "appliance/box/boot_settings.h"

#include <arpa/inet.h>
#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <bit>
#include <map>
#include <set>
#include <utility>

#include "core/error.h"
#include "core/text.h"

namespace photic {
namespace {

enum class Key { Password, HostName, Address, Gateway, Dns, WifiName, WifiPassword, WifiCountry };

constexpr std::string_view kKeyList =
    "password, host name, address, gateway, dns, wifi name, wifi password and wifi country";
constexpr std::string_view kDigits = "0123456789";
constexpr std::size_t kMostProblems = 20;

std::optional<Key> keyNamed(std::string_view name) {
  using enum Key;
  static const std::map<std::string, Key> keys{
      {"password", Password},   {"hostname", HostName},       {"address", Address},
      {"ipaddress", Address},   {"gateway", Gateway},         {"dns", Dns},
      {"wifiname", WifiName},   {"wifissid", WifiName},       {"ssid", WifiName},
      {"country", WifiCountry}, {"wificountry", WifiCountry}, {"wifipassword", WifiPassword}};
  std::string letters = asciiLower(name);
  std::erase_if(letters, [](char c) { return c == ' ' || c == '\t' || c == '-' || c == '_'; });
  for (std::size_t at = 0; (at = letters.find("\xC2\xA0")) != std::string::npos;) letters.erase(at, 2);
  const auto found = keys.find(letters);
  return found == keys.end() ? std::nullopt : std::optional(found->second);
}

DecodedText plainTextOf(std::string_view bytes) {
  DecodedText decoded = decodeText(bytes);
  if (decoded.text.starts_with("{\\rtf") || bytes.starts_with("PK\x03\x04"))
    throw InputError("It is a word processor's document. Save it as plain text.");
  return decoded;
}

std::vector<std::string_view> linesOf(std::string_view text) {
  std::vector<std::string_view> lines;
  while (!text.empty()) {
    const std::size_t end = std::min(text.find_first_of("\r\n"), text.size());
    lines.push_back(text.substr(0, end));
    text.remove_prefix(std::min(text.size(), end + (text.substr(end).starts_with("\r\n") ? 2 : 1)));
  }
  return lines;
}

struct Assignment {
  std::optional<Key> key;
  std::string_view value;
};

// Nothing for a comment or a blank line.
std::optional<Assignment> assignmentIn(std::string_view line) {
  line = trim(line);
  if (line.empty() || line.starts_with('#')) return std::nullopt;
  const std::size_t sign = line.find_first_of("=:");
  if (sign == std::string_view::npos) return Assignment{};
  std::string_view value = trim(line.substr(sign + 1));
  // TextEdit curls them.
  using Quotes = std::pair<std::string_view, std::string_view>;
  for (const auto& [open, close] : {Quotes{"\"", "\""}, Quotes{"“", "”"}}) {
    if (value.size() < open.size() + close.size() || !value.starts_with(open) || !value.ends_with(close))
      continue;
    value = value.substr(open.size(), value.size() - open.size() - close.size());
    break;
  }
  return Assignment{keyNamed(line.substr(0, sign)), value};
}

bool consistsOf(std::string_view text, std::string_view allowed) {
  return text.find_first_not_of(allowed) == std::string_view::npos;
}

bool isAscii(std::string_view text) {
  return std::ranges::all_of(text, [](unsigned char c) { return c < 0x80; });
}

std::optional<std::uint32_t> ipv4(std::string_view text) {
  in_addr address{};
  if (::inet_pton(AF_INET, std::string(text).c_str(), &address) != 1) return std::nullopt;
  return ntohl(address.s_addr);
}

// Not 0.x, loopback or multicast.
bool isHostAddress(std::optional<std::uint32_t> address) {
  return address && *address >> 24 != 0 && *address >> 24 != 127 && *address >> 24 < 224;
}

// From "24" or "255.255.255.0"; 0 if it is neither.
int prefixLength(std::string_view text) {
  if (const std::optional<std::uint32_t> mask = ipv4(text))
    return std::countl_one(*mask) == std::popcount(*mask) ? std::popcount(*mask) : 0;
  return !text.empty() && text.size() <= 2 && consistsOf(text, kDigits) ? std::stoi(std::string(text)) : 0;
}

class Reader {
 public:
  void add(const BootFile& file) {
    try {
      const DecodedText decoded = plainTextOf(file.bytes);
      int number = 0;
      for (const std::string_view line : linesOf(decoded.text)) {
        const std::string place = fmt::format("{}, line {}", file.name, ++number);
        if (const std::optional<Assignment> found = assignmentIn(line)) take(*found, place, decoded.guessed);
      }
    } catch (const InputError& error) {
      complain(file.name, error.what());
    }
  }

  BootSettings finish() {
    if (!refused_.contains(Key::Password) && given(Key::Password)) {
      settings_.password = value(Key::Password);
      settings_.passwordPlace = entries_[Key::Password].place;
    }
    readHostName();
    readWired();
    readWifi();
    return std::move(settings_);
  }

 private:
  struct Entry {
    std::string value;
    std::string place;
  };

  void complain(const std::string& place, std::string_view what) {
    if (settings_.problems.size() < kMostProblems)
      settings_.problems.push_back(fmt::format("{}: {}", place, what));
  }

  void refuse(Key key, std::string_view what) {
    if (refused_.insert(key).second) complain(entries_[key].place, what);
  }

  void take(const Assignment& assignment, const std::string& place, bool guessed) {
    if (!assignment.key) {
      return complain(place,
                      fmt::format("This is no setting. Write NAME = VALUE; the names are {}.", kKeyList));
    }
    if (assignment.value.empty()) return;
    const Key key = *assignment.key;
    const Entry before = std::exchange(entries_[key], {std::string(assignment.value), place});
    if (!before.value.empty() && before.value != assignment.value)
      refuse(key, fmt::format("This was set to something else in {}. Keep only one.", before.place));
    if (std::ranges::any_of(assignment.value, [](unsigned char c) { return c < ' ' || c == 0x7F; }))
      refuse(key, "The value has a tab or an invisible character in it. Type it again.");
    if (guessed && !isAscii(assignment.value)) {
      complain(place,
               "The file is not Unicode, so this was read as Western European. If that is wrong, write it "
               "again and save the file as UTF-8.");
    }
  }

  const std::string& value(Key key) { return entries_[key].value; }
  bool given(Key key) { return !value(key).empty(); }
  bool anyRefused(std::initializer_list<Key> keys) const {
    return std::ranges::any_of(keys, [this](Key key) { return refused_.contains(key); });
  }

  void readHostName() {
    if (!given(Key::HostName)) return;
    std::string name = asciiLower(value(Key::HostName));
    if (name.ends_with(".local")) name.resize(name.rfind('.'));
    // A browser takes a name of digits alone for an address.
    if (name.size() > 63 || !consistsOf(name, "abcdefghijklmnopqrstuvwxyz0123456789-") ||
        consistsOf(name, kDigits) || name.starts_with('-') || name.ends_with('-')) {
      refuse(Key::HostName,
             "A host name has up to 63 letters a to z, digits and hyphens, such as eeg-lab-2.");
    }
    if (!anyRefused({Key::HostName})) settings_.hostName = name;
  }

  std::vector<std::string> readDns() {
    std::vector<std::string> servers;
    for (std::string_view rest = value(Key::Dns); !rest.empty();) {
      const std::size_t end = std::min(rest.find_first_of(" ,;"), rest.size());
      if (end > 0) servers.emplace_back(rest.substr(0, end));
      rest.remove_prefix(std::min(rest.size(), end + 1));
    }
    if (servers.size() > 3 ||
        !std::ranges::all_of(servers, [](const std::string& server) { return isHostAddress(ipv4(server)); }))
      refuse(Key::Dns, "Write up to three addresses, such as 192.168.1.1, 192.168.1.2.");
    return servers;
  }

  void readWired() {
    using enum Key;
    if (!given(Address)) {
      for (const Key key : {Gateway, Dns}) {
        if (given(key)) refuse(key, "This goes with a fixed address. Set address too, or leave this empty.");
      }
      return;
    }
    const std::string_view text = value(Address);
    const std::size_t slash = text.find('/');
    const std::string_view host = trim(text.substr(0, slash));
    const int bits = slash == std::string_view::npos ? 24 : prefixLength(trim(text.substr(slash + 1)));
    if (!isHostAddress(ipv4(host)) || bits < 1 || bits > 30)
      return refuse(Address, "Write the address like 192.168.1.50/24.");
    const std::uint32_t address = ipv4(host).value_or(0);
    const std::uint32_t hostPart = ~std::uint32_t{0} >> bits;
    if ((address & hostPart) == 0 || (address & hostPart) == hostPart)
      return refuse(Address,
                    "This is the address of a whole network. Give one machine's, like 192.168.1.50/24.");

    const std::uint32_t gateway = ipv4(value(Gateway)).value_or(address);
    if (given(Gateway) && (gateway == address || (gateway ^ address) > hostPart))
      refuse(Gateway, "The gateway must be another address of the box's own network, like 192.168.1.1.");
    WiredSettings wired{fmt::format("{}/{}", host, bits), value(Gateway), readDns()};
    if (!anyRefused({Address, Gateway, Dns})) settings_.wired = std::move(wired);
  }

  void readWifi() {
    using enum Key;
    if (!given(WifiName)) {
      if (given(WifiPassword)) refuse(WifiPassword, "This needs the network's name. Set wifi name too.");
      return;
    }
    WifiSettings wifi{value(WifiName), value(WifiPassword), asciiLower(value(WifiCountry))};
    if (wifi.name.size() > 32) refuse(WifiName, "A Wi-Fi network's name has at most 32 bytes.");
    const bool isKey = wifi.password.size() == 64 && consistsOf(wifi.password, "0123456789abcdefABCDEF");
    if (given(WifiPassword) && !isKey && (wifi.password.size() < 8 || wifi.password.size() > 63))
      refuse(WifiPassword, "A Wi-Fi password has 8 to 63 characters.");
    if (given(WifiCountry) &&
        (wifi.country.size() != 2 || !consistsOf(wifi.country, "abcdefghijklmnopqrstuvwxyz")))
      refuse(WifiCountry, "Write the country as two letters, such as DE, GB or US.");
    if (anyRefused({WifiName, WifiPassword, WifiCountry})) return;
    for (char& letter : wifi.country) letter = static_cast<char>(letter - 'a' + 'A');
    if (wifi.country == "UK") wifi.country = "GB";
    settings_.wifi = std::move(wifi);
  }

  std::map<Key, Entry> entries_;
  std::set<Key> refused_;
  BootSettings settings_;
};

}  // namespace

bool isBootFileName(std::string_view name) {
  const std::string lower = asciiLower(name);
  return lower == "photic" || lower == "photic.txt" || lower == "photic.txt.txt";
}

BootSettings readBootSettings(const std::vector<BootFile>& files) {
  Reader reader;
  for (const BootFile& file : files) reader.add(file);
  return reader.finish();
}

std::optional<std::string> withoutPassword(std::string_view bytes) {
  std::string text;
  try {
    text = plainTextOf(bytes).text;
  } catch (const InputError&) {
    return std::nullopt;  // no password was taken from it
  }
  std::string kept = "\xEF\xBB\xBF";
  bool removed = false;
  for (const std::string_view line : linesOf(text)) {
    const std::optional<Assignment> found = assignmentIn(line);
    const bool secret = found && found->key == Key::Password && !found->value.empty();
    kept.append(secret ? "password =" : line).append("\r\n");
    removed |= secret;
  }
  return removed ? std::optional(kept) : std::nullopt;
}

}  // namespace photic
