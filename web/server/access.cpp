#include "web/server/access.h"

#include <arpa/inet.h>
#include <fmt/chrono.h>
#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <fstream>

#include "appliance/box/setup_code.h"
#include "core/clock.h"
#include "core/text.h"

namespace photic::web {
namespace {

constexpr int kFreeAttempts = 5;
constexpr Duration kFirstWait = 30s;
constexpr Duration kLongestWait = 15min;
constexpr Duration kFailuresForgotten = 24h;
constexpr std::size_t kMostAddresses = 1000;
constexpr Duration kLoginLasts = 7 * 24h;
constexpr std::size_t kMostTokens = 100;
constexpr std::size_t kSecretBytes = 32;
constexpr std::string_view kCookieName = "photic_login";

std::string loginSecret(const Request& request) {
  const std::string cookies = "; " + request.header("cookie");
  const std::string start = fmt::format("; {}=", kCookieName);
  const std::size_t at = cookies.find(start);
  return at == std::string::npos ? "" : cookies.substr(at + start.size(), 2 * kSecretBytes);
}

}  // namespace

// One machine has a whole /64 of IPv6 addresses. Addresses beyond the table's room share one count.
std::string AttemptLimit::keyFor(const std::string& peer) const {
  std::array<char, sizeof(in6_addr)> bytes{};
  const bool v6 = ::inet_pton(AF_INET6, peer.substr(0, peer.find('%')).c_str(), bytes.data()) == 1;
  std::string key = v6 ? std::string(bytes.data(), 8) : peer;
  return failures_.size() < kMostAddresses || failures_.contains(key) ? key : "";
}

Duration AttemptLimit::waitFor(const std::string& peer, Instant now) {
  const std::lock_guard lock(mutex_);
  std::erase_if(failures_, [&](const auto& entry) { return now > entry.second.last + kFailuresForgotten; });
  const auto found = failures_.find(keyFor(peer));
  if (found == failures_.end() || found->second.count < kFreeAttempts) return {};
  const Duration wait =
      std::min(kLongestWait, kFirstWait * (1 << std::min(found->second.count - kFreeAttempts, 10)));
  return std::max(Duration{}, found->second.last + wait - now);
}

void AttemptLimit::record(const std::string& peer, bool succeeded, Instant now) {
  const std::lock_guard lock(mutex_);
  const std::string key = keyFor(peer);
  if (succeeded)
    failures_.erase(key);
  else
    failures_[key] = {failures_[key].count + 1, now};
}

TooManyAttempts::TooManyAttempts(Duration wait)
    : HttpError(429, "too_many_attempts",
                fmt::format("Too many wrong passwords. Try again in {} s.", wait / 1s + 1)),
      seconds(wait / 1s + 1) {}

Access::Access(const ServiceFiles& files, bool loopbackOnly, bool tls)
    : files_(files),
      credentialsFile_(files.credentials()),
      loginFolder_(files.workFolder() / "logins"),
      loopbackOnly_(loopbackOnly),
      tls_(tls) {
  std::filesystem::create_directory(loginFolder_);
}

bool Access::needsPassword() const {
  return !loopbackOnly_ || !loadCredentials(credentialsFile_).passwordHash.empty();
}

bool Access::needsCode() const {
  return hasSetupCode(files_) && loadCredentials(credentialsFile_).passwordHash.empty();
}

bool Access::admits(const Request& request) {
  const Credentials credentials = loadCredentials(credentialsFile_);
  if (credentials.passwordHash.empty()) return loopbackOnly_;

  constexpr std::string_view kScheme = "bearer ";
  if (const std::string given = request.header("authorization"); asciiLower(given).starts_with(kScheme)) {
    const std::string digest = digestOf(trim(std::string_view(given).substr(kScheme.size())));
    return std::ranges::count(credentials.tokens, digest, &Credentials::Token::digest) > 0;
  }
  std::int64_t ends = 0;
  std::ifstream(loginFile(credentials, loginSecret(request))) >> ends;
  return systemClock().now() < instantAt(ends);
}

// A login is a file, so that it outlives a restart of this process. Its name depends on the password's
// hash, so a new password ends every login.
std::filesystem::path Access::loginFile(const Credentials& credentials, const std::string& secret) const {
  return loginFolder_ / digestOf(credentials.passwordHash + secret);
}

std::string Access::cookie(const std::string& value) const {
  return fmt::format("{}={}; Path=/; Max-Age={}; HttpOnly; SameSite=Strict{}", kCookieName, value,
                     value.empty() ? 0 : kLoginLasts / 1s, tls_ ? "; Secure" : "");
}

std::string Access::openLogin(const Credentials& credentials) {
  const std::string secret = randomSecret(kSecretBytes);
  replaceFile(loginFile(credentials, secret),
              std::to_string(toNanoseconds(systemClock().now() + kLoginLasts)), std::filesystem::perms{0600});
  return cookie(secret);
}

bool Access::attempt(const Request& request, const std::function<bool()>& isRight) {
  if (const Duration wait = attempts_.waitFor(request.peer, systemClock().now()); wait > Duration{})
    throw TooManyAttempts(wait);
  const bool right = isRight();
  attempts_.record(request.peer, right, systemClock().now());
  return right;
}

bool Access::tryPassword(const Request& request, const Credentials& credentials,
                         const std::string& password) {
  return attempt(request, [&] { return credentials.isPassword(password); });
}

std::string Access::setFirstPassword(const Request& request, const std::string& code,
                                     const std::string& password) {
  const std::lock_guard lock(changing_);
  Credentials credentials = loadCredentials(credentialsFile_);
  if (!attempt(request, [&] { return credentials.passwordHash.empty() && isSetupCode(files_, code); }))
    throw HttpError(403, "forbidden", "That code is wrong. It changes each time that the box starts.");
  credentials.setPassword(password);
  saveCredentials(credentialsFile_, credentials);
  dropSetupCode(files_);
  return openLogin(credentials);
}

std::string Access::logIn(const Request& request, const std::string& password) {
  const Credentials credentials = loadCredentials(credentialsFile_);
  if (credentials.passwordHash.empty())
    throw InputError("No password is set. Set one on the box with `photic password`.");
  if (!tryPassword(request, credentials, password))
    throw HttpError(401, "unauthorized", "That password is wrong.");
  return openLogin(credentials);
}

std::string Access::logOut(const Request& request) {
  std::filesystem::remove(loginFile(loadCredentials(credentialsFile_), loginSecret(request)));
  return cookie("");
}

std::string Access::changePassword(const Request& request, const std::string& current,
                                   const std::string& password) {
  const std::lock_guard lock(changing_);
  Credentials credentials = loadCredentials(credentialsFile_);
  if (!credentials.passwordHash.empty() && !tryPassword(request, credentials, current))
    throw HttpError(403, "forbidden", "The current password is wrong.");
  credentials.setPassword(password);
  saveCredentials(credentialsFile_, credentials);
  return openLogin(credentials);
}

std::vector<Credentials::Token> Access::tokens() const { return loadCredentials(credentialsFile_).tokens; }

Access::NewToken Access::makeToken(const std::string& name) {
  const std::lock_guard lock(changing_);
  Credentials credentials = loadCredentials(credentialsFile_);
  if (credentials.tokens.size() >= kMostTokens)
    throw InputError(fmt::format("There are {} tokens, which is the limit. Revoke one first.", kMostTokens));
  const std::string secret = randomSecret(kSecretBytes);
  credentials.tokens.push_back({randomSecret(4), name,
                                fmt::format("{:%Y-%m-%dT%H:%M:%SZ}", fmt::gmtime(std::time(nullptr))),
                                digestOf(secret)});
  saveCredentials(credentialsFile_, credentials);
  return {credentials.tokens.back(), secret};
}

bool Access::revokeToken(const std::string& id) {
  const std::lock_guard lock(changing_);
  Credentials credentials = loadCredentials(credentialsFile_);
  if (std::erase_if(credentials.tokens, [&](const Credentials::Token& token) { return token.id == id; }) == 0)
    return false;
  saveCredentials(credentialsFile_, credentials);
  return true;
}

}  // namespace photic::web
