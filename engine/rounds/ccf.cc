// CCF, from Kardes, Agrawal, Wang and Sun, "CCF: Fast and Scalable Connected Component Computation
// in MapReduce" (2014), with both of the paper's reducers.
//
// A round is CCF-Iterate, then CCF-Dedup. Every node that has a smaller neighbour points itself and
// its other neighbours at the smallest. Rounds go on until the NewPair counter stays at 0.

#include <algorithm>
#include <memory>
#include <utility>
#include <vector>

#include "base/status.h"
#include "engine/rounds/minimum_table.h"
#include "engine/rounds/round_algorithm.h"
#include "engine/rounds/value_buffer.h"

namespace ccf {
namespace {

// How far a round is after each step.
constexpr double kEdgesSorted = 0.2, kMapped = 0.35, kReduced = 0.65, kJoined = 0.8;

// CCF-Iterate with secondary sorting: the values ascend, so the first is the minimum.
void ReduceSorted(NeighborList& values, Emitter& out) {
  const uint32_t key = values.key();
  const uint32_t min = values.first();
  if (min > key) return;
  for (const uint32_t value : values) {
    if (value == min) {
      out.Emit(key, min);
    } else {
      out.Emit(value, min);
      out.CountNewPair();
    }
  }
}

// The paper's first reducer, which takes the values in any order, and so has to keep them.
void ReduceUnsorted(NeighborList& values, ValueBuffer& value_list, Emitter& out) {
  const uint32_t key = values.key();
  uint32_t min = key;
  for (const uint32_t value : values) {
    min = std::min(min, value);
    value_list.Add(value);
  }
  if (min == key) return value_list.Clear();
  out.Emit(key, min);
  value_list.Drain([&](uint32_t value) {
    if (value == min) return;
    out.Emit(value, min);
    out.CountNewPair();
  });
}

class CcfRounds : public RoundAlgorithm {
 public:
  explicit CcfRounds(MapReduce* steps) : steps_(steps) {}

  absl::StatusOr<Pairs> RunRound(int round, Pairs pairs) override {
    if (round == 1) {
      CCF_ASSIGN_OR_RETURN(pairs, steps_->Edges(MapReduce::Directions::kLargerFirst, kEdgesSorted));
    }
    steps_->metrics().pairs_in = pairs.size();
    CCF_RETURN_IF_ERROR(Iterate(std::exchange(pairs, {}), steps_));
    CCF_ASSIGN_OR_RETURN(pairs, steps_->Dedup(1));
    steps_->metrics().pairs_out = pairs.size();
    return pairs;
  }

 private:
  // Map emits each pair both ways. One way is sorted already, and as every pair has its larger node
  // first, it gives each key's smaller neighbours. The other way gives the larger ones.
  virtual absl::Status Iterate(const Pairs& pairs, MapReduce* steps) = 0;

  MapReduce* const steps_;
};

class Ccf : public CcfRounds {
 public:
  explicit Ccf(MapReduce* steps)
      : CcfRounds(steps),
        table_(steps->workspace(), steps->number_limit(), steps->workspace()->memory_share(2)) {
    steps->CacheRecentPairs();
  }

 private:
  // The table stands in for the larger neighbours of the keys that it covers.
  absl::Status Iterate(const Pairs& pairs, MapReduce* steps) override {
    const auto reducer = [this](NeighborList& values, Emitter& out) {
      ReduceSorted(values, out);
      table_.Record(values, out.thread());
    };
    const auto join = [this](auto some, Emitter& out) { table_.Join(some, out); };
    {
      CCF_ASSIGN_OR_RETURN(const Pairs reversed, steps->Reverse(pairs, kMapped, table_.limit()));
      CCF_RETURN_IF_ERROR(
          steps->Reduce(pairs, reversed, MapReduce::Lists::kShared, reducer, kReduced));
    }
    CCF_RETURN_IF_ERROR(steps->Map(pairs, join, kJoined));
    uint64_t& longest = steps->metrics().largest_neighbor_list;
    longest = std::max(longest, table_.TakeLongestList());
    return absl::OkStatus();
  }

  MinimumTable table_;
};

class CcfBasic : public CcfRounds {
 public:
  explicit CcfBasic(MapReduce* steps) : CcfRounds(steps) {
    Workspace* const workspace = steps->workspace();
    constexpr int kHolders = 8;  // Long lists are rare, so the sorter keeps most of the memory.
    const uint64_t bytes = workspace->memory_share(kHolders) / workspace->threads();
    for (int i = 0; i < workspace->threads(); ++i) buffers_.emplace_back(workspace, bytes);
  }

 private:
  absl::Status Iterate(const Pairs& pairs, MapReduce* steps) override {
    const auto reducer = [this](NeighborList& values, Emitter& out) {
      ReduceUnsorted(values, buffers_[out.thread()], out);
    };
    CCF_ASSIGN_OR_RETURN(const Pairs reversed, steps->Reverse(pairs, kMapped));
    return steps->Reduce(pairs, reversed, MapReduce::Lists::kWhole, reducer, kReduced);
  }

  std::vector<ValueBuffer> buffers_;  // One for each thread.
};

}  // namespace

std::unique_ptr<RoundAlgorithm> NewCcf(MapReduce* steps) { return std::make_unique<Ccf>(steps); }

std::unique_ptr<RoundAlgorithm> NewCcfBasic(MapReduce* steps) {
  return std::make_unique<CcfBasic>(steps);
}

}  // namespace ccf
