#include "report/graph_layout.h"

#include <algorithm>
#include <cmath>
#include <random>

namespace ccf::report {
namespace {

// Stress is minimised by stochastic gradient descent (Zheng, Pawar and Goodman, 2019): each pair of
// nodes in turn moves towards its wanted distance, by a step that shrinks from pass to pass.
constexpr int kPasses = 80;
constexpr double kLastStep = 0.02;
// Below 1, so that a long chain bends to fill the picture.
constexpr double kDistanceExponent = 0.8;
// How much more one axis may be stretched than the other.
constexpr double kMostStretch = 1.8;

struct Spring {
  size_t a;
  size_t b;
  double length;
};

// One for each pair, from the number of edges between them (Floyd and Warshall).
std::vector<Spring> MakeSprings(size_t count, std::span<const std::pair<size_t, size_t>> edges) {
  std::vector<std::vector<size_t>> hops(count, std::vector<size_t>(count, count));
  for (const auto& [a, b] : edges) hops[a][b] = hops[b][a] = 1;
  for (size_t via = 0; via < count; ++via) {
    for (std::vector<size_t>& from : hops) {
      for (size_t to = 0; to < count; ++to)
        from[to] = std::min(from[to], from[via] + hops[via][to]);
    }
  }
  std::vector<Spring> springs;
  for (size_t a = 0; a < count; ++a) {
    for (size_t b = 0; b < a; ++b)
      springs.push_back({a, b, std::pow(hops[a][b], kDistanceExponent)});
  }
  return springs;
}

// Moves two points by `share` of the way to being `length` apart.
void Pull(Point& a, Point& b, double length, double share) {
  const Point apart = {a.x - b.x, a.y - b.y};
  const double distance = std::max(std::hypot(apart.x, apart.y), 1e-9);
  const double move = share * (distance - length) / distance / 2;
  a = {a.x - move * apart.x, a.y - move * apart.y};
  b = {b.x + move * apart.x, b.y + move * apart.y};
}

std::vector<Point> MinimizeStress(size_t count, std::vector<Spring> springs) {
  std::vector<Point> points;
  points.reserve(count);
  for (size_t i = 0; i < count; ++i) points.push_back({std::cos(i), std::sin(i)});
  std::minstd_rand random;  // NOLINT(cert-msc32-c,cert-msc51-cpp): the picture must not change.
  const double first_step = count * count;
  for (int pass = 0; pass < kPasses; ++pass) {
    const double step = first_step * std::pow(kLastStep / first_step, pass / (kPasses - 1.0));
    std::ranges::shuffle(springs, random);
    for (const auto& [a, b, length] : springs)
      Pull(points[a], points[b], length, std::min(step / (length * length), 1.0));
  }
  return points;
}

// Turns the points so that they spread most along x.
void TurnLengthwise(std::vector<Point>& points) {
  Point mean;
  for (const Point& point : points)
    mean = {mean.x + point.x / points.size(), mean.y + point.y / points.size()};
  double covariance = 0;
  double excess = 0;  // Of the variance along x.
  for (const Point& point : points) {
    covariance += (point.x - mean.x) * (point.y - mean.y);
    excess += std::pow(point.x - mean.x, 2) - std::pow(point.y - mean.y, 2);
  }
  const double angle = std::atan2(2 * covariance, excess) / 2;
  for (Point& point : points) {
    point = {point.x * std::cos(angle) + point.y * std::sin(angle),
             point.y * std::cos(angle) - point.x * std::sin(angle)};
  }
}

void FitInto(std::vector<Point>& points, Point corner) {
  const auto [left, right] = std::ranges::minmax(points, {}, &Point::x);
  const auto [top, bottom] = std::ranges::minmax(points, {}, &Point::y);
  const Point fit = {corner.x / std::max(right.x - left.x, 1.0),
                     corner.y / std::max(bottom.y - top.y, 1.0)};
  const Point scale = {std::min(fit.x, kMostStretch * fit.y),
                       std::min(fit.y, kMostStretch * fit.x)};
  for (Point& point : points) {
    point = {corner.x / 2 + scale.x * (point.x - (left.x + right.x) / 2),
             corner.y / 2 + scale.y * (point.y - (top.y + bottom.y) / 2)};
  }
}

}  // namespace

std::vector<Point> LayOutGraph(size_t count, std::span<const std::pair<size_t, size_t>> edges,
                               Point corner, double gap) {
  if (count == 0) return {};
  const std::vector<Spring> springs = MakeSprings(count, edges);
  std::vector<Point> points = MinimizeStress(count, springs);
  TurnLengthwise(points);
  FitInto(points, corner);
  for (int pass = 0; pass < kPasses; ++pass) {
    for (const Spring& spring : springs) {
      Point& a = points[spring.a];
      Point& b = points[spring.b];
      if (std::hypot(a.x - b.x, a.y - b.y) < gap) Pull(a, b, gap, 1);
    }
    for (Point& point : points)
      point = {std::clamp(point.x, 0.0, corner.x), std::clamp(point.y, 0.0, corner.y)};
  }
  return points;
}

}  // namespace ccf::report
