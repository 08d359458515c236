#include "appliance/script/pool.h"

#include <algorithm>
#include <deque>
#include <mutex>
#include <span>

namespace photic {
namespace {

void addToScene(Scene& scene, const Stimulus& stimulus, const std::optional<Courses>& courses,
                const Files& pictures) {
  if (courses) scene.courses[scene.stimuli.size()] = *courses;
  scene.stimuli.push_back(stimulus);
  for (const std::string& name : {stimulus.image, stimulus.image2}) {
    if (const auto file = pictures.find(name); file != pictures.end()) scene.images.insert(*file);
  }
}

std::uint32_t firstStimulusOf(const Pool& pool, int sequence) {
  std::size_t first = kPatchStimulus + 1;
  for (int before = 0; before < sequence; ++before) first += pool.at(before).screen.size();
  return static_cast<std::uint32_t>(first);
}

// In the order of the scene, without the patch and the props.
std::vector<const ScreenCue*> cuesOf(const Pool& pool) {
  std::vector<const ScreenCue*> cues;
  for (int sequence = 0, size = pool.size(); sequence < size; ++sequence) {
    for (const ScreenCue& cue : pool.at(sequence).screen) cues.push_back(&cue);
  }
  return cues;
}

void addToScene(Scene& scene, const Pool& pool, const std::vector<const ScreenCue*>& cues,
                std::size_t stimulus) {
  if (stimulus == kPatchStimulus) return addToScene(scene, pool.stage.patchStimulus(), {}, {});
  const std::size_t cue = stimulus - 1;
  if (cue < cues.size()) return addToScene(scene, cues[cue]->drawn, cues[cue]->courses, pool.pictures);
  addToScene(scene, pool.props.at(cue - cues.size()), {}, pool.pictures);
}

}  // namespace

void PooledScript::layersAt(const Stage& stage, std::int64_t frame, std::int64_t trial,
                            std::vector<Layer>& layers) const {
  // Writing over the last frame's takes fewer instructions than adding them anew.
  auto next = layers.begin();
  std::uint32_t stimulus = firstStimulus;
  for (const ScreenCue& cue : script != nullptr ? std::span(script->screen) : std::span<const ScreenCue>()) {
    if (cue.covers(frame)) {
      if (next == layers.end()) next = layers.emplace(next);
      *next++ = {.stimulus = stimulus,
                 .level = cue.levelAt(frame),
                 .frame = cue.isAnimated() ? static_cast<std::int32_t>(frame - cue.begin) : 0};
    }
    ++stimulus;
  }
  layers.erase(next, layers.end());
  if (stage.patch)
    layers.push_back({kPatchStimulus, script != nullptr ? script->patchLevel(frame, trial) : 0});
}

struct Pool::LateScripts {
  std::mutex mutex;
  std::deque<Script> scripts;
};

std::shared_ptr<Pool::LateScripts> Pool::noLateScripts() { return std::make_shared<LateScripts>(); }

const Script& Pool::at(int sequence) const {
  const auto number = static_cast<std::size_t>(sequence);
  if (number < scripts.size()) return scripts[number];
  const std::scoped_lock lock(late->mutex);
  return late->scripts.at(number - scripts.size());
}

int Pool::size() const {
  const std::scoped_lock lock(late->mutex);
  return static_cast<int>(scripts.size() + late->scripts.size());
}

int Pool::addLate(Script script) const {
  const std::scoped_lock lock(late->mutex);
  late->scripts.push_back(std::move(script));
  return static_cast<int>(scripts.size() + late->scripts.size() - 1);
}

bool Pool::usesLeds() const {
  return std::ranges::any_of(scripts, [](const Script& script) { return !script.leds.empty(); });
}

bool Pool::usesSound() const {
  return std::ranges::any_of(scripts, [](const Script& script) { return !script.sounds.empty(); });
}

Scene Pool::emptyScene() const {
  return {.width = stage.mode->width,
          .height = stage.mode->height,
          .background = stage.background,
          .gamma = stage.gamma,
          .luminances = stage.luminances,
          .dither = stage.dither,
          .frameSeconds = stage.tickSeconds()};
}

std::uint32_t Pool::stimulusCount() const { return firstProp() + static_cast<std::uint32_t>(props.size()); }

Scene Pool::scene() const {
  Scene whole = emptyScene();
  const std::vector<const ScreenCue*> cues = cuesOf(*this);
  for (std::size_t stimulus = 0; stimulus <= cues.size() + props.size(); ++stimulus)
    addToScene(whole, *this, cues, stimulus);
  return whole;
}

Scene Pool::sceneOf(std::vector<Layer>& layers) const {
  Scene part = emptyScene();
  const std::vector<const ScreenCue*> cues = cuesOf(*this);
  for (Layer& layer : layers) {
    addToScene(part, *this, cues, layer.stimulus);
    layer.stimulus = static_cast<std::uint32_t>(part.stimuli.size() - 1);
  }
  return part;
}

std::vector<PooledScript> Pool::pooled() const {
  std::vector<PooledScript> all;
  std::uint32_t first = kPatchStimulus + 1;
  for (const Script& script : scripts) {
    all.push_back({&script, first});
    first += static_cast<std::uint32_t>(script.screen.size());
  }
  return all;
}

PooledScript Pool::pooled(int sequence) const {
  return sequence == kBlank ? PooledScript() : PooledScript{&at(sequence), firstStimulusOf(*this, sequence)};
}

std::uint32_t Pool::firstProp() const { return firstStimulusOf(*this, size()); }

std::size_t Pool::mostLayers() const {
  std::size_t most = 0;
  for (const Script& script : scripts) most = std::max(most, script.screen.size());
  return most + 1;
}

std::vector<Layer> Pool::layersAt(int sequence, std::int64_t frame, std::int64_t trial) const {
  std::vector<Layer> layers;
  pooled(sequence).layersAt(stage, frame, trial, layers);
  return layers;
}

}  // namespace photic
