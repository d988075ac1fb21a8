// CC-MR, from Seidl, Boden and Fries, "CC-MR: Finding Connected Components in Huge Graphs with
// MapReduce" (2012).
//
// Pairs have a direction, and the rounds start from both directions of every edge. A node that is
// smaller than all its neighbours keeps them. Any other hands them to its smallest neighbour, and
// keeps its own pair to that one only while a larger node may still come by way of it. In the end
// each component is a star of pairs from its smallest node.

#include <memory>
#include <utility>

#include "base/status.h"
#include "engine/rounds/round_algorithm.h"

namespace ccf {
namespace {

// Node v has ascending neighbours from f to l.
void Reduce(NeighborList& neighbors, Emitter& out) {
  const uint32_t v = neighbors.key();
  const uint32_t f = neighbors.first();
  if (v < f) {
    for (const uint32_t w : neighbors) out.Emit(v, w);
    return;
  }
  uint32_t previous = neighbors.previous();
  for (const uint32_t w : neighbors) {
    if (w == f) continue;
    out.Emit(f, w);
    out.Emit(w, f);
    out.CountNewPair();
    // This holds once if v < l, and otherwise never.
    if (previous < v && v < w) out.Emit(v, f);
    previous = w;
  }
}

class CcMr : public RoundAlgorithm {
 public:
  explicit CcMr(MapReduce* steps) : steps_(steps) {}

  absl::StatusOr<Pairs> RunRound(int round, Pairs pairs) override {
    if (round == 1) {
      CCF_ASSIGN_OR_RETURN(pairs, steps_->Edges(MapReduce::Directions::kBoth, kMapped));
    }
    RoundMetrics& metrics = steps_->metrics();
    metrics.pairs_in = pairs.size();
    CCF_RETURN_IF_ERROR(steps_->Reduce(std::exchange(pairs, {}), Reduce, kReduced));
    const bool last_round = metrics.new_pairs == 0;
    CCF_ASSIGN_OR_RETURN(pairs, steps_->Dedup(last_round ? kDeduplicated : 1));
    metrics.pairs_out = pairs.size();
    if (last_round) return steps_->Reverse(pairs, 1);
    return pairs;
  }

 private:
  // How far a round is after each step.
  static constexpr double kMapped = 0.25, kReduced = 0.65, kDeduplicated = 0.8;

  MapReduce* const steps_;
};

}  // namespace

std::unique_ptr<RoundAlgorithm> NewCcMr(MapReduce* steps) { return std::make_unique<CcMr>(steps); }

}  // namespace ccf
