#include "appliance/experiment/design/design_reader.h"

#include <nlohmann/json.hpp>

#include <algorithm>

#include "appliance/experiment/design/readers.h"
#include "appliance/experiment/format/canonical.h"

namespace photic {
namespace {

Json withSourcesKeys(const Json& sequences, const SequenceNames& names, std::size_t place) {
  const std::optional<std::size_t> source = names.sourceOf(place);
  Json merged = source ? withSourcesKeys(sequences, names, *source) : Json::object();
  merged.update(sequences[place]);
  return merged;
}

void readTemplates(const JsonValue& list, const Json& sequences, const SequenceNames& names, Design& design) {
  std::size_t stimuli = 0;
  for (std::size_t place = 0; place < sequences.size(); ++place) {
    Json merged = withSourcesKeys(sequences, names, place);
    stimuli += merged.contains("stimuli") ? merged["stimuli"].size() : 0;
    if (stimuli > kMaxStimuliInAll) refuseStimulusCount(list.list()[place]);
    design.sequences.push_back(makeTemplate(std::move(merged), {{"sequences", place}}, design));
  }
}

// Each stimulus once for each type that it can have.
void addOutline(const Design& design, const Template& written, Sequence& outline) {
  const auto stimuli = written.json->find("stimuli");
  for (std::size_t i = 0; stimuli != written.json->end() && stimuli->is_array() && i < stimuli->size(); ++i) {
    const Json& stimulus = (*stimuli)[i];
    std::set<std::string> types{std::string(writtenType(stimulus))};
    for (const Blank& blank : written.blanks) {
      if (blank.place.path != Place{{"stimuli", i, "type"}}.path) continue;
      for (const std::string& text : design.textsReachedBy(blank.formula)) types.insert(canonicalKey(text));
    }
    for (const std::string& type : types) {
      const auto known = std::ranges::find(kStimulusTypeNames, type);
      if (known == kStimulusTypeNames.end()) continue;
      Stimulus& added = outline.stimuli.emplace_back();
      added.type = static_cast<StimulusType>(known - kStimulusTypeNames.begin());
      if (stimulus.contains("flicker")) added.flicker.emplace();
      if (stimulus.contains("bar")) added.bar.emplace();
    }
  }
}

// The blocks' stimuli count as the first sequence's, which is enough to tell that the screen is needed.
void addBlocksOutline(const Design& design, const std::vector<DesignBlock>& blocks, Sequence& outline) {
  for (const DesignBlock& block : blocks) {
    if (block.stimuli) addOutline(design, *block.stimuli, outline);
    addBlocksOutline(design, block.blocks, outline);
  }
}

}  // namespace

void readDesign(FormatFields& file, Json& document, std::string_view source, Experiment& experiment) {
  const auto design = std::make_shared<Design>();
  design->source = source;
  design->dialect = {kFormatVersion, experiment.degrees};
  if (!experiment.degrees)
    design->screenCenter = {experiment.screenWidth / 2.0, experiment.screenHeight / 2.0};
  readData(file, document, *design, experiment);

  const JsonValue list = file.require("sequences");
  const SequenceNames names(list, experiment.warnings);
  Json order{{"sequences", jsonMember(document, "sequences")}};
  if (file.find("blocks")) order["blocks"] = jsonMember(document, "blocks");
  order = canonicalDocument(order);
  readTemplates(list, order["sequences"], names, *design);
  readBlocks(file, order, names, experiment.analysis.get(), *design);
  checkNames(*design);

  for (std::size_t place = 0; place < design->sequences.size(); ++place) {
    const Template& written = design->sequences[place];
    Sequence& outline = experiment.sequences.emplace_back();
    outline.name = written.name;
    outline.cloneOf = names.sourceOf(place);
    outline.rest = written.json->value("rest", Json()) == true;
    addOutline(*design, written, outline);
  }
  addBlocksOutline(*design, design->blocks, experiment.sequences.front());
  experiment.design = design;
}

}  // namespace photic
