// Opens the goggles that the first argument describes, and shows the others: each is
// RED,GREEN,BLUE,MODULATION.
#include <nlohmann/json.hpp>

#include <cstdio>
#include <span>

#include "core/error.h"
#include "drivers/goggles/settings.h"

int main(int count, char** words) try {
  using namespace photic;
  const Json settings = parseJson(words[1], "goggles");
  const std::unique_ptr<Goggles> goggles =
      openGoggles(readGogglesSettings(JsonValue(settings, "goggles", "").fields()));
  goggles->enable();
  for (const char* word : std::span(words, count).subspan(2)) {
    GoggleLight light;
    std::sscanf(word, "%f,%f,%f,%f", &light.color[0], &light.color[1], &light.color[2], &light.modulation);
    goggles->show(light);
  }
} catch (const photic::Error& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
