#include "appliance/doctor/serial_ports.h"

#include "core/text.h"
#include "drivers/device_files.h"

namespace photic {
namespace {

namespace fs = std::filesystem;

// The USB device is one or two folders above the port.
std::string usbProductOf(const fs::path& port) {
  for (const char* above : {"..", "../.."}) {
    const std::string product = firstLineOf(port / above / "product");
    if (!product.empty())
      return std::string(trim(firstLineOf(port / above / "manufacturer") + " " + product));
  }
  return "";
}

}  // namespace

std::vector<SerialPort> listSerialPorts() {
  std::vector<SerialPort> ports;
  for (const char* kind : {"ttyUSB", "ttyACM", "ttyAMA"}) {
    for (const fs::path& device : filesNamed("/dev", kind)) {
      const fs::path sysfs = "/sys/class/tty" / device.filename() / "device";
      const double latencyMs = parseNumber(firstLineOf(sysfs / "latency_timer")).value_or(0);
      SerialPort port{device, device, usbProductOf(sysfs), static_cast<int>(latencyMs)};
      for (const fs::path& link : filesNamed("/dev/serial/by-id", "")) {
        if (std::error_code gone; fs::canonical(link, gone) == device) port.path = link;
      }
      ports.push_back(std::move(port));
    }
  }
  return ports;
}

}  // namespace photic
