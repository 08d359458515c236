#pragma once

#include <string>
#include <string_view>

namespace photic {

// The maker's code, the model and the serial number, such as "DEL U2412M 9W5YH33E0ABL", in printable ASCII.
// Empty if the bytes are no EDID.
std::string monitorName(std::string_view edid);

}  // namespace photic
