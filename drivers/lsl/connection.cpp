#include "drivers/lsl/connection.h"

#include <fmt/format.h>

#include <array>

#include "core/error.h"
#include "core/text.h"

namespace photic::lsl {
namespace {

constexpr std::size_t kMostListed = 256;
constexpr double kAnswerSeconds = 3;
constexpr std::int32_t kInletBufferSeconds = 60;
constexpr std::size_t kMostValuesAtOnce = 65536;

template <typename Resolve>
std::vector<Handle<Info>> resolved(Resolve resolve) {
  std::array<Info*, kMostListed> found{};
  const std::int32_t count = resolve(found.data(), static_cast<std::uint32_t>(found.size()));
  return {found.begin(), found.begin() + std::max(0, count)};
}

StreamInfo infoOf(Info* info) {
  const Handle<char> xml(library().xmlOf(info));
  return readStreamInfo(xml ? xml.get() : "");
}

// XPath has no escape for a quotation mark.
std::string xpathText(const std::string& text) {
  std::string quoted = "concat('', '";
  for (const char letter : text)
    quoted += letter == '\'' ? std::string("', \"'\", '") : std::string(1, letter);
  return quoted + "')";
}

}  // namespace

std::vector<StreamInfo> listStreams() {
  std::vector<StreamInfo> streams;
  for (const Handle<Info>&info :
       resolved([](Info**found, std::uint32_t room) { return library().resolveAll(found, room, 1.2); })) {
    try {
      streams.push_back(infoOf(info.get()));
    } catch (const InputError&) {
      // One that cannot be recorded is not offered.
    }
  }
  return streams;
}

std::optional<Connection> Connection::open(const std::string& name, Duration patience, bool alone,
                                           const std::vector<std::string>& known) {
  const Library& lsl = library();
  std::string predicate = fmt::format("normalize-space(name)=normalize-space({})", xpathText(name));
  for (const std::string& uid : known) predicate += " and uid!=" + xpathText(uid);
  const std::vector<Handle<Info>> found = resolved([&](Info** infos, std::uint32_t room) {
    return lsl.resolveByPredicate(infos, room, predicate.c_str(), alone ? 2 : 1, toSeconds(patience));
  });
  if (found.empty()) return std::nullopt;
  if (alone && found.size() > 1)
    throw InputError(fmt::format("Two LSL streams are named \"{}\", on {} and on {}. Stop or rename one.",
                                 name, infoOf(found[0].get()).host, infoOf(found[1].get()).host));

  Connection connection;
  connection.uid_ = lsl.uidOf(found.front().get());
  connection.inlet_.reset(lsl.createInlet(found.front().get(), kInletBufferSeconds, 0, 0));
  if (!connection.inlet_) return std::nullopt;
  // This comes first, since what is pushed before it is lost.
  std::int32_t error = 0;
  lsl.openStream(connection.inlet_.get(), kAnswerSeconds, &error);
  const Handle<Info> full(error == 0 ? lsl.fullInfo(connection.inlet_.get(), kAnswerSeconds, &error)
                                     : nullptr);
  if (error != 0 || !full) return std::nullopt;
  connection.info_ = infoOf(full.get());
  lsl.timeCorrection(connection.inlet_.get(), kAnswerSeconds, &error);
  return connection;
}

std::int32_t Connection::pullSample(StreamChunk& chunk, double seconds) {
  const std::size_t channels = info_.channels.size();
  std::int32_t error = 0;
  double stamp = 0;
  if (info_.holdsText()) {
    std::vector<char*> texts(channels);
    std::vector<std::uint32_t> lengths(channels);
    stamp = library().pullTexts(inlet_.get(), texts.data(), lengths.data(),
                                static_cast<std::int32_t>(channels), seconds, &error);
    for (std::size_t i = 0; i < channels; ++i) {
      const Handle<char> text(texts[i]);
      const std::string_view bytes(text ? text.get() : "", text ? lengths[i] : 0);
      if (stamp != 0 && error == 0)
        chunk.texts.push_back(isUtf8(bytes) ? std::string(bytes) : convertToUtf8(bytes, "ISO-8859-1"));
    }
  } else {
    const std::size_t before = chunk.values.size();
    chunk.values.resize(before + channels);
    stamp = library().pullNumbers(inlet_.get(), &chunk.values[before], static_cast<std::int32_t>(channels),
                                  seconds, &error);
    if (stamp == 0 || error != 0) chunk.values.resize(before);
  }
  if (stamp == 0 || error != 0) return error != 0 ? error : kTimedOut;
  chunk.stamps.push_back(stamp);
  return 0;
}

std::optional<StreamChunk> Connection::pull(Duration patience) {
  StreamChunk chunk;
  std::int32_t error = pullSample(chunk, toSeconds(patience));
  while (error == 0 && chunk.values.size() + chunk.texts.size() < kMostValuesAtOnce)
    error = pullSample(chunk, 0);
  if (chunk.stamps.empty()) return error == kTimedOut ? std::optional(chunk) : std::nullopt;
  const double offset = library().timeCorrection(inlet_.get(), 0, &error);
  if (error == 0) chunk.offsetSeconds = offset;
  return chunk;
}

}  // namespace photic::lsl
