#pragma once

#include <string>

#include "appliance/box/boot_settings.h"

namespace photic {

// For systemd-networkd.
std::string wiredNetworkFile(const WiredSettings& wired);
// For wpa_supplicant. The name and the key are in hexadecimal, so no character of theirs can mean anything.
std::string supplicantFile(const WifiSettings& wifi);

}  // namespace photic
