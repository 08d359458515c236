#include "appliance/render/renderer.h"

#include <fmt/format.h>

#include <mutex>

#include "appliance/render/figure_painter.h"
#include "appliance/script/image_file.h"
#include "core/error.h"
#include "drivers/display/offscreen.h"

namespace photic {

struct Renderer::State {
  FigurePainter painter;
  std::map<std::size_t, Courses> courses;
  std::vector<Drawable> drawables;

  explicit State(const Scene& scene) : painter(scene), courses(scene.courses) {
    FigureMaker maker(scene, scene.images);
    std::vector<Sheet> sheets;  // by bitmap
    for (const Stimulus& stimulus : scene.stimuli) {
      const auto own = courses.find(drawables.size());
      try {
        drawables.push_back(drawableOf(maker.make(stimulus, own != courses.end() ? &own->second : nullptr),
                                       scene.width, scene.height));
        while (sheets.size() < maker.bitmapCount())
          sheets.push_back(painter.canvas().addSheet(maker.take(sheets.size())));
      } catch (const InputError& error) {
        throw InputError(fmt::format("The stimulus \"{}\": {}", stimulus.name, error.what()));
      }
      Drawable& drawable = drawables.back();
      std::ranges::transform(bitmapsOf(drawable.figure), drawable.sheets.begin(),
                             [&](std::optional<BitmapId> id) { return id ? sheets[*id] : Sheet(); });
    }
    painter.canvas().finish();
  }
};

Renderer::Renderer(const Scene& scene) : state_(std::make_unique<State>(scene)) {}

Renderer::~Renderer() = default;

void Renderer::draw(std::span<const Layer> layers) {
  state_->painter.clear();
  for (const Layer& layer : layers) state_->painter.draw(state_->drawables.at(layer.stimulus), layer);
  state_->painter.endFrame();
}

std::string renderPng(const Scene& scene, std::span<const Layer> layers, int maxWidth) {
  Bitmap picture(scene.width, scene.height, 4);
  {
    // Mesa's software contexts share their fences, and the thread sanitizer finds that unsafe.
    static std::mutex drawing;
    const std::lock_guard lock(drawing);
    Offscreen offscreen(scene.width, scene.height);
    offscreen.attach();
    Renderer(scene).draw(layers);
    offscreen.readPixels(picture.bytes);
  }

  const int width = std::clamp(maxWidth, 1, scene.width);
  const int height = std::max(1, nearestPixel(static_cast<double>(scene.height) * width / scene.width));
  return encodePng(shrink(std::move(picture), width, height, scene.gamma));
}

}  // namespace photic
