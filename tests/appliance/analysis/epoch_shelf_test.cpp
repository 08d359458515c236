#include "appliance/analysis/decode/epoch_shelf.h"

#include <gtest/gtest.h>

namespace photic::decode {
namespace {

Matrix countingFrom(double first, std::size_t rows, std::size_t columns) {
  Matrix matrix(rows, columns);
  for (std::size_t i = 0; i < matrix.size(); ++i) matrix[0][i] = first + static_cast<double>(i) / 3;
  return matrix;
}

SsvepEpoch shelvedEpoch(std::size_t index) {
  const auto own = static_cast<double>(index);
  return {{countingFrom(own, 2, 10 + index), countingFrom(-own, 2, 10 + index)},
          own,
          countingFrom(2 * own, 2, 30 - index),
          {countingFrom(3 * own, 4, 2), index}};
}

TEST(EpochShelf, GivesBackFromTheDiskWhatItWasGiven) {
  EpochShelf<SsvepEpoch> shelf(std::filesystem::temp_directory_path() / "photic.db", 2000);
  for (std::size_t i = 0; i < 8; ++i) shelf.add(shelvedEpoch(i));
  EXPECT_NE(&shelf.at(0), &shelf.at(1));
  EXPECT_EQ(&shelf.at(6), &shelf.at(7)) << "these should share one buffer";
  for (const std::size_t i : {7, 0, 3, 3, 6, 1, 2}) {
    SsvepEpoch found = shelf.at(i), expected = shelvedEpoch(i);
    EXPECT_EQ(found.firstSeconds, expected.firstSeconds);
    EXPECT_EQ(found.background.samples, i);
    ASSERT_EQ(matricesOf(found).size(), 4U);
    for (std::size_t k = 0; k < 4; ++k) {
      const Matrix &a = *matricesOf(found)[k], &b = *matricesOf(expected)[k];
      EXPECT_TRUE(a.rows() == b.rows() && std::equal(a[0], a[0] + a.size(), b[0], b[0] + b.size()));
    }
  }
}

}  // namespace
}  // namespace photic::decode
