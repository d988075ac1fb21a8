#include "engine/analysis/thresholds.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdlib>
#include <limits>
#include <map>
#include <set>

#include "absl/strings/numbers.h"
#include "absl/strings/str_format.h"
#include "base/status.h"
#include "engine/sort/key.h"

namespace ccf {
namespace {

// The finaliser of SplitMix64 (Steele, Lea and Flood, 2014). It is the same in every process, so
// the thresholds do not depend on the run.
constexpr uint64_t Mix(uint64_t x) {
  x = (x ^ x >> 30) * 0xbf58476d1ce4e5b9;
  x = (x ^ x >> 27) * 0x94d049bb133111eb;
  return x ^ x >> 31;
}

constexpr size_t kSampledEdges = 4096;
constexpr size_t kStepsOfEachKind = 10;

// The edges with the smallest hashes, which are the same in whatever order they come. It holds
// strengths: weights, or distances with their sign changed.
class StrengthSample {
 public:
  void Add(uint64_t hash, double strength) {
    weakest_ = std::min(weakest_, strength);
    if (hash > cutoff_) return;
    sampled_.emplace(hash, strength);
    if (sampled_.size() <= kSampledEdges) return;
    sampled_.erase(std::prev(sampled_.end()));
    cutoff_ = sampled_.rbegin()->first;
  }
  void Merge(const StrengthSample& other) {
    weakest_ = std::min(weakest_, other.weakest_);
    for (const auto& [hash, strength] : other.sampled_) Add(hash, strength);
  }

  // Ascending, and starting with the weakest of all edges.
  std::vector<double> Strengths() const {
    if (sampled_.empty()) return {};
    std::vector<double> strengths = {weakest_};
    strengths.reserve(sampled_.size() + 1);
    for (const auto& [hash, strength] : sampled_) strengths.push_back(strength);
    std::ranges::sort(strengths);
    return strengths;
  }

 private:
  std::set<std::pair<uint64_t, double>> sampled_;
  uint64_t cutoff_ = UINT64_MAX;
  double weakest_ = std::numeric_limits<double>::infinity();
};

// A number of few digits that is above `low` and at most `high`.
double RoundBetween(double low, double high) {
  if (low < 0 && high >= 0) return 0;
  for (int digits = 0; digits < std::numeric_limits<double>::max_digits10; ++digits) {
    double rounded = 0;
    if (absl::SimpleAtod(absl::StrFormat("%.*e", digits, low / 2 + high / 2), &rounded) &&
        rounded > low && rounded <= high) {
      return rounded;
    }
  }
  return high;
}

std::vector<double> ChooseFrom(const std::vector<double>& strengths) {
  const std::set<double> distinct(strengths.begin(), strengths.end());
  if (distinct.size() <= 2 * kStepsOfEachKind) return {distinct.begin(), distinct.end()};

  // Of the thresholds that keep the same edges of the sample, only the first is taken.
  std::map<size_t, double> by_edges_dropped;
  const auto offer = [&](double low, double high) {
    if (!(low < high) || !std::isfinite(low)) return;
    const double threshold = RoundBetween(low, high);
    by_edges_dropped.emplace(std::ranges::lower_bound(strengths, threshold) - strengths.begin(),
                             threshold);
  };
  const double step = strengths.back() / kStepsOfEachKind - strengths.front() / kStepsOfEachKind;
  const size_t last = strengths.size() - 1;
  for (size_t i = 0; i <= kStepsOfEachKind; ++i) {
    const double high = strengths.front() + step * i;
    offer(high - step, std::min(high, strengths.back()));
  }
  for (size_t i = 0; i < kStepsOfEachKind; ++i)
    offer(strengths[last * i / kStepsOfEachKind], strengths[last * (i + 1) / kStepsOfEachKind]);

  std::vector<double> thresholds;
  thresholds.reserve(by_edges_dropped.size());
  for (const auto& [dropped, threshold] : by_edges_dropped) thresholds.push_back(threshold);
  return thresholds;
}

}  // namespace

absl::StatusOr<std::vector<double>> ChooseThresholds(const PairSource& graph, bool distances,
                                                     Workspace* workspace) {
  const double sign = distances ? -1 : 1;
  std::vector<StrengthSample> samples(workspace->threads());
  CCF_RETURN_IF_ERROR(graph.Scan([&](int thread, const PairBatch& batch) {
    for (size_t i = 0; i < batch.weights.size(); ++i) {
      const double strength = sign * batch.weights[i] + 0.0;
      const auto [low, high] = std::minmax(batch.sources[i], batch.targets[i]);
      if (low == high || !std::isfinite(strength)) continue;
      samples[thread].Add(Mix(Mix(MakeKey(low, high)) + std::bit_cast<uint64_t>(strength)),
                          strength);
    }
    return absl::OkStatus();
  }));
  for (size_t i = 1; i < samples.size(); ++i) samples.front().Merge(samples[i]);
  std::vector<double> thresholds = ChooseFrom(samples.front().Strengths());
  for (double& threshold : thresholds) threshold = sign * threshold + 0.0;
  std::ranges::sort(thresholds);
  return thresholds;
}

}  // namespace ccf
