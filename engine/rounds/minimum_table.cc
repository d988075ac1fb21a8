#include "engine/rounds/minimum_table.h"

#include <algorithm>
#include <array>
#include <atomic>
#include <utility>

namespace ccf {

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

}  // namespace ccf
