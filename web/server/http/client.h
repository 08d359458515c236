#pragma once

#include <filesystem>
#include <memory>
#include <optional>
#include <string>

#include "core/instant.h"
#include "core/unique_fd.h"
#include "web/server/http/request_head.h"

struct ssl_ctx_st;
struct ssl_st;

namespace photic::web {

using TlsContext = std::shared_ptr<ssl_ctx_st>;

// From PEM files. Throws InputError.
TlsContext loadTls(const std::filesystem::path& certificate, const std::filesystem::path& key);

// One connection, with or without TLS. It belongs to the gate or to one worker at a time.
class Client {
 public:
  enum class Io { Done, Blocked, Closed };

  // `socket` does not block. `tls` may be null.
  Client(UniqueFd socket, std::string address, const TlsContext& tls);

  int socket() const { return socket_.get(); }
  // The poll events that the last blocked call waits for.
  short awaited() const { return awaited_; }

  // Appends one piece to `input`.
  Io receive();
  // Done once all of `output` is sent.
  Io flush();
  // After Blocked: false if the socket is still not ready at the deadline.
  bool await(Instant deadline) const;
  // Tells the other side that nothing more comes.
  void finishSending();

  const std::string peer;
  std::string input;
  std::string output;
  std::optional<RequestHead> head;  // of the request that is being received or answered
  bool closing = false;             // after `output`

 private:
  Io outcome(long result, short events);

  UniqueFd socket_;
  std::shared_ptr<ssl_st> tls_;
  std::size_t sent_ = 0;
  short awaited_;
};

}  // namespace photic::web
