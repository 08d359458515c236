#pragma once

namespace photic {

// A least-squares line, from points that come one at a time.
class LineFit {
 public:
  void add(double x, double y, double weight = 1) {
    weight_ += weight;
    const double fromMean = x - meanX_;
    meanX_ += fromMean * (weight / weight_);
    meanY_ += (y - meanY_) * (weight / weight_);
    squares_ += weight * fromMean * (x - meanX_);
    products_ += weight * fromMean * (y - meanY_);
  }
  // `fallback` while all points have one x.
  double slope(double fallback) const { return squares_ > 0 ? products_ / squares_ : fallback; }
  double at(double x, double fallbackSlope) const { return meanY_ + slope(fallbackSlope) * (x - meanX_); }

 private:
  double weight_ = 0;
  double meanX_ = 0;
  double meanY_ = 0;
  double squares_ = 0;
  double products_ = 0;
};

}  // namespace photic
