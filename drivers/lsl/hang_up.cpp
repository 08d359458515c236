#include "drivers/lsl/hang_up.h"

#include <netinet/in.h>
#include <pugixml.hpp>
#include <sys/socket.h>

#include <filesystem>

#include "core/text.h"

namespace photic::lsl {
namespace {

struct DataPorts {
  int v4 = 0;
  int v6 = 0;
};

DataPorts dataPortsOf(Outlet& outlet) {
  const Handle<Info> info(library().infoOfOutlet(&outlet));
  const Handle<char> xml(info ? library().xmlOf(info.get()) : nullptr);
  pugi::xml_document document;
  document.load_string(xml ? xml.get() : "");
  const pugi::xml_node root = document.child("info");
  return {root.child("v4data_port").text().as_int(), root.child("v6data_port").text().as_int()};
}

bool isConnectedOn(int descriptor, DataPorts ports) {
  sockaddr_storage address{};
  auto* generic = reinterpret_cast<sockaddr*>(&address);
  socklen_t size = sizeof address;
  if (getpeername(descriptor, generic, &size) != 0) return false;
  size = sizeof address;
  if (getsockname(descriptor, generic, &size) != 0) return false;
  if (address.ss_family == AF_INET)
    return ntohs(reinterpret_cast<sockaddr_in&>(address).sin_port) == ports.v4;
  return address.ss_family == AF_INET6 &&
         ntohs(reinterpret_cast<sockaddr_in6&>(address).sin6_port) == ports.v6;
}

}  // namespace

void hangUpOnReaders(Outlet& outlet) {
  const DataPorts ports = dataPortsOf(outlet);
  std::error_code error;
  for (std::filesystem::directory_iterator open("/proc/self/fd", error), end; open != end;
       open.increment(error)) {
    const auto descriptor = static_cast<int>(parseNumber(open->path().filename().string()).value_or(-1));
    if (isConnectedOn(descriptor, ports)) shutdown(descriptor, SHUT_WR);
  }
}

}  // namespace photic::lsl
