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
#include "engine/rounds/round_algorithm.h"
#include "engine/rounds/value_buffer.h"

namespace ccf {
namespace {

// How far a round is after each step.
constexpr double kEdgesSorted = 0.2, kMapped = 0.45, kReduced = 0.8;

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

class Ccf : public RoundAlgorithm {
 public:
  explicit Ccf(MapReduce* steps) : steps_(steps) {}

  absl::StatusOr<Pairs> RunRound(int round, Pairs pairs) override {
    if (round == 1) {
      CCF_ASSIGN_OR_RETURN(pairs, steps_->Edges(MapReduce::Directions::kLargerFirst, kEdgesSorted));
    }
    steps_->metrics().pairs_in = pairs.size();
    CCF_RETURN_IF_ERROR(Iterate(std::exchange(pairs, {})));
    CCF_ASSIGN_OR_RETURN(pairs, steps_->Dedup(1));
    steps_->metrics().pairs_out = pairs.size();
    return pairs;
  }

 protected:
  virtual absl::Status Reduce(const Pairs& lower, const Pairs& upper, MapReduce* steps) {
    return steps->Reduce(lower, upper, MapReduce::Lists::kShared, ReduceSorted, kReduced);
  }

 private:
  // Map emits each pair both ways. One way is sorted already, and as every pair has its larger node
  // first, it gives each key's smaller neighbours. The other way gives the larger ones.
  absl::Status Iterate(const Pairs& pairs) {
    CCF_ASSIGN_OR_RETURN(const Pairs reversed, steps_->Reverse(pairs, kMapped));
    return Reduce(pairs, reversed, steps_);
  }

  MapReduce* const steps_;
};

class CcfBasic : public Ccf {
 public:
  explicit CcfBasic(MapReduce* steps) : Ccf(steps) {
    Workspace* const workspace = steps->workspace();
    constexpr int kHolders = 8;  // Long lists are rare, so the sorter keeps most of the memory.
    const uint64_t bytes = workspace->memory_share(kHolders) / workspace->threads();
    for (int i = 0; i < workspace->threads(); ++i) buffers_.emplace_back(workspace, bytes);
  }

 private:
  absl::Status Reduce(const Pairs& lower, const Pairs& upper, MapReduce* steps) override {
    const auto reducer = [this](NeighborList& values, Emitter& out) {
      ReduceUnsorted(values, buffers_[out.thread()], out);
    };
    return steps->Reduce(lower, upper, MapReduce::Lists::kWhole, reducer, kReduced);
  }

  std::vector<ValueBuffer> buffers_;  // One for each thread.
};

}  // namespace

std::unique_ptr<RoundAlgorithm> NewCcf(MapReduce* steps) { return std::make_unique<Ccf>(steps); }

std::unique_ptr<RoundAlgorithm> NewCcfBasic(MapReduce* steps) {
  return std::make_unique<CcfBasic>(steps);
}

}  // namespace ccf
