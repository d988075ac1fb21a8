// The order in which Kruskal's algorithm takes edges: from the strongest down, and among equals by
// the smaller end and then by the larger.

#ifndef CCF_ENGINE_KRUSKAL_EDGE_ORDER_H_
#define CCF_ENGINE_KRUSKAL_EDGE_ORDER_H_

#include <bit>
#include <cstdint>
#include <limits>
#include <utility>
#include <vector>

#include "absl/status/statusor.h"
#include "engine/ids/pair_source.h"
#include "engine/runtime/tape.h"
#include "engine/sort/sorted_run.h"

namespace ccf {

struct WeightedEdge {
  uint32_t source;
  uint32_t target;
  double weight;  // 0 in a graph without weights.
};

class EdgeOrder {
 public:
  explicit EdgeOrder(const GraphShape& shape)
      : weighted_(shape.weighted), sign_(shape.distances ? -1 : 1) {}

  bool weighted() const { return weighted_; }

  // A number that is smaller for a stronger weight. Adding 0.0 makes -0.0 equal to 0.0.
  uint64_t Rank(double weight) const { return Flip(std::bit_cast<uint64_t>(sign_ * weight + 0.0)); }
  double WeightAt(uint64_t rank) const { return sign_ * std::bit_cast<double>(Flip(rank)) + 0.0; }

  double Strongest() const {
    return weighted_ ? sign_ * std::numeric_limits<double>::infinity() : 0;
  }

  // Returns the distinct edges of a graph of additions in this order, without self-loops, as keys
  // for EdgeOf(). Copies that differ in weight all stay. Takes most of the free memory. The
  // WeightedEdge records of `together`, which may be null, come before all.
  absl::StatusOr<SortedRun<WideKey>> Sort(const PairSource& graph, Workspace* workspace,
                                          const Tape* together = nullptr) const;
  // Returns the strongest copy of each edge as a WeightedEdge, in the order of their ends.
  absl::StatusOr<Tape> StrongestCopies(const PairSource& graph, Workspace* workspace) const;
  // No weight has the rank 0.
  static bool IsTogether(WideKey key) { return High(key) == 0; }
  // The source is the smaller end.
  static Pair EndsOf(WideKey key) { return {High(Low(key)), Low(Low(key))}; }
  WeightedEdge EdgeOf(WideKey key) const {
    return {High(Low(key)), Low(Low(key)), IsTogether(key) ? Strongest() : WeightAt(High(key))};
  }

 private:
  // The bits of negative doubles already ascend as the numbers fall. This reverses the others.
  static uint64_t Flip(uint64_t bits) { return bits > INT64_MAX ? bits : INT64_MAX - bits; }

  bool weighted_;
  double sign_;
};

// A tape of WeightedEdge, as a graph.
class EdgeTape : public PairSource {
 public:
  EdgeTape(Tape edges, uint32_t number_limit, bool weighted, Workspace* workspace);

  const Tape& tape() const { return tapes_.front(); }
  Tape TakeTape() && { return std::move(tapes_.front()); }

  uint32_t number_limit() const override { return number_limit_; }
  uint64_t row_estimate() const override { return tape().bytes() / sizeof(WeightedEdge); }
  absl::Status Scan(Visitor visit) const override;

 private:
  std::vector<Tape> tapes_;  // Just one.
  const uint32_t number_limit_;
  const bool weighted_;
  Workspace* const workspace_;
};

}  // namespace ccf

#endif  // CCF_ENGINE_KRUSKAL_EDGE_ORDER_H_
