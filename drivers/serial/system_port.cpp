#include "drivers/serial/system_port.h"

#include <fcntl.h>
#include <fmt/format.h>
#include <netdb.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <sys/socket.h>
#include <termios.h>

#include <algorithm>
#include <filesystem>

#include "core/c_handle.h"
#include "core/clock.h"
#include "core/text.h"
#include "drivers/serial/serial_line.h"

namespace photic {
namespace {

constexpr std::string_view kTcpScheme = "tcp://";
constexpr std::size_t kBufferBytes = 1 << 18;
// Just under a Cyton's period, so that each of its packets is stamped as it comes.
constexpr Duration kShortestWakePeriod = 3900us;

bool await(int fd, short events, Instant deadline) {
  while (true) {
    const Duration left = std::max(deadline - systemClock().now(), Duration::zero());
    const timespec timeout{static_cast<time_t>(left / 1s), static_cast<long>((left % 1s).count())};
    pollfd watched{fd, events, 0};
    const int ready = ::ppoll(&watched, 1, &timeout, nullptr);
    if (ready >= 0) return ready > 0;
    if (errno != EINTR) throwSystemError("Waiting for a port");
  }
}

class SystemPort final : public Port {
 public:
  SystemPort(UniqueFd fd, std::string advice)
      : fd_(std::move(fd)), serial_(::isatty(fd_.get()) == 1), advice_(std::move(advice)) {}

  Received read(Instant deadline) override {
    if (const Instant rested = std::min(nextWake_, deadline); rested > systemClock().now()) {
      systemClock().sleepUntil(rested);
    }
    while (await(fd_.get(), POLLIN, deadline)) {
      const ssize_t size = ::read(fd_.get(), buffer_.data(), buffer_.size());
      if (size > 0) return received(static_cast<std::size_t>(size));
      if (size == 0) throw PortLost(serial_ ? "it was unplugged" : "the other end closed the connection");
      if (errno != EAGAIN && errno != EINTR) lose();
    }
    return {};
  }

  void write(ByteView bytes) override {
    const Instant deadline = systemClock().now() + 2s;
    while (!bytes.empty()) {
      if (!await(fd_.get(), POLLOUT, deadline)) throw PortLost("it takes no more commands");
      const ssize_t size = ::write(fd_.get(), bytes.data(), bytes.size());
      if (size < 0 && errno != EAGAIN && errno != EINTR) lose();
      if (size > 0) bytes = bytes.subspan(static_cast<std::size_t>(size));
    }
  }

  bool overruns() const override { return serial_; }
  std::string advice() const override { return advice_; }

 private:
  Received received(std::size_t size) {
    const Instant now = systemClock().now();
    // A read that filled one of the kernel's buffers may have left more behind.
    const bool backlog = size >= (serial_ ? 4095 : 65536);
    // The limit is on the mean rate, so a packet that comes a little early does not cost a second wake.
    if (!backlog) nextWake_ = std::max(nextWake_ + kShortestWakePeriod, now - 8 * kShortestWakePeriod);
    return {ByteView(buffer_).first(size), now};
  }

  [[noreturn]] static void lose() { throw PortLost(errno == EIO ? "it was unplugged" : systemReason(errno)); }

  UniqueFd fd_;
  bool serial_;
  std::string advice_;
  Bytes buffer_ = Bytes(kBufferBytes);
  Instant nextWake_;
};

// Without this, a sender that lost power would look like one that has nothing to say.
void keepAlive(const UniqueFd& socket) {
  const int one = 1;
  const int probes = 5;
  ::setsockopt(socket.get(), SOL_SOCKET, SO_KEEPALIVE, &one, sizeof one);
  ::setsockopt(socket.get(), IPPROTO_TCP, TCP_KEEPIDLE, &one, sizeof one);
  ::setsockopt(socket.get(), IPPROTO_TCP, TCP_KEEPINTVL, &one, sizeof one);
  ::setsockopt(socket.get(), IPPROTO_TCP, TCP_KEEPCNT, &probes, sizeof probes);
}

// Returns 0 or an errno value.
int connectTo(const UniqueFd& socket, const addrinfo& peer) {
  if (!socket) return errno;
  if (::connect(socket.get(), peer.ai_addr, peer.ai_addrlen) != 0 && errno != EINPROGRESS) return errno;
  if (!await(socket.get(), POLLOUT, systemClock().now() + 3s)) return ETIMEDOUT;
  int code = 0;
  socklen_t size = sizeof code;
  return ::getsockopt(socket.get(), SOL_SOCKET, SO_ERROR, &code, &size) == 0 ? code : errno;
}

UniqueFd connectTcp(const std::string& address, const std::string& key) {
  const std::string place = address.substr(kTcpScheme.size());
  const std::size_t colon = place.rfind(':');
  const double number = colon == std::string::npos ? 0 : parseNumber(place.substr(colon + 1)).value_or(0);
  if (colon == 0 || number < 1 || number > 65535) {
    throw InputError(fmt::format("{}: write {} as tcp://HOST:PORT, with a port up to 65535.", key, address));
  }
  std::string host = place.substr(0, colon);
  if (host.starts_with('[') && host.ends_with(']')) host = host.substr(1, host.size() - 2);

  addrinfo hints{};
  hints.ai_socktype = SOCK_STREAM;
  addrinfo* found = nullptr;
  if (const int code = ::getaddrinfo(host.c_str(), place.substr(colon + 1).c_str(), &hints, &found);
      code != 0) {
    throw Error(fmt::format("Cannot find {}: {}. Check {}.", address, ::gai_strerror(code), key));
  }
  const CHandle<addrinfo, ::freeaddrinfo> peers(found);
  int code = 0;
  for (const addrinfo* peer = peers.get(); peer != nullptr; peer = peer->ai_next) {
    UniqueFd socket(::socket(peer->ai_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0));
    code = connectTo(socket, *peer);
    if (code != 0) continue;
    keepAlive(socket);
    return socket;
  }
  throw Error(fmt::format("Cannot connect to {}: {}. Start the program that sends the samples, or check {}.",
                          address, systemReason(code), key));
}

}  // namespace

std::unique_ptr<Port> openSerialPort(const std::string& path, int baud, const std::string& key) {
  UniqueFd line = openSerialLine(path, baud, key);
  ::tcflush(line.get(), TCIFLUSH);
  std::string advice = lowerLatency(line, path);
  return std::make_unique<SystemPort>(std::move(line), std::move(advice));
}

std::unique_ptr<Port> openAnyPort(const std::string& address, int baud, const std::string& key) {
  if (asciiLower(address).starts_with(kTcpScheme)) {
    return std::make_unique<SystemPort>(connectTcp(address, key), "");
  }
  std::error_code ignored;
  if (std::filesystem::is_fifo(address, ignored)) {
    UniqueFd pipe(::open(address.c_str(), O_RDONLY | O_NONBLOCK | O_CLOEXEC));
    if (!pipe) throwSystemError("Cannot open the pipe " + address);
    return std::make_unique<SystemPort>(std::move(pipe), "");
  }
  if (!address.starts_with("/dev/") && !std::filesystem::is_character_file(address, ignored)) {
    throw Error(fmt::format(
        "{} is not a serial port or a named pipe. Make the pipe with mkfifo, or set {} to a serial "
        "port or to tcp://HOST:PORT.",
        address, key));
  }
  return openSerialPort(address, baud, key);
}

}  // namespace photic
