#include "appliance/experiment/import/import.h"
#include "core/error.h"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace photic;
  try {
    const Experiment read =
        importExperiment({reinterpret_cast<const char*>(data), size}, "fuzz.xml", {{"a.bmp", "BM"}});
    const XmlExport written = writeXml(read);
    importExperiment(written.xml, "again.xml", written.images);
  } catch (const InputError&) {
    // Refusing is right; any other way out is a finding.
  }
  return 0;
}
