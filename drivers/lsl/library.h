#pragma once

#include <cstdint>
#include <memory>
#include <string>

namespace photic::lsl {

// liblsl's C interface, loaded when it is first needed, so that Photic builds and runs without it.

struct Info;
struct Inlet;
struct Outlet;
struct Element;

inline constexpr std::int32_t kTimedOut = -1;

struct Library {
  std::int32_t (*libraryVersion)();
  void (*destroyString)(char*);

  std::int32_t (*resolveAll)(Info**, std::uint32_t room, double seconds);
  std::int32_t (*resolveByPredicate)(Info**, std::uint32_t room, const char* xpath, std::int32_t fewest,
                                     double seconds);
  Info* (*createInfo)(const char* name, const char* type, std::int32_t channels, double rateHz, int format,
                      const char* sourceId);
  void (*destroyInfo)(Info*);
  char* (*xmlOf)(Info*);
  const char* (*uidOf)(Info*);
  Element* (*descriptionOf)(Info*);
  Element* (*appendChild)(Element*, const char* name);
  Element* (*appendValue)(Element*, const char* name, const char* value);

  Inlet* (*createInlet)(Info*, std::int32_t bufferSeconds, std::int32_t chunkLength, std::int32_t recover);
  void (*destroyInlet)(Inlet*);
  void (*openStream)(Inlet*, double seconds, std::int32_t* error);
  Info* (*fullInfo)(Inlet*, double seconds, std::int32_t* error);
  double (*timeCorrection)(Inlet*, double seconds, std::int32_t* error);
  double (*pullNumbers)(Inlet*, double*, std::int32_t count, double seconds, std::int32_t* error);
  double (*pullTexts)(Inlet*, char**, std::uint32_t* lengths, std::int32_t count, double seconds,
                      std::int32_t* error);

  Outlet* (*createOutlet)(Info*, std::int32_t chunkLength, std::int32_t bufferSeconds);
  void (*destroyOutlet)(Outlet*);
  Info* (*infoOfOutlet)(Outlet*);
  std::int32_t (*haveConsumers)(Outlet*);
  std::int32_t (*pushNumbers)(Outlet*, const double*, unsigned long count, const double* stamps,
                              std::int32_t flush);
  std::int32_t (*pushTexts)(Outlet*, const char**, double stamp, std::int32_t flush);
};

// Throws Error, which says how to get it.
const Library& library();

struct Release {
  void operator()(Info* info) const { library().destroyInfo(info); }
  void operator()(Inlet* inlet) const { library().destroyInlet(inlet); }
  void operator()(Outlet* outlet) const { library().destroyOutlet(outlet); }
  void operator()(char* text) const { library().destroyString(text); }
};

template <typename T>
using Handle = std::unique_ptr<T, Release>;

}  // namespace photic::lsl
