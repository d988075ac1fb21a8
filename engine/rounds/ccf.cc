// CCF, from Kardes, Agrawal, Wang and Sun, "CCF: Fast and Scalable Connected Component Computation
// in MapReduce" (2014), with both of the paper's reducers.
//
// A round is CCF-Iterate, then CCF-Dedup. Every node that has a smaller neighbour points itself and
// its other neighbours at the smallest. Rounds go on until the NewPair counter stays at 0.

#include <algorithm>
#include <array>
#include <atomic>
#include <cstdint>
#include <map>
#include <memory>
#include <span>
#include <utility>
#include <vector>

#include "base/status.h"
#include "engine/rounds/emitter.h"
#include "engine/rounds/neighbor_list.h"
#include "engine/rounds/round_algorithm.h"
#include "engine/runtime/tape.h"
#include "engine/runtime/workspace.h"

namespace ccf {
namespace {

// Does part of a CCF round in memory, so that fewer pairs have to be sorted.
//
// Map turns the pair (9, 5) round, and the shuffle takes it to the reducer of 5. All that the
// reducer does with that 9 is to emit (9, 2), if 2 is the smallest neighbour of 5. With 5 -> 2 in a
// table, (9, 5) gives (9, 2) where it lies. This is a hybrid hash join: the table covers as many
// nodes as fit, and pairs that point at the others take the shuffle. It covers the smallest, since
// after one round nearly all pairs point at those.
//
// A round calls Record(), Join() and TakeLongestList(), in that order. The workspace's threads may
// call either of the first two at once.
class MinimumTable {
 public:
  MinimumTable(Workspace* workspace, uint32_t number_limit, uint64_t memory_bytes);

  // It covers the nodes below this.
  uint32_t limit() const { return minima_.size(); }

  // Takes a list that a reducer has finished with. For a covered node, that has only its smaller
  // neighbours.
  void Record(NeighborList& neighbors, int thread);
  // For each (larger, smaller) whose smaller node is covered, emits what that node's reducer would.
  // Takes at most kBlockKeys pairs.
  void Join(std::span<const uint64_t> pairs, Emitter& out);
  // Returns the most neighbours that a covered node had in this round.
  uint64_t TakeLongestList();

 private:
  // The neighbours that one thread has seen. A count is `low`, plus `carried` if it has one.
  struct alignas(64) Counts {
    void Add(uint32_t node, uint64_t count) {
      count += low[node];
      low[node] = static_cast<uint16_t>(count);
      if (count > UINT16_MAX) carried[node] += count & ~uint64_t{UINT16_MAX};
    }

    Buffer<uint16_t> low;
    std::map<uint32_t, uint64_t> carried;
  };

  // One more than a node's smallest neighbour, or 0 if none is smaller than the node. A node never
  // loses its last smaller neighbour, so each round overwrites all that the one before wrote.
  Buffer<uint32_t> minima_;
  std::vector<Counts> counts_;
};

MinimumTable::MinimumTable(Workspace* workspace, uint32_t number_limit, uint64_t memory_bytes)
    : counts_(workspace->threads()) {
  const uint64_t bytes_per_node = sizeof(uint32_t) + counts_.size() * sizeof(uint16_t);
  const size_t nodes = std::min<uint64_t>(number_limit, memory_bytes / bytes_per_node);
  minima_ = workspace->Allocate<uint32_t>(nodes);
  for (Counts& counts : counts_) counts.low = workspace->Allocate<uint16_t>(nodes);
}

void MinimumTable::Record(NeighborList& neighbors, int thread) {
  const uint32_t node = neighbors.key();
  if (node >= limit()) return;
  // Threads that share a list store the same value.
  std::atomic_ref(minima_[node]).store(neighbors.first() + 1, std::memory_order_relaxed);
  counts_[thread].Add(node, neighbors.SkipRest());
}

// Each loop does one thing, so that its cache misses overlap.
void MinimumTable::Join(std::span<const uint64_t> pairs, Emitter& out) {
  const std::span<const uint32_t> minima = minima_.span();
  Counts& counts = counts_[out.thread()];
  std::array<uint64_t, kBlockKeys> room;
  size_t covered = 0;
  for (const uint64_t pair : pairs) {
    room[covered] = pair;
    covered += Low(pair) < minima.size();
  }
  for (size_t i = 0; i < covered; ++i) {
    __builtin_prefetch(&minima[Low(room[i])]);
    __builtin_prefetch(&counts.low[Low(room[i])]);
  }
  std::array<uint32_t, kBlockKeys> found;
  for (size_t i = 0; i < covered; ++i) found[i] = minima[Low(room[i])];
  for (size_t i = 0; i < covered; ++i) counts.Add(Low(room[i]), 1);
  size_t joined = 0;
  for (size_t i = 0; i < covered; ++i) {
    if (found[i] != 0) room[joined++] = MakeKey(High(room[i]), found[i] - 1);
  }
  out.EmitNewPairs({room.data(), joined});
}

uint64_t MinimumTable::TakeLongestList() {
  std::map<uint32_t, uint64_t> carried;
  for (Counts& counts : counts_) {
    for (const auto& [node, count] : std::exchange(counts.carried, {})) carried[node] += count;
  }
  const auto take_low = [this](uint32_t node) {
    uint64_t sum = 0;
    for (Counts& counts : counts_) sum += std::exchange(counts.low[node], 0);
    return sum;
  };
  uint64_t longest = 0;
  for (const auto& [node, count] : carried) longest = std::max(longest, count + take_low(node));
  for (uint32_t node = 0, end = limit(); node < end; ++node)
    longest = std::max(longest, take_low(node));
  return longest;
}

// A list of values that spills what does not fit.
//
// Holds `memory_bytes`, and a page while it overflows. Not thread-safe, and aligned so that each
// thread's is on cache lines of its own.
class alignas(64) ValueBuffer {
 public:
  ValueBuffer(Workspace* workspace, uint64_t memory_bytes)
      : workspace_(workspace),
        values_(workspace->Allocate<uint32_t>(memory_bytes / sizeof(uint32_t))),
        overflow_(workspace) {}

  void Add(uint32_t value) {
    if (size_ < values_.size()) {
      values_[size_] = value;
    } else {
      overflow_.Put(value);
    }
    ++size_;
  }

  // Visits the values in the order of their adding, and empties the list.
  template <typename Visitor>
  void Drain(Visitor visit) {
    const uint64_t size = std::exchange(size_, 0);
    for (const uint32_t value : values_.span().first(std::min(size, values_.size()))) visit(value);
    if (size <= values_.size()) return;
    TapeReader reader(workspace_, overflow_.Finish());
    while (reader.More() && workspace_->status().ok()) {
      for (const uint32_t value : reader.GetSome<uint32_t>()) visit(value);
    }
  }

  void Clear() {
    if (std::exchange(size_, 0) > values_.size()) overflow_.Finish();
  }

 private:
  Workspace* workspace_;
  Buffer<uint32_t> values_;
  TapeWriter overflow_;
  uint64_t size_ = 0;
};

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
