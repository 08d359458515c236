#include <fmt/format.h>
#include <pugixml.hpp>

#include <algorithm>
#include <set>

#include "appliance/experiment/import/draft.h"
#include "appliance/experiment/import/xml_document.h"
#include "appliance/experiment/import/xml_label.h"
#include "appliance/experiment/reader.h"
#include "core/error.h"
#include "core/text.h"

namespace photic {
namespace {

constexpr double kFarthest = 20'000;

struct XmlFile : XmlDocument {
  XmlFile(std::string_view bytes, Draft& into)
      : XmlDocument(into.decode(bytes, declaredEncoding(bytes)), into.source), draft(into) {}

  Draft& draft;
  LabelRuler ruler;
};

// An element's attributes, in any letter case. One that is empty counts as absent.
class Element {
 public:
  Element(XmlFile& file, pugi::xml_node node, const std::vector<std::string_view>& known)
      : file_(file), node_(node) {
    for (const pugi::xml_attribute attribute : node.attributes()) {
      const std::string name = asciiLower(attribute.name());
      if (!values_.emplace(name, trim(attribute.value())).second)
        refuse(fmt::format("{} is given twice; remove one", name));
      if (std::ranges::find(known, name) == known.end() && !name.starts_with("xml") &&
          !name.starts_with("xsi:")) {
        warn(fmt::format("the attribute {:.40} is not part of the format, and was left out. Known here: {}",
                         name, fmt::join(known, ", ")));
      }
    }
  }

  std::string text(const std::string& name) const {
    const auto found = values_.find(name);
    return found == values_.end() ? "" : found->second;
  }

  std::optional<double> number(const std::string& name, double lowest, double highest) const {
    std::string written = text(name);
    if (written.empty()) return std::nullopt;
    // A decimal comma, unless it could as well mark thousands.
    const std::size_t comma = written.find(',');
    if (comma != std::string::npos && (name == "freq" || written.size() - comma != 4)) written[comma] = '.';
    const std::optional<double> value = parseNumber(written);
    if (!value || *value < lowest || *value > highest)
      expected(name, fmt::format("a number from {} to {}", lowest, highest));
    return value;
  }

  double required(const std::string& name, double lowest, double highest) const {
    const std::optional<double> value = number(name, lowest, highest);
    if (!value) refuse(fmt::format("{} is missing or empty; give it in pixels", name));
    return *value;
  }

  // The first choice is the default.
  std::string choice(const std::string& name, const std::vector<std::string_view>& choices) const {
    std::string value = asciiLower(text(name));
    std::erase_if(value, [](char c) { return c == '_' || c == '-' || c == ' '; });
    if (value.empty()) return std::string(choices.front());
    if (std::ranges::find(choices, value) == choices.end())
      expected(name, fmt::format("one of {}", fmt::join(choices, ", ")));
    return value;
  }

  bool flag(const std::string& name) const {
    const std::string value = choice(name, {"no", "yes", "off", "on", "false", "true", "0", "1"});
    return value == "yes" || value == "on" || value == "true" || value == "1";
  }

  std::string color(const std::string& name, const std::string& fallback = "white") const {
    std::string value = asciiLower(text(name));
    std::erase(value, ' ');
    if (value.ends_with("grey")) value.replace(value.size() - 4, 4, "gray");
    if (value.empty() || value == "ignore") return fallback;
    if (!parseColor(value)) expected(name, "a colour such as white, darkcyan or lightgray");
    return value;
  }

  void warn(std::string_view problem) const { file_.draft.warn(fmt::format("{}: {}.", place(), problem)); }
  [[noreturn]] void refuse(std::string_view problem) const {
    throw InputError(fmt::format("{}: {}: {}.", file_.draft.source, place(), problem));
  }

 private:
  std::string place() const {
    return fmt::format("line {}, <{:.40}>", file_.lineAt(node_.offset_debug()), node_.name());
  }
  [[noreturn]] void expected(const std::string& name, std::string_view what) const {
    refuse(fmt::format("{} is \"{:.60}\"; expected {}", name, text(name), what));
  }

  XmlFile& file_;
  pugi::xml_node node_;
  std::map<std::string, std::string> values_;
};

// By their names in lower case. Others are reported.
std::multimap<std::string, pugi::xml_node> childrenOf(XmlFile& file, pugi::xml_node parent,
                                                      const std::vector<std::string_view>& known) {
  std::multimap<std::string, pugi::xml_node> children;
  for (const pugi::xml_node child : parent.children()) {
    if (child.type() != pugi::node_element) continue;
    const std::string name = asciiLower(child.name());
    if (std::ranges::find(known, name) != known.end()) {
      children.emplace(name, child);
    } else {
      file.draft.warn(
          fmt::format("line {}: <{:.40}> does not belong here, and was left out with all that it holds.",
                      file.lineAt(child.offset_debug()), child.name()));
    }
  }
  return children;
}

struct Bounds {
  Point corner;
  double width = 0;
  double height = 0;
  Point center() const { return {corner.x + width / 2, corner.y + height / 2}; }
};

Bounds readTriangle(const Element& self, Json& stimulus) {
  std::array<Point, 3> points;
  for (std::size_t i = 0; i < points.size(); ++i) {
    const std::string suffix = i == 0 ? "" : std::to_string(i + 1);
    points[i] = {self.required("posx" + suffix, -kFarthest, kFarthest),
                 self.required("posy" + suffix, -kFarthest, kFarthest)};
  }
  const auto [left, right] = std::minmax({points[0].x, points[1].x, points[2].x});
  const auto [top, bottom] = std::minmax({points[0].y, points[1].y, points[2].y});
  const double area = (points[1].x - points[0].x) * (points[2].y - points[0].y) -
                      (points[2].x - points[0].x) * (points[1].y - points[0].y);
  if (std::abs(area) < 1 || right - left < 1 || bottom - top < 1)
    self.refuse("the triangle's points lie on one line; move one");
  stimulus["width"] = plainNumber(right - left);
  stimulus["height"] = plainNumber(bottom - top);
  for (const Point& point : points) {
    stimulus["corners"].push_back(
        {plainNumber((point.x - left) / (right - left)), plainNumber((point.y - top) / (bottom - top))});
  }
  return {{left, top}, right - left, bottom - top};
}

Bounds readSquare(const Element& self, Json& stimulus) {
  const double size = self.required("size", 1, kFarthest);
  stimulus["size"] = plainNumber(size);
  return {{self.required("posx", -kFarthest, kFarthest), self.required("posy", -kFarthest, kFarthest)},
          size,
          size};
}

void readBar(const Element& bar, Json& stimulus) {
  const std::string type = bar.choice("type", {"none", "individual", "halfleft", "halfright", "combination"});
  if (type == "none") return;
  Json& written =
      stimulus["bar"] = {{"type", type},
                         {"brush", bar.choice("brush", {"solid", "line"})},
                         {"color", bar.color("color")},
                         {"size", plainNumber(bar.number("size", 1, kFarthest).value_or(Bar().size))},
                         {"blinking", bar.flag("blinking")},
                         {"threshold", plainNumber(bar.number("threshold", 0, 1e9).value_or(0))}};
  if (bar.flag("frame")) written["frame"] = bar.color("framecolor", bar.color("color"));
}

void readLabel(const Element& label, Point center, LabelRuler& ruler, Json& stimulus) {
  const std::string text = label.text("text");
  if (text.empty()) return;
  const double size = label.number("size", 1, 2000).value_or(Label().size);
  const Point corner{label.number("posx", -kFarthest, kFarthest).value_or(-1),
                     label.number("posy", -kFarthest, kFarthest).value_or(-1)};
  const Point toCenter = corner.x < 0 && corner.y < 0 ? Point() : ruler.cornerToCenter(text, size);
  stimulus["name"] = text;
  stimulus["label"] = {{"text", text},
                       {"size", plainNumber(size)},
                       {"color", label.color("color")},
                       {"dx", plainNumber(corner.x < 0 ? 0 : corner.x + toCenter.x - center.x)},
                       {"dy", plainNumber(corner.y < 0 ? 0 : corner.y + toCenter.y - center.y)}};
}

void readTextures(const Element& self, const Element& texture, Json& stimulus) {
  if (!self.flag("texture")) return;
  const std::string first = texture.text("first");
  const std::string second = texture.text("second");
  if (first.empty()) {
    self.warn("texture is on, but <texture> names no first image, so the shape has its plain colour");
    return;
  }
  stimulus["image"] = first;
  if (!second.empty()) stimulus["image2"] = second;
}

Json readDefinition(XmlFile& file, pugi::xml_node node) {
  const Element define(file, node, {"shape"});
  const auto parts = childrenOf(file, node, {"self", "bar", "label", "texture"});
  const auto part = [&](const std::string& name, const std::vector<std::string_view>& attributes) {
    if (parts.count(name) > 1) define.refuse(fmt::format("it has more than one <{}>; keep one", name));
    const auto found = parts.find(name);
    if (found != parts.end()) childrenOf(file, found->second, {});
    return Element(file, found == parts.end() ? pugi::xml_node() : found->second, attributes);
  };
  if (define.text("shape").empty()) define.refuse("shape is missing; give rectangle, circle or triangle");
  const std::string shape = define.choice("shape", {"rectangle", "circle", "triangle"});
  if (!parts.contains("self")) define.refuse("it has no <self>, which gives the size, place and frequency");

  const Element self =
      part("self", {"size", "posx", "posy", "posx2", "posy2", "posx3", "posy3", "freq", "color", "texture"});
  Json stimulus{{"type", shape}};
  const Point center =
      (shape == "triangle" ? readTriangle(self, stimulus) : readSquare(self, stimulus)).center();
  stimulus["x"] = plainNumber(center.x);
  stimulus["y"] = plainNumber(center.y);
  stimulus["color"] = self.color("color");
  if (const double hz = self.number("freq", 0, 5000).value_or(0); hz > 0) {
    stimulus["flicker"] = {{"frequency", plainNumber(hz)}};
  } else {
    self.warn("it has no freq, so it does not flicker");
  }
  readTextures(self, part("texture", {"first", "second"}), stimulus);
  readBar(part("bar", {"type", "color", "brush", "size", "frame", "framecolor", "blinking", "threshold"}),
          stimulus);
  readLabel(part("label", {"text", "size", "color", "posx", "posy"}), center, file.ruler, stimulus);
  return stimulus;
}

}  // namespace

void readXml(std::string_view bytes, Draft& draft) {
  XmlFile file(bytes, draft);
  const pugi::xml_node top = file.tree.document_element();
  if (asciiLower(top.name()) != "ssvep_p300") {
    throw InputError(
        fmt::format("{}: this is not an ssvep_p300 file: it begins with <{:.40}>, not <ssvep_p300>.",
                    draft.source, top.name()));
  }
  const Element root(file, top, {"version"});
  if (childrenOf(file, file.tree, {"ssvep_p300"}).size() > 1)
    root.refuse("the file holds more than one; keep one");
  if (root.text("version").empty()) root.warn("it has no version, and was read as 2.0");
  if (root.number("version", 0, 1000).value_or(2) != 2) {
    root.refuse(fmt::format("this is version {}, and only 2.0 can be read", root.text("version")));
  }

  const auto definitions = childrenOf(file, top, {"define"});
  if (definitions.empty()) root.refuse("it has no <define>, so there is nothing to show");
  if (std::ssize(definitions) > kMaxStimuliOnScreen) {
    root.refuse(fmt::format("it defines more stimuli than the limit of {}", kMaxStimuliOnScreen));
  }
  Json stimuli = Json::array();
  for (const auto& definition : definitions) stimuli.push_back(readDefinition(file, definition.second));
  // The format counts in the pixels of whatever screen there is.
  draft.document["screen"] = {{"scale", false}};
  draft.showTogether(std::move(stimuli));
}

}  // namespace photic
