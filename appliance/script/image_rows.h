#pragma once

#include <cstdint>
#include <functional>
#include <span>
#include <string_view>

// Decoders that hold a row of a picture at a time, for those too large to hold whole. They throw InputError
// with words that go on from "the image ...".
namespace photic {

// Is given each row in turn, from the top, as RGBA that it may change.
using TakeRow = std::function<void(std::span<std::uint8_t> rgba)>;

void readPngRows(std::string_view file, const TakeRow& take);
// A progressive file is held whole, at two bytes for each of its samples.
void readJpegRows(std::string_view file, const TakeRow& take);

[[noreturn]] void refuseUndecodable(const char* reason);

}  // namespace photic
