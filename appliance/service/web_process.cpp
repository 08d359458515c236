#include "appliance/service/web_process.h"

#include <fcntl.h>
#include <fmt/format.h>
#include <malloc.h>
#include <pthread.h>
#include <spawn.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/wait.h>

#include <array>
#include <csignal>
#include <cstring>
#include <fstream>

#include "core/clock.h"
#include "core/error.h"
#include "core/installation.h"
#include "core/unique_fd.h"

namespace photic {
namespace {

constexpr int kReadyFd = WebSettings::kListenerFd + 1;
// A server that dies at once is not restarted in a tight loop.
constexpr Duration kBetweenStarts = 500ms;
constexpr std::size_t kThreadStackBytes = 2 << 20;

// Out of the way of the descriptors that the child is given.
UniqueFd highCopy(int fd) { return UniqueFd(::fcntl(fd, F_DUPFD_CLOEXEC, kReadyFd + 1)); }

std::vector<std::string> commandLine(const WebSettings& settings) {
  std::vector<std::string> words = settings.words();
  words.insert(words.begin(), programFolder() / "photic-web");
  return words;
}

std::vector<char*> argumentsOf(std::vector<std::string>& words) {
  std::vector<char*> arguments;
  arguments.reserve(words.size() + 1);
  for (std::string& word : words) arguments.push_back(word.data());
  arguments.push_back(nullptr);
  return arguments;
}

}  // namespace

std::vector<std::string> WebSettings::words() const {
  std::vector<std::string> all{"db=" + files.database.string(),       "rig=" + files.namedRig.string(),
                               "certificate=" + certificate,          "key=" + key,
                               fmt::format("memory={}", memoryBytes), fmt::format("engine={}", engine)};
  for (const std::string& assignment : files.rigOverrides) all.push_back("set=" + assignment);
  for (const std::string& name : hostNames) all.push_back("host=" + name);
  if (underSystemd) all.emplace_back("systemd=1");
  return all;
}

WebSettings WebSettings::fromWords(const std::vector<std::string>& words) {
  WebSettings settings;
  for (const std::string& word : words) {
    const std::string name = word.substr(0, word.find('='));
    const std::string value = word.substr(word.find('=') + 1);
    if (name == "db") settings.files.database = value;
    if (name == "rig") settings.files.namedRig = value;
    if (name == "set") settings.files.rigOverrides.push_back(value);
    if (name == "host") settings.hostNames.push_back(value);
    if (name == "certificate") settings.certificate = value;
    if (name == "key") settings.key = value;
    if (name == "memory") settings.memoryBytes = std::stoull(value);
    if (name == "engine") settings.engine = std::stoi(value);
    if (name == "systemd") settings.underSystemd = true;
  }
  if (settings.engine == 0 && !settings.underSystemd)
    throw InputError("`photic serve` starts this program. Run that instead.");
  return settings;
}

WebProcess::WebProcess(const WebSettings& settings, int listener)
    : words_(commandLine(settings)), listener_(highCopy(listener)) {
  std::array<int, 2> ends{};
  if (::pipe2(ends.data(), O_CLOEXEC) != 0) throwSystemError("Starting the web server");
  const UniqueFd ready(ends[0]);
  spawn(UniqueFd(ends[1]));

  char sign = 0;
  if (TEMP_FAILURE_RETRY(::read(ready.get(), &sign, 1)) == 1) return;
  int status = 0;
  ::waitpid(pid_, &status, 0);
  if (WIFEXITED(status) && WEXITSTATUS(status) == 2) throw InputError("The web server refused its settings.");
  throw Error("The web server could not start.");
}

WebProcess::~WebProcess() {
  if (pid_ == 0) return;
  // It holds nothing that needs closing: all that it writes is a transaction or a temporary file.
  ::kill(pid_, SIGKILL);
  ::waitpid(pid_, nullptr, 0);
}

std::optional<std::string> WebProcess::revive() {
  std::optional<std::string> news;
  if (int status = 0; pid_ != 0 && ::waitpid(pid_, &status, WNOHANG) == pid_) {
    pid_ = 0;
    news = fmt::format(
        "The web server ended ({}) and is started again. No run depends on it.",
        WIFSIGNALED(status) ? ::strsignal(WTERMSIG(status)) : fmt::format("status {}", WEXITSTATUS(status)));
  }
  try {
    if (pid_ == 0 && systemClock().now() >= nextStart_)
      spawn(UniqueFd(::open("/dev/null", O_WRONLY | O_CLOEXEC)));
  } catch (const Error& error) {
    return error.what();
  }
  return news;
}

// Not fork: that would make the pages of a running frame loop copy-on-write.
void WebProcess::spawn(UniqueFd readySignal) {
  nextStart_ = systemClock().now() + kBetweenStarts;
  const UniqueFd ready = highCopy(readySignal.get());
  posix_spawn_file_actions_t files;
  ::posix_spawn_file_actions_init(&files);
  ::posix_spawn_file_actions_adddup2(&files, listener_.get(), WebSettings::kListenerFd);
  ::posix_spawn_file_actions_adddup2(&files, ready.get(), kReadyFd);
  ::posix_spawn_file_actions_adddup2(&files, STDERR_FILENO, STDOUT_FILENO);
  // A device or the engine's lock must not live on in it.
  ::posix_spawn_file_actions_addclosefrom_np(&files, kReadyFd + 1);

  // In a group of its own, Ctrl-C reaches only the engine, which then ends both in order.
  posix_spawnattr_t attributes;
  sigset_t none;
  ::sigemptyset(&none);
  ::posix_spawnattr_init(&attributes);
  ::posix_spawnattr_setsigmask(&attributes, &none);
  ::posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETPGROUP | POSIX_SPAWN_SETSIGMASK);

  const std::vector<char*> arguments = argumentsOf(words_);
  pid_t pid = 0;
  const int code = ::posix_spawn(&pid, arguments[0], &files, &attributes, arguments.data(), environ);
  ::posix_spawnattr_destroy(&attributes);
  ::posix_spawn_file_actions_destroy(&files);
  if (code != 0) throw Error(fmt::format("Cannot start {}: {}.", words_[0], systemReason(code)));
  pid_ = pid;
}

void becomeWebProcess(const WebSettings& settings) {
  std::vector<std::string> words = commandLine(settings);
  ::fcntl(WebSettings::kListenerFd, F_SETFD, 0);
  ::execv(words[0].c_str(), argumentsOf(words).data());
  throwSystemError("Starting " + words[0]);
}

void confineWebProcess(const WebSettings& settings) {
  if (!settings.underSystemd) {
    ::prctl(PR_SET_PDEATHSIG, SIGKILL);
    if (::getppid() != settings.engine) throw Error("The engine that started this program has ended.");
  }
  std::signal(SIGPIPE, SIG_IGN);
  std::signal(SIGXFSZ, SIG_IGN);
  std::signal(SIGTTOU, SIG_IGN);
  std::ofstream("/proc/self/oom_score_adj") << 1000;
  ::setpriority(PRIO_PROCESS, 0, ::getpriority(PRIO_PROCESS, 0) + 2);

  rlimit descriptors{};
  ::getrlimit(RLIMIT_NOFILE, &descriptors);
  descriptors.rlim_cur = std::min<rlim_t>(descriptors.rlim_max, 4096);
  ::setrlimit(RLIMIT_NOFILE, &descriptors);

  // Stacks and each thread's own heap count towards the cap, used or not.
  pthread_attr_t threads;
  ::pthread_attr_init(&threads);
  ::pthread_attr_setstacksize(&threads, kThreadStackBytes);
  ::pthread_setattr_default_np(&threads);
  ::pthread_attr_destroy(&threads);
  ::mallopt(M_ARENA_MAX, 2);
  // Left alone, glibc raises this to 32 MB, and what one large request has freed stays counted against the
  // next.
  ::mallopt(M_MMAP_THRESHOLD, 128 << 10);

#ifndef PHOTIC_SANITIZED  // a sanitizer maps terabytes
  const rlimit memory{settings.memoryBytes, settings.memoryBytes};
  if (::setrlimit(RLIMIT_DATA, &memory) != 0 && errno != EPERM)
    throwSystemError("Capping the web server's memory");
#endif
}

void announceReady() {
  const UniqueFd ready(kReadyFd);
  if (::write(ready.get(), "!", 1) != 1) throwSystemError("Telling the engine that the web server is ready");
}

}  // namespace photic
