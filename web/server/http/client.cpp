#include "web/server/http/client.h"

#include <fmt/format.h>
#include <openssl/err.h>
#include <openssl/ssl.h>
#include <poll.h>
#include <sys/socket.h>

#include <array>
#include <cerrno>

#include "core/clock.h"
#include "core/error.h"

namespace photic::web {
namespace {

constexpr std::size_t kPieceBytes = 64 << 10;

[[noreturn]] void refuseTlsFile(const std::filesystem::path& file, std::string_view expected) {
  const char* reason = ERR_reason_error_string(ERR_get_error());
  throw InputError(fmt::format("{} cannot be used ({}). It must be {}.", file.string(),
                               reason != nullptr ? reason : "it cannot be read", expected));
}

}  // namespace

TlsContext loadTls(const std::filesystem::path& certificate, const std::filesystem::path& key) {
  TlsContext context(SSL_CTX_new(TLS_server_method()), SSL_CTX_free);
  if (!context) throw Error("TLS could not be set up.");
  SSL_CTX_set_min_proto_version(context.get(), TLS1_2_VERSION);
  SSL_CTX_set_options(context.get(), SSL_OP_NO_RENEGOTIATION);
  SSL_CTX_set_mode(context.get(), SSL_MODE_ENABLE_PARTIAL_WRITE | SSL_MODE_ACCEPT_MOVING_WRITE_BUFFER |
                                      SSL_MODE_RELEASE_BUFFERS);
  // Nobody is there to type a passphrase when this process restarts.
  SSL_CTX_set_default_passwd_cb(context.get(), [](char*, int, int, void*) { return 0; });
  if (SSL_CTX_use_certificate_chain_file(context.get(), certificate.c_str()) != 1)
    refuseTlsFile(certificate, "a certificate in PEM format");
  if (SSL_CTX_use_PrivateKey_file(context.get(), key.c_str(), SSL_FILETYPE_PEM) != 1 ||
      SSL_CTX_check_private_key(context.get()) != 1) {
    refuseTlsFile(key, "that certificate's private key in PEM format, without a passphrase");
  }
  return context;
}

Client::Client(UniqueFd socket, std::string address, const TlsContext& tls)
    : peer(std::move(address)), socket_(std::move(socket)), awaited_(POLLIN) {
  if (!tls) return;
  tls_.reset(SSL_new(tls.get()), SSL_free);
  if (!tls_ || SSL_set_fd(tls_.get(), socket_.get()) != 1) throw Error("TLS could not be set up.");
  SSL_set_accept_state(tls_.get());
}

Client::Io Client::outcome(long result, short events) {
  if (result > 0) return Io::Done;
  if (tls_) {
    const int reason = SSL_get_error(tls_.get(), static_cast<int>(result));
    ERR_clear_error();
    awaited_ = reason == SSL_ERROR_WANT_WRITE ? POLLOUT : POLLIN;
    return reason == SSL_ERROR_WANT_WRITE || reason == SSL_ERROR_WANT_READ ? Io::Blocked : Io::Closed;
  }
  awaited_ = events;
  return result < 0 && (errno == EAGAIN || errno == EINTR) ? Io::Blocked : Io::Closed;
}

Client::Io Client::receive() {
  std::array<char, kPieceBytes> piece;
  const long count = tls_ ? SSL_read(tls_.get(), piece.data(), piece.size())
                          : ::recv(socket(), piece.data(), piece.size(), 0);
  const Io io = outcome(count, POLLIN);
  if (io == Io::Done) input.append(piece.data(), static_cast<std::size_t>(count));
  return io;
}

Client::Io Client::flush() {
  while (sent_ < output.size()) {
    const std::size_t size = std::min(output.size() - sent_, kPieceBytes);
    const long count = tls_ ? SSL_write(tls_.get(), &output[sent_], static_cast<int>(size))
                            : ::send(socket(), &output[sent_], size, MSG_NOSIGNAL);
    if (const Io io = outcome(count, POLLOUT); io != Io::Done) return io;
    sent_ += static_cast<std::size_t>(count);
  }
  std::string().swap(output);  // an idle connection keeps no buffer
  sent_ = 0;
  return Io::Done;
}

bool Client::await(Instant deadline) const {
  pollfd entry{socket(), awaited_, 0};
  const double left = toMilliseconds(deadline - systemClock().now());
  return left > 0 && ::poll(&entry, 1, static_cast<int>(left) + 1) > 0;
}

void Client::finishSending() {
  if (tls_) SSL_shutdown(tls_.get());
  ERR_clear_error();
  tls_.reset();
  awaited_ = POLLIN;
  ::shutdown(socket(), SHUT_WR);
}

}  // namespace photic::web
