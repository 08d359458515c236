#pragma once

#include <filesystem>
#include <optional>
#include <vector>

#include "appliance/dsp/cvep/cvep_epoch.h"
#include "appliance/dsp/ssvep/epoch.h"
#include "core/unique_fd.h"

namespace photic::decode {

// Matrices in a file without a name, which is made when the first is put in.
class MatrixFile {
 public:
  struct Place {
    std::int64_t offset = 0;
    std::size_t rows = 0;
    std::size_t columns = 0;
  };
  // It lies beside the database if it can, since the temporary folder may be memory.
  explicit MatrixFile(const std::filesystem::path& database);

  // These throw Error.
  Place put(const Matrix& matrix);
  void get(const Place& place, Matrix& matrix) const;

 private:
  void open();

  std::filesystem::path folder_;
  UniqueFd file_;
  std::int64_t bytes_ = 0;
};

std::vector<Matrix*> matricesOf(Matrix& epoch);
std::vector<Matrix*> matricesOf(CvepEpoch& epoch);
std::vector<Matrix*> matricesOf(SsvepEpoch& epoch);

// A study's epochs. The first stay in memory, and the rest wait on the disk.
template <typename Epoch>
class EpochShelf final : public EpochSource<Epoch> {
 public:
  explicit EpochShelf(const std::filesystem::path& database, std::size_t memoryBytes = 32 << 20)
      : file_(database), bytesLeft_(memoryBytes) {}

  void add(Epoch epoch) {
    Entry& entry = entries_.emplace_back(Entry{std::move(epoch)});
    const std::vector<Matrix*> matrices = matricesOf(entry.epoch);
    for (const Matrix* matrix : matrices) bytesLeft_ -= std::min(bytesLeft_, matrix->size() * sizeof(double));
    for (std::size_t i = 0; bytesLeft_ == 0 && i < matrices.size(); ++i)
      entry.places.push_back(file_.put(std::exchange(*matrices[i], {})));
  }

  const Epoch& at(std::size_t index) const override {
    const Entry& entry = entries_[index];
    if (entry.places.empty()) return entry.epoch;
    if (fetchedIndex_ == index) return fetched_;
    fetchedIndex_.reset();
    // An empty matrix that is copied over a full one leaves it its memory.
    fetched_ = entry.epoch;
    const std::vector<Matrix*> matrices = matricesOf(fetched_);
    for (std::size_t i = 0; i < matrices.size(); ++i) file_.get(entry.places[i], *matrices[i]);
    fetchedIndex_ = index;
    return fetched_;
  }

 private:
  struct Entry {
    Epoch epoch;
    std::vector<MatrixFile::Place> places;  // of its matrices, if they were taken out
  };

  MatrixFile file_;
  std::size_t bytesLeft_;
  std::vector<Entry> entries_;
  mutable Epoch fetched_;
  mutable std::optional<std::size_t> fetchedIndex_;
};

}  // namespace photic::decode
