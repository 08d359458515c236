#include "appliance/box/network_files.h"

#include <fmt/format.h>
#include <openssl/evp.h>

#include <array>
#include <vector>

#include "core/error.h"

namespace photic {
namespace {

// WPA2's key, as IEEE 802.11 derives it from the passphrase. 64 hexadecimal digits are the key itself.
std::string keyOf(const std::string& password, const std::vector<unsigned char>& name) {
  constexpr int kRounds = 4096;
  std::array<unsigned char, 32> key{};
  if (password.size() == 2 * key.size()) return password;
  if (PKCS5_PBKDF2_HMAC_SHA1(password.data(), static_cast<int>(password.size()), name.data(),
                             static_cast<int>(name.size()), kRounds, key.size(), key.data()) != 1) {
    throw Error("OpenSSL could not derive the Wi-Fi key.");
  }
  return fmt::format("{:02x}", fmt::join(key, ""));
}

}  // namespace

std::string wiredNetworkFile(const WiredSettings& wired) {
  // With a link-local address too, a bare cable still reaches a box whose fixed one is wrong. Only the
  // built-in port: two links cannot share an address.
  std::string file = fmt::format(
      "[Match]\nName=eth0 end0\n\n[Network]\nLinkLocalAddressing=yes\nAddress={}\n", wired.address);
  if (!wired.gateway.empty()) file += fmt::format("Gateway={}\n", wired.gateway);
  for (const std::string& server : wired.dns) file += fmt::format("DNS={}\n", server);
  return file;
}

std::string supplicantFile(const WifiSettings& wifi) {
  const std::vector<unsigned char> name(wifi.name.begin(), wifi.name.end());
  // scan_ssid finds a hidden network too.
  return fmt::format("{}network={{\n  ssid={:02x}\n  scan_ssid=1\n  {}\n}}\n",
                     wifi.country.empty() ? "" : "country=" + wifi.country + "\n", fmt::join(name, ""),
                     wifi.password.empty() ? "key_mgmt=NONE" : "psk=" + keyOf(wifi.password, name));
}

}  // namespace photic
