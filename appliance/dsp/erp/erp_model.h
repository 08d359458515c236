#pragma once

#include <span>
#include <vector>

#include "appliance/dsp/epoch_ref.h"
#include "appliance/dsp/live_decoders.h"
#include "appliance/dsp/math/stream.h"

// Telling the response to a rare target from that to the other stimuli.
namespace photic::decode {

inline constexpr double kShortestErpSeconds = 0.1;
inline constexpr double kLongestErpSeconds = 4;
inline constexpr std::size_t kPrototypesOfEach = 4;

struct ErpDesign {
  Montage montage;
  DecodeMethod method = DecodeMethod::Auto;
  double mainsHz = 0;
  double startSeconds = 0;
  double seconds = 0.8;
  // A stored model of version 1 keeps its filter, its bins and its tangent space. None is trained any more.
  bool ofVersion1 = false;

  bool isAutoOfVersion2() const { return method == DecodeMethod::Auto && !ofVersion1; }
  // Throws InputError if it cannot work.
  void check() const;
  FilterBank filter() const;
  double rateHz() const;
  // Features are means of so many samples.
  std::size_t binSamples() const;
  std::size_t bins() const;
};

// Filters the stream and cuts epochs from it, in a running session and from a stored one alike.
class ErpFrontEnd {
 public:
  ErpFrontEnd(const ErpDesign& design, double keptSeconds);

  void push(const EegSlice& slice) { stream_.push(slice); }
  // By channel and bin. False if samples were lost, are too old or have not come.
  bool cut(double onsetSample, Matrix& epoch);
  // What the last epoch was before it was binned.
  const Matrix& samples() const { return samples_; }

 private:
  ErpDesign design_;
  double keptSeconds_;
  FilteredStream stream_;
  Matrix samples_;
};

struct Discriminant {
  Matrix weights;  // one row
  double bias = 0;

  double operator()(const Matrix& features) const {
    return dot(weights[0], features[0], weights.size()) + bias;
  }
};

// Shrinkage LDA of all channels, or for `auto` the sum of two on xDAWN components: one of their waveforms and
// one of their covariance with the mean responses, in the tangent space of such matrices.
struct ErpModel {
  ErpDesign design;
  Matrix sphering;    // gives uncorrelated channels, and the median epoch a power of 1
  Matrix filters;     // xDAWN, of the sphered channels
  Matrix prototypes;  // each class's mean response, in its own xDAWN components
  Matrix centring;    // turns the mean covariance into the identity
  Discriminant waveform;
  Discriminant covariance;
  // A score times the slope, plus the offset, is a log likelihood ratio.
  double slope = 1;
  double offset = 0;

  double score(const Matrix& epoch) const;
  double logRatio(double score) const { return slope * score + offset; }
  bool isSpoilt(const Matrix& epoch) const;
  std::string_view chosenMethod() const {
    return design.method == DecodeMethod::Lda ? "lda" : "xdawn_riemann";
  }
};

struct ErpExample {
  EpochRef<Matrix> epoch;  // it may have more bins than the design
  bool target = false;
};

inline constexpr std::size_t kFewestErpExamples = 2;
// The examples are in the order recorded, with at least kFewestErpExamples of each class.
ErpModel trainErp(const ErpDesign& design, std::span<const ErpExample> examples);
bool canTrainErp(std::span<const ErpExample> examples);

}  // namespace photic::decode
