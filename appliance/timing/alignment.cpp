#include "appliance/timing/alignment.h"

#include <algorithm>
#include <utility>

#include "appliance/dsp/statistics.h"

namespace photic {
namespace {

constexpr std::size_t kLongestPieceSeconds = 300;
// How long after it was taken the promptest sample may reach the host.
constexpr double kLeastDelaySeconds = -0.02;
constexpr double kUsualDelaySeconds = 0.005;
constexpr double kMostDelaySeconds = 0.5;

// How far a point is from a line, in samples, at a time in seconds from the line's start.
struct Residual {
  double seconds = 0;
  double samples = 0;
};

struct Band {
  double low = 1e300;
  double high = -1e300;
  double width() const { return high - low; }
};

Band bandAt(std::span<const Residual> points, double slope) {
  Band band;
  for (const Residual& point : points) {
    band.low = std::min(band.low, point.samples - slope * point.seconds);
    band.high = std::max(band.high, point.samples - slope * point.seconds);
  }
  return band;
}

// Points that lie close together in time say little about the slope, and leave it nearly as it is.
double leastSquaresSlope(std::span<const Residual> points) {
  constexpr double kPriorSquareSeconds = 100;
  double meanSeconds = 0;
  for (const Residual& point : points) meanSeconds += point.seconds / static_cast<double>(points.size());
  double products = 0;
  double squares = kPriorSquareSeconds;
  for (const Residual& point : points) {
    products += (point.seconds - meanSeconds) * point.samples;
    squares += (point.seconds - meanSeconds) * (point.seconds - meanSeconds);
  }
  return products / squares;
}

double medianOffset(std::span<const Residual> points, double slope) {
  std::vector<double> offsets;
  for (const Residual& point : points) offsets.push_back(point.samples - slope * point.seconds);
  return median(std::move(offsets));
}

std::optional<MarkerEdge> nearestEdge(std::span<const MarkerEdge> edges, int code, double from, double best,
                                      double to) {
  std::optional<MarkerEdge> nearest;
  const auto place = [](const MarkerEdge& edge) { return static_cast<double>(edge.sample) - 0.5; };
  for (auto edge = std::ranges::lower_bound(edges, from, {}, place);
       edge != edges.end() && place(*edge) <= to; ++edge) {
    if (edge->code == code && (!nearest || std::abs(place(*edge) - best) < std::abs(place(*nearest) - best)))
      nearest = *edge;
  }
  return nearest;
}

}  // namespace

void ArrivalEnvelope::add(const Arrival& arrival) {
  const SyncPoint point{arrival.time, static_cast<double>(arrival.endSample - 1)};
  if (points_.empty() || std::floor(point.sample / rateHz_) != std::floor(points_.back().sample / rateHz_)) {
    points_.push_back(point);
  } else if (point.sample - points_.back().sample > toSeconds(point.time - points_.back().time) * rateHz_) {
    points_.back() = point;
  }
}

Alignment::Alignment(std::span<const SyncPoint> envelope, std::span<const Gap> gaps, double nominalRateHz)
    : nominalRateHz_(nominalRateHz) {
  struct Stretch {
    std::span<const SyncPoint> points;
    std::optional<double> firstSampleAfterGap;
  };
  std::vector<Stretch> stretches;
  std::optional<double> resumesAt;
  const auto takeStretch = [&](std::size_t count) {
    const std::size_t parts = (count + kLongestPieceSeconds - 1) / kLongestPieceSeconds;
    for (std::size_t part = 0; part < parts; ++part) {
      const std::size_t first = count * part / parts;
      stretches.push_back({envelope.subspan(first, count * (part + 1) / parts - first),
                           std::exchange(resumesAt, std::nullopt)});
    }
    envelope = envelope.subspan(count);
  };
  for (const Gap& gap : gaps) {
    if (!gap.estimated) continue;
    const auto after =
        std::ranges::lower_bound(envelope, static_cast<double>(gap.firstSample), {}, &SyncPoint::sample);
    takeStretch(static_cast<std::size_t>(after - envelope.begin()));
    resumesAt = static_cast<double>(gap.endSample());
  }
  takeStretch(envelope.size());
  if (stretches.empty()) return;

  // A stretch that is too short to show its own rate takes that of the longest.
  const Stretch longest =
      std::ranges::max(stretches, {}, [](const Stretch& each) { return each.points.size(); });
  const double usualRateHz = fitArrivals(longest.points, nominalRateHz_).rateHz;
  for (const Stretch& stretch : stretches)
    addPiece(fitArrivals(stretch.points, usualRateHz), stretch.firstSampleAfterGap);
}

Alignment::Piece Alignment::fitArrivals(std::span<const SyncPoint> points, double presumedRateHz) const {
  Piece piece{points.front().time, points.back().time, points.front().sample, presumedRateHz};
  std::vector<Residual> residuals;
  for (const SyncPoint& point : points)
    residuals.push_back({toSeconds(point.time - piece.from), point.sample - piece.sampleAt(point.time)});

  // Of the lines that no arrival comes before, the one that is nearest to them on the whole.
  const double middle = residuals.back().seconds / 2;
  double slope = 0;
  piece.rateFitted = points.size() >= 4 && middle > 0;
  if (piece.rateFitted) {
    const double rough = residuals.back().samples / residuals.back().seconds;
    const double reach = nominalRateHz_ + std::abs(rough);
    slope = minimise(rough - reach, rough + reach, 60,
                     [&](double trial) { return bandAt(residuals, trial).high + trial * middle; });
  }
  const double offset = bandAt(residuals, slope).high;
  piece.sampleAtFrom += offset;
  piece.rateHz += slope;
  piece.scatter = offset - medianOffset(residuals, slope);
  piece.uncertainty = piece.scatter + 1;
  return piece;
}

void Alignment::addPiece(Piece piece, std::optional<double> firstSampleAfterGap) {
  // After a gap the piece begins with the first sample, which may be a second before the promptest.
  if (firstSampleAfterGap && piece.rateHz > 0) {
    piece.from -=
        fromSeconds((piece.sampleAtFrom - *firstSampleAfterGap) / piece.rateHz + kMostDelaySeconds / 10);
    piece.sampleAtFrom = *firstSampleAfterGap - piece.rateHz * kMostDelaySeconds / 10;
  }
  if (!pieces_.empty()) {
    const Instant start = std::max(piece.from, pieces_.back().from + 2ns);
    piece.sampleAtFrom = piece.sampleAt(start);
    piece.from = start;
  }
  pieces_.push_back(piece);
}

template <typename Item>
std::span<const Item> Alignment::within(std::size_t piece, std::span<const Item> items) const {
  const auto startOf = [&](std::size_t place) {
    if (place == 0) return items.begin();
    return place == pieces_.size() ? items.end()
                                   : std::ranges::lower_bound(items, pieces_[place].from, {}, &Item::time);
  };
  return {startOf(piece), startOf(piece + 1)};
}

// Each edge is known to within one sample. If a line passes through all of them, the true one is among such
// lines, and the room that they leave is the uncertainty.
void Alignment::fitEdges(Piece& piece, std::span<const SyncPoint> edges) {
  std::vector<Residual> residuals;
  for (const SyncPoint& edge : edges)
    residuals.push_back({toSeconds(edge.time - piece.from), edge.sample - piece.sampleAt(edge.time)});
  const double span = residuals.back().seconds - residuals.front().seconds;

  double slope = 0;
  if (span > 0 && bandAt(residuals, 0).width() > 1) {
    const double reach = 2 * bandAt(residuals, 0).width() / span;
    slope = minimise(-reach, reach, 40, [&](double trial) { return bandAt(residuals, trial).width(); });
  }
  const Band band = bandAt(residuals, slope);
  if (band.width() <= 1.02) {
    piece.sampleAtFrom += (band.low + band.high) / 2;
    // A few edges can fill the band by a small error of the slope.
    const double ofFew = std::min(0.5, 1.5 / static_cast<double>(edges.size() + 1));
    piece.uncertainty = std::max({0.05, ofFew, (1 - band.width()) / 2});
  } else {
    slope = leastSquaresSlope(residuals);
    piece.sampleAtFrom += medianOffset(residuals, slope);
    piece.uncertainty = std::max(0.5, (band.width() - 1) / 2);
  }
  piece.rateHz += slope;
  // Beyond the edges the drift is only as good as the arrivals.
  if (span < toSeconds(piece.to - piece.from) / 2) piece.uncertainty += piece.scatter;
}

std::vector<std::optional<MarkerEdge>> Alignment::useMarkers(std::span<const SentMarker> sent,
                                                             std::span<const MarkerEdge> edges) {
  const double perSecond = nominalRateHz_;
  std::vector<double> delays;
  std::vector<std::size_t> unmarked;
  for (std::size_t i = 0; i < pieces_.size(); ++i) {
    Piece& piece = pieces_[i];
    const auto match = [&](double from, double best, double to) {
      std::vector<SyncPoint> points;
      for (const SentMarker& marker : within(i, sent)) {
        const double due = piece.sampleAt(marker.time);
        const std::optional<MarkerEdge> edge =
            nearestEdge(edges, marker.code, due + from, due + best, due + to);
        if (edge && !edge->afterGap) points.push_back({marker.time, static_cast<double>(edge->sample) - 0.5});
      }
      return points;
    };
    std::vector<double> offsets;
    for (const SyncPoint& point : match(kLeastDelaySeconds * perSecond, kUsualDelaySeconds * perSecond,
                                        kMostDelaySeconds * perSecond)) {
      offsets.push_back(point.sample - piece.sampleAt(point.time));
    }
    if (offsets.empty()) {
      unmarked.push_back(i);
      continue;
    }
    // An unseen marker can only be mistaken for a later one, so the truth is among the low offsets.
    const double delay = quantile(offsets, 0.25);
    const double slack = 1.5 + 0.002 * perSecond + 2 * piece.scatter;
    fitEdges(piece, match(delay - slack, delay, delay + slack));
    delays.push_back(delay);
    evidence_ = ClockEvidence::Markers;
  }
  for (const std::size_t i : unmarked) pieces_[i].sampleAtFrom += delays.empty() ? 0 : median(delays);

  std::vector<std::optional<MarkerEdge>> seen(sent.size());
  for (std::size_t i = 0; i < pieces_.size() && !delays.empty(); ++i) {
    const double slack = 1 + 0.001 * perSecond + pieces_[i].uncertainty;
    for (const SentMarker& marker : within(i, sent)) {
      const double due = pieces_[i].sampleAt(marker.time);
      seen[static_cast<std::size_t>(&marker - sent.data())] =
          nearestEdge(edges, marker.code, due - slack, due, due + slack);
    }
  }
  return seen;
}

void Alignment::useLight(std::span<const SyncPoint> edges) {
  constexpr std::size_t kFewestEdges = 3;
  for (std::size_t i = 0; i < pieces_.size(); ++i) {
    Piece& piece = pieces_[i];
    std::vector<Residual> residuals;
    for (const SyncPoint& edge : within(i, edges))
      residuals.push_back({toSeconds(edge.time - piece.from), edge.sample - piece.sampleAt(edge.time)});
    if (residuals.size() < kFewestEdges) continue;
    const double slope = leastSquaresSlope(residuals);
    piece.sampleAtFrom += medianOffset(residuals, slope);
    piece.rateHz += slope;
    piece.uncertainty = std::min(piece.uncertainty, std::max(0.25, bandAt(residuals, slope).width() / 2));
    evidence_ = ClockEvidence::Loopback;
  }
}

ClockMap Alignment::map() const {
  ClockMap map;
  for (std::size_t i = 0; i < pieces_.size(); ++i) {
    const Piece& piece = pieces_[i];
    const Instant to =
        i + 1 < pieces_.size() ? pieces_[i + 1].from - 1ns : std::max(piece.to, piece.from + 1s);
    map.knots.insert(map.knots.end(), {{piece.from, piece.sampleAtFrom}, {to, piece.sampleAt(to)}});
  }
  return map;
}

double Alignment::uncertaintySeconds() const {
  return pieces_.empty() ? 0
                         : std::ranges::max(pieces_, {}, &Piece::uncertainty).uncertainty / nominalRateHz_;
}

std::optional<double> Alignment::measuredRateHz() const {
  double seconds = 0;
  double samples = 0;
  for (const Piece& piece : pieces_) {
    if (!piece.rateFitted) continue;
    seconds += toSeconds(piece.to - piece.from);
    samples += toSeconds(piece.to - piece.from) * piece.rateHz;
  }
  return seconds > 0 ? std::optional(samples / seconds) : std::nullopt;
}

}  // namespace photic
