#include "web/server/http/exchange.h"

#include <fcntl.h>
#include <fmt/format.h>
#include <httplib.h>

#include "core/clock.h"

namespace photic::web {
namespace {

constexpr std::size_t kFilePieceBytes = 256 << 10;

// A transfer may pause for a while, but must keep up a modest rate, or it would hold its thread for ever.
class Patience {
 public:
  Instant deadline() const { return deadline_; }
  void credit(std::size_t bytes) {
    deadline_ = std::min(deadline_ + fromSeconds(static_cast<double>(bytes) / kLeastBytesPerSecond),
                         systemClock().now() + kLongestPause);
  }

 private:
  static constexpr double kLeastBytesPerSecond = 4096;
  static constexpr Duration kLongestPause = 60s;
  Instant deadline_ = systemClock().now() + 10s;
};

// Shows cpp-httplib one vetted request line, and collects what it writes.
class VettedStream : public httplib::Stream {
 public:
  VettedStream(Client& client, std::string head) : client_(client), head_(std::move(head)) {}

  bool is_readable() const override { return position_ < head_.size(); }
  bool is_writable() const override { return true; }
  socket_t socket() const override { return client_.socket(); }
  void get_remote_ip_and_port(std::string&, int&) const override {}
  void get_local_ip_and_port(std::string&, int&) const override {}

  ssize_t read(char* bytes, std::size_t size) override {
    const std::size_t count = head_.copy(bytes, size, position_);
    position_ += count;
    return static_cast<ssize_t>(count);
  }

  ssize_t write(const char* bytes, std::size_t size) override {
    client_.output.append(bytes, size);
    return static_cast<ssize_t>(size);
  }

 private:
  Client& client_;
  std::string head_;
  std::size_t position_ = 0;
};

// cpp-httplib's handling of one request, without its sockets and threads.
class Protocol : public httplib::Server {
 public:
  // A server without a socket takes itself to be shutting down, and sends no file.
  explicit Protocol(socket_t socket) { svr_sock_ = socket; }
  ~Protocol() override { svr_sock_ = INVALID_SOCKET; }

  using httplib::Server::process_request;
};

template <typename Server>
bool process(Server& server, httplib::Stream& stream, const bool& close) {
  bool closed = false;
  // Version 0.18 takes both addresses as arguments.
  if constexpr (requires { server.process_request(stream, close, closed, nullptr); })
    return server.process_request(stream, close, closed, nullptr);
  else
    return server.process_request(stream, "", 0, "", 0, close, closed, nullptr);
}

class Exchange {
 public:
  Exchange(Client& client, RequestHead head)
      : client_(client), head_(std::move(head)), unread_(head_.bodyBytes) {}

  void run(const std::function<Response(Request&)>& respond) {
    // Of a body that is still on its way we cannot tell in advance whether it will be read.
    client_.closing = !head_.keepAlive || client_.input.size() < unread_;
    Protocol protocol(client_.socket());
    protocol.set_keep_alive_max_count(1000).set_keep_alive_timeout(25);
    protocol.set_pre_routing_handler([&](const httplib::Request& from, httplib::Response& to) {
      Request request = translate(from);
      translate(respond(request), to);
      return httplib::Server::HandlerResponse::Handled;
    });
    protocol.set_exception_handler(
        [](const httplib::Request&, httplib::Response& to, const std::exception_ptr&) { to.status = 500; });
    VettedStream stream(client_, fmt::format("{} {} HTTP/1.1\r\n\r\n", head_.method, head_.target));
    if (!process(protocol, stream, client_.closing)) client_.closing = true;
    client_.input.erase(0, unread_);
  }

 private:
  Request translate(const httplib::Request& from) {
    return {.method = head_.method,
            .path = std::string(head_.path()),
            .headers = head_.headers,
            .query = {from.params.begin(), from.params.end()},
            .peer = client_.peer,
            .bodyBytes = head_.bodyBytes,
            .readBody = [this](const std::function<void(std::string_view)>& take) { readBody(take); }};
  }

  void translate(const Response& from, httplib::Response& to) {
    to.status = from.status;
    for (const auto& [name, value] : from.headers) to.set_header(name, value);
    if (from.file.empty()) return to.set_content(from.body, from.type);

    file_.reset(::open(from.file.c_str(), O_RDONLY | O_CLOEXEC));
    if (!file_) throwSystemError("Opening a file to send");
    to.set_content_provider(std::filesystem::file_size(from.file), from.type,
                            [this](std::size_t offset, std::size_t left, httplib::DataSink& sink) {
                              return sendPiece(offset, std::min(left, kFilePieceBytes), sink);
                            });
  }

  bool sendPiece(std::size_t offset, std::size_t size, httplib::DataSink& sink) {
    std::string piece(size, '\0');
    const ssize_t count = ::pread(file_.get(), piece.data(), size, static_cast<off_t>(offset));
    if (count <= 0) return false;
    patience_.credit(size);
    return sink.write(piece.data(), static_cast<std::size_t>(count)) && complete(&Client::flush);
  }

  void readBody(const std::function<void(std::string_view)>& take) {
    if (head_.expectsContinue && client_.input.size() < unread_) {
      client_.output = "HTTP/1.1 100 Continue\r\n\r\n";
      complete(&Client::flush);
    }
    while (unread_ > 0) {
      if (client_.input.empty() && !complete(&Client::receive))
        throw HttpError(408, "bad_input", "The request's body stopped coming. Send it again.");
      const std::size_t count = std::min<std::uint64_t>(unread_, client_.input.size());
      take(std::string_view(client_.input).substr(0, count));
      client_.input.erase(0, count);
      unread_ -= count;
      patience_.credit(count);
    }
  }

  bool complete(Client::Io (Client::*step)()) {
    Client::Io io = (client_.*step)();
    while (io == Client::Io::Blocked && client_.await(patience_.deadline())) io = (client_.*step)();
    return io == Client::Io::Done;
  }

  Client& client_;
  RequestHead head_;
  std::uint64_t unread_;
  Patience patience_;
  UniqueFd file_;
};

}  // namespace

void answer(Client& client, const std::function<Response(Request&)>& respond) {
  Exchange(client, *std::exchange(client.head, std::nullopt)).run(respond);
}

void refuse(Client& client, const HttpError& error) {
  client.input.clear();
  client.head = RequestHead{.method = "GET", .target = "/", .keepAlive = false};
  answer(client, [&](const Request&) { return errorResponse(error); });
}

}  // namespace photic::web
