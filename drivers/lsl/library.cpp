#include "drivers/lsl/library.h"

#include <dlfcn.h>
#include <fmt/format.h>
#include <sys/resource.h>

#include <cstdlib>
#include <vector>

#include "core/error.h"
#include "core/installation.h"

namespace photic::lsl {
namespace {

// It is never unloaded, since it keeps threads of its own.
void* openLibrary() {
  const std::filesystem::path installed = programFolder().parent_path() / "lib/photic/liblsl.so.2";
  const char* chosen = std::getenv("PHOTIC_LIBLSL");
  const std::vector<std::string> places =
      chosen != nullptr
          ? std::vector<std::string>{chosen}
          : std::vector<std::string>{installed, programFolder() / "liblsl.so.2", "liblsl.so.2", "liblsl.so"};
  std::string reason;
  for (const std::string& place : places) {
    if (void* handle = dlopen(place.c_str(), RTLD_NOW | RTLD_LOCAL)) return handle;
    // That a copy is there and cannot be loaded says more than that another is absent.
    if (std::error_code absent; reason.empty() || std::filesystem::exists(place, absent)) reason = dlerror();
  }
  throw Error(fmt::format(
      "Lab Streaming Layer needs liblsl, which could not be loaded ({}). Install liblsl 1.16 from its "
      "makers' "
      "releases (sccn/liblsl), or copy liblsl.so.2 to {}. In a checkout, scripts/fetch-liblsl gets it.",
      reason, installed.string()));
}

// Version 1.16 leaks three descriptors with each outlet, so the usual limit of 1,024 would last about 100
// runs.
void allowManyDescriptors() {
  rlimit limit{};
  if (getrlimit(RLIMIT_NOFILE, &limit) != 0) return;
  limit.rlim_cur = limit.rlim_max;
  setrlimit(RLIMIT_NOFILE, &limit);
}

Library loadLibrary() {
  void* handle = openLibrary();
  allowManyDescriptors();
  const auto bind = [&]<typename Function>(Function*& function, const char* name) {
    function = reinterpret_cast<Function*>(dlsym(handle, name));
    if (function == nullptr)
      throw Error(fmt::format("This liblsl has no {}. Install version 1.16 or later.", name));
  };
  Library lsl{};
  bind(lsl.libraryVersion, "lsl_library_version");
  bind(lsl.destroyString, "lsl_destroy_string");
  bind(lsl.resolveAll, "lsl_resolve_all");
  bind(lsl.resolveByPredicate, "lsl_resolve_bypred");
  bind(lsl.createInfo, "lsl_create_streaminfo");
  bind(lsl.destroyInfo, "lsl_destroy_streaminfo");
  bind(lsl.xmlOf, "lsl_get_xml");
  bind(lsl.uidOf, "lsl_get_uid");
  bind(lsl.descriptionOf, "lsl_get_desc");
  bind(lsl.appendChild, "lsl_append_child");
  bind(lsl.appendValue, "lsl_append_child_value");
  bind(lsl.createInlet, "lsl_create_inlet");
  bind(lsl.destroyInlet, "lsl_destroy_inlet");
  bind(lsl.openStream, "lsl_open_stream");
  bind(lsl.fullInfo, "lsl_get_fullinfo");
  bind(lsl.timeCorrection, "lsl_time_correction");
  bind(lsl.pullNumbers, "lsl_pull_sample_d");
  bind(lsl.pullTexts, "lsl_pull_sample_buf");
  bind(lsl.createOutlet, "lsl_create_outlet");
  bind(lsl.destroyOutlet, "lsl_destroy_outlet");
  bind(lsl.infoOfOutlet, "lsl_get_info");
  bind(lsl.haveConsumers, "lsl_have_consumers");
  bind(lsl.pushNumbers, "lsl_push_chunk_dtnp");
  bind(lsl.pushTexts, "lsl_push_sample_strtp");
  return lsl;
}

}  // namespace

const Library& library() {
  static const Library loaded = loadLibrary();
  return loaded;
}

}  // namespace photic::lsl
