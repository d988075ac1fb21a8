// Counting distinct neighbours takes a sort. So a first scan counts rows, which bounds each degree
// from above, and only the edges of the nodes that pass that bound are sorted.

#include "engine/filter/hubs.h"

#include <algorithm>
#include <atomic>
#include <bit>
#include <span>
#include <utility>

#include "base/status.h"
#include "engine/filter/row_filter.h"
#include "engine/ids/pair_tape.h"
#include "engine/job.h"
#include "engine/runtime/bitmap.h"
#include "engine/runtime/prefetch.h"
#include "engine/sort/sorter.h"

namespace ccf {
namespace {

// The nodes that may be hubs. When memory is short, several share a slot.
struct Suspects {
  bool Include(uint32_t node) const { return slots[node & mask]; }

  Bitmap slots;
  uint32_t mask;
};

// Counts `ends`, each up to just past `limit`, so that threads do not fight over a hub's counter.
void Count(std::span<const uint32_t> ends, uint32_t limit, std::span<uint32_t> counts) {
  const uint32_t mask = counts.size() - 1;
  for (size_t i = 0; i < ends.size(); ++i) {
    Prefetch(&counts[ends[std::min(i + kPrefetchDistance, ends.size() - 1)] & mask]);
    const std::atomic_ref count(counts[ends[i] & mask]);
    if (count.load(std::memory_order_relaxed) <= limit) {
      count.fetch_add(1, std::memory_order_relaxed);
    }
  }
}

absl::StatusOr<Suspects> FindSuspects(const PairSource& graph, uint64_t max_degree,
                                      Workspace* workspace) {
  const uint64_t slots =
      std::min(std::bit_ceil<uint64_t>(graph.number_limit()),
               std::bit_floor(workspace->working_memory() / sizeof(uint32_t) + 1));
  const uint32_t limit = std::min<uint64_t>(max_degree, INT32_MAX);
  const Buffer<uint32_t> counts = workspace->Allocate<uint32_t>(slots);
  CCF_RETURN_IF_ERROR(graph.Scan([&](int /*thread*/, const PairBatch& batch) {
    if (HoldsEdges(batch.kind)) {
      Count(batch.sources, limit, counts.span());
      Count(batch.targets, limit, counts.span());
    }
    return absl::OkStatus();
  }));
  Suspects suspects{Bitmap(workspace, slots), static_cast<uint32_t>(slots - 1)};
  for (uint64_t slot = 0; slot < slots; ++slot) {
    if (counts[slot] > limit) suspects.slots.Set(slot);
  }
  return suspects;
}

// Returns keys of a suspect and a neighbour.
absl::StatusOr<SortedRun<uint64_t>> SortNeighbors(const PairSource& graph, uint64_t max_degree,
                                                  Workspace* workspace) {
  CCF_ASSIGN_OR_RETURN(const Suspects suspects, FindSuspects(graph, max_degree, workspace));
  Sorter<uint64_t> sorter(workspace, workspace->free_memory());
  CCF_RETURN_IF_ERROR(graph.Scan([&](int thread, const PairBatch& batch) {
    for (size_t i = 0; i < batch.size(); ++i) {
      const uint32_t source = batch.sources[i];
      const uint32_t target = batch.targets[i];
      if (source == target) continue;
      if (suspects.Include(source)) sorter.Add(thread, MakeKey(source, target));
      if (suspects.Include(target)) sorter.Add(thread, MakeKey(target, source));
    }
    return absl::OkStatus();
  }));
  return sorter.Finish();
}

// Hubs must come in ascending order.
void Rank(NumberedHub hub, std::vector<NumberedHub>* largest) {
  const auto place = std::partition_point(largest->begin(), largest->end(), [&](NumberedHub other) {
    return other.degree >= hub.degree;
  });
  largest->insert(place, hub);
  if (largest->size() > kMaxReportedHubs) largest->pop_back();
}

// Drops the edges of the hubs in one range of numbers.
class TouchesHub : public RowPredicate {
 public:
  TouchesHub(uint32_t first, uint32_t size, Workspace* workspace)
      : first_(first), size_(size), hubs_(workspace, size) {}

  bool Covers(uint32_t node) const { return node - first_ < size_; }
  void Add(uint32_t hub) { hubs_.Set(hub - first_); }

  bool Decide(int /*thread*/, const PairBatch& batch, std::span<DropMask> drops) override {
    if (!HoldsEdges(batch.kind)) return false;
    DropMask any = 0;
    for (size_t i = 0; i < batch.size(); ++i) {
      drops[i] = DropMaskAt(batch.sources[i]) | DropMaskAt(batch.targets[i]);
      any |= drops[i];
    }
    return any != 0;
  }

 private:
  DropMask DropMaskAt(uint32_t node) const {
    return Covers(node) && hubs_[node - first_] ? kDropEdge : 0;
  }

  const uint32_t first_;
  const uint32_t size_;
  Bitmap hubs_;
};

absl::StatusOr<std::unique_ptr<PairSource>> CopyToTape(const PairSource& graph,
                                                       Workspace* workspace) {
  auto tape = std::make_unique<PairTape>(workspace, graph.number_limit());
  CCF_RETURN_IF_ERROR(graph.Scan([&](int thread, const PairBatch& batch) {
    tape->Add(thread, batch);
    return absl::OkStatus();
  }));
  CCF_RETURN_IF_ERROR(tape->Finish());
  return tape;
}

}  // namespace

absl::StatusOr<Hubs> FindHubs(const PairSource& graph, uint64_t max_degree, Workspace* workspace) {
  Hubs hubs;
  if (max_degree >= graph.number_limit()) return hubs;
  CCF_ASSIGN_OR_RETURN(const SortedRun<uint64_t> neighbors,
                       SortNeighbors(graph, max_degree, workspace));
  TapeWriter nodes(workspace);
  for (RunReader<uint64_t> reader(workspace, &neighbors); reader.More();) {
    CCF_RETURN_IF_ERROR(workspace->status());
    NumberedHub hub{.node = High(reader.Peek()), .degree = 0};
    for (; reader.More() && High(reader.Peek()) == hub.node; reader.Get()) ++hub.degree;
    if (hub.degree <= max_degree) continue;
    nodes.Put(hub.node);
    ++hubs.count;
    Rank(hub, &hubs.largest);
  }
  hubs.nodes = nodes.Finish();
  CCF_RETURN_IF_ERROR(workspace->status());
  return hubs;
}

absl::StatusOr<std::unique_ptr<PairSource>> IsolateHubs(std::unique_ptr<PairSource> graph,
                                                        Tape hubs, Workspace* workspace) {
  constexpr int kHolders = 4;  // The bitmap stays while the algorithm runs, which needs the rest.
  const uint64_t range_size = Bitmap::Capacity(workspace->memory_share(kHolders));
  std::unique_ptr<TouchesHub> predicate;
  for (TapeReader reader(workspace, std::move(hubs)); reader.More();) {
    const auto hub = reader.Get<uint32_t>();
    if (predicate && !predicate->Covers(hub)) {
      // Only the last range's bitmap stays in memory.
      graph = FilterRows(std::move(graph), std::exchange(predicate, nullptr), Orphans::kDeclare,
                         workspace);
      CCF_ASSIGN_OR_RETURN(graph, CopyToTape(*graph, workspace));
    }
    if (!predicate) {
      const uint32_t size = std::min<uint64_t>(range_size, graph->number_limit() - hub);
      predicate = std::make_unique<TouchesHub>(hub, size, workspace);
    }
    predicate->Add(hub);
  }
  CCF_RETURN_IF_ERROR(workspace->status());
  if (!predicate) return graph;
  return FilterRows(std::move(graph), std::move(predicate), Orphans::kDeclare, workspace);
}

}  // namespace ccf
