#include "core/json.h"

#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include <cmath>
#include <unordered_set>

#include "core/error.h"

namespace photic {
namespace {

// An ordered object looks keys up one by one, so a huge one would take minutes to build.
constexpr std::size_t kMaxKeys = 5000;

// Checks the shape of the text before anything is built from it.
class ShapeCheck final : public nlohmann::json_sax<Json> {
 public:
  std::string problem;

  bool null() override { return true; }
  bool boolean(bool /*value*/) override { return true; }
  bool number_integer(number_integer_t /*value*/) override { return true; }
  bool number_unsigned(number_unsigned_t /*value*/) override { return true; }
  bool number_float(number_float_t /*value*/, const string_t& /*text*/) override { return true; }
  bool string(string_t& /*value*/) override { return true; }
  bool binary(binary_t& /*value*/) override { return true; }
  bool start_object(std::size_t /*size*/) override { return enter(); }
  bool start_array(std::size_t /*size*/) override { return enter(); }
  bool end_object() override { return leave(); }
  bool end_array() override { return leave(); }

  bool key(string_t& name) override {
    if (!keys_.back().insert(name).second) {
      problem = fmt::format("the key \"{}\" is given twice in one object; remove one", name);
    } else if (keys_.back().size() > kMaxKeys) {
      problem = fmt::format("an object has more keys than the limit of {}", kMaxKeys);
    }
    return problem.empty();
  }

  bool parse_error(std::size_t /*at*/, const std::string& /*token*/, const Json::exception& error) override {
    const std::string_view what = error.what();
    problem = "this is not valid JSON: " + std::string(what.substr(what.find("] ") + 2, 300));
    return false;
  }

 private:
  bool enter() {
    keys_.emplace_back();
    if (keys_.size() > kMaxJsonNesting) {
      problem = fmt::format("the nesting is deeper than the limit of {}", kMaxJsonNesting);
    }
    return problem.empty();
  }

  bool leave() {
    keys_.pop_back();
    return true;
  }

  std::vector<std::unordered_set<std::string>> keys_;
};

}  // namespace

Json parseJson(std::string_view text, std::string_view source) {
  ShapeCheck check;
  if (!Json::sax_parse(text, &check, Json::input_format_t::json, true, true)) {
    throw InputError(fmt::format("{}: {}.", source, check.problem));
  }
  return Json::parse(text, nullptr, true, true);
}

std::string dumpJson(const Json& value, int indent) {
  return value.dump(indent, ' ', false, Json::error_handler_t::replace);
}

Json plainNumber(double value) {
  return std::abs(value) < 0x1p53 && value == std::round(value) ? Json(std::llround(value)) : Json(value);
}

}  // namespace photic
