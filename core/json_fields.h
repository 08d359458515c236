#pragma once

#include <cstdint>
#include <initializer_list>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "core/diagnostic.h"
#include "core/json.h"

namespace photic {

// A file as people save it, in any encoding. An encoding that had to be assumed is added to `warnings`.
Json parseJsonFile(std::string_view bytes, std::string_view source, std::vector<std::string>& warnings);

// One spelling for the keys and choices that count as the same.
std::string canonicalKey(std::string_view name);

// The member that JsonFields would find under `key`; a new, null one if there is none.
Json& jsonMember(Json& object, std::string_view key);

class JsonFields;

// One value of a document that a person wrote. Each reader throws a PlacedError.
// Where the meaning is plain, readers forgive: "15" is a number, and a choice may be in any letter case.
class JsonValue {
 public:
  JsonValue(const Json& value, std::string source, std::string_view key);

  // Each default that is used within this value is added to `copy`, a copy of the document.
  JsonValue fillingDefaultsInto(Json& copy) const;

  bool isNull() const;
  bool isText() const;
  bool isNumber() const;
  bool isList() const;
  bool isObject() const;

  double number(double lowest, double highest) const;
  std::int64_t integer(std::int64_t lowest, std::int64_t highest) const;
  bool flag() const;
  std::string text() const;
  // The position of the value among `names`.
  std::size_t choice(const std::vector<std::string_view>& names) const;
  std::vector<JsonValue> list() const;
  JsonFields fields() const;
  // An object whose keys are the user's own.
  std::vector<std::pair<std::string, JsonValue>> members() const;

  [[noreturn]] void refuse(std::string_view problem) const;

 private:
  friend class JsonFields;
  JsonValue within(const Json& value, Place::Step step) const;
  [[noreturn]] void expected(std::string_view what) const;

  const Json* value_;
  std::string source_;
  Place place_;
  Json* filled_ = nullptr;
};

// An object with known keys. A key whose value is null counts as absent.
class JsonFields {
 public:
  explicit JsonFields(JsonValue object);

  std::optional<JsonValue> find(std::string_view key);
  JsonValue require(std::string_view key);

  double number(std::string_view key, double fallback, double lowest, double highest);
  int integer(std::string_view key, int fallback, int lowest, int highest);
  bool flag(std::string_view key, bool fallback);
  std::string text(std::string_view key, std::string_view fallback = "");
  // These two give an empty list or object where the key is absent.
  std::vector<JsonValue> list(std::string_view key);
  JsonFields fields(std::string_view key);

  // `names` are in the order of the enumeration's values.
  template <typename Enum>
  Enum choice(std::string_view key, Enum fallback, const std::vector<std::string_view>& names) {
    const std::optional<JsonValue> value = find(key);
    if (value) return static_cast<Enum>(value->choice(names));
    if (const auto place = static_cast<std::size_t>(fallback); place < names.size())
      noteDefault(key, names[place]);
    return fallback;
  }

  // Call last. Refuses a key that nothing asked for, since a misspelt one would be a quiet error.
  void finish() const;
  [[noreturn]] void refuse(std::string_view problem) const { object_.refuse(problem); }

 private:
  template <typename T>
  T noteDefault(std::string_view key, T fallback);

  JsonValue object_;
  std::vector<std::string> asked_;
};

}  // namespace photic
