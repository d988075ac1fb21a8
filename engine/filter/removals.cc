// A sort-merge join. Each removal, and each addition that a Bloom filter says it may concern, is an
// event in the history of a subject: an edge or a node. With a subject's events sorted newest
// first, every addition that follows a removal is dropped.

#include "engine/filter/removals.h"

#include <algorithm>
#include <utility>

#include "base/status.h"
#include "engine/filter/key_filter.h"
#include "engine/sort/sorter.h"

namespace ccf {
namespace {

// No edge has such a key, since no node has the highest number.
constexpr uint64_t NodeKey(uint32_t node) { return MakeKey(node, UINT32_MAX); }
constexpr bool IsNodeKey(uint64_t subject) { return Low(subject) == UINT32_MAX; }

// A drop says which parts of a row to leave out: it packs a block, a row and a DropMask.
constexpr int kMaskBits = 3;
constexpr uint64_t MakeDrop(uint32_t block, uint32_t row, DropMask mask) {
  return MakeKey(block, row << kMaskBits | mask);
}
constexpr uint32_t RowOf(uint64_t drop) { return Low(drop) >> kMaskBits; }
constexpr DropMask MaskOf(uint64_t drop) { return drop % (1 << kMaskBits); }

// An addition's event holds the drop that a later removal would cause, and a removal's holds one
// without a mask. Inverting the drop puts the newest block first.
constexpr WideKey MakeEvent(uint64_t subject, uint64_t drop) { return MakeWideKey(subject, ~drop); }
constexpr uint64_t SubjectOf(WideKey event) { return High(event); }
constexpr uint64_t DropOf(WideKey event) { return ~Low(event); }

absl::StatusOr<SortedRun<WideKey>> SortRemovals(const PairSource& pairs, Workspace* workspace) {
  Sorter<WideKey> events(workspace, workspace->free_memory());
  CCF_RETURN_IF_ERROR(pairs.ScanRemovals([&](int thread, const PairBatch& batch) {
    for (size_t i = 0; IsRemoval(batch.kind) && i < batch.size(); ++i) {
      const uint64_t subject = HoldsEdges(batch.kind) ? EdgeKey(batch.sources[i], batch.targets[i])
                                                      : NodeKey(batch.sources[i]);
      events.Add(thread, MakeEvent(subject, MakeDrop(batch.block, 0, 0)));
    }
    return absl::OkStatus();
  }));
  return events.Finish();
}

// Tells which additions the removals may concern. Incomplete if the workspace has failed.
class RemovalFilter {
 public:
  RemovalFilter(const SortedRun<WideKey>& removals, Workspace* workspace)
      : subjects_(workspace, removals.size(), workspace->memory_share(2)) {
    for (RunReader<WideKey> reader(workspace, &removals);
         reader.More() && workspace->status().ok();) {
      const WideKey event = reader.Get();
      subjects_.Add(SubjectOf(event));
      uint32_t& last = IsNodeKey(SubjectOf(event)) ? last_node_removal_ : last_edge_removal_;
      last = std::max(last, High(DropOf(event)));
    }
  }

  void AddEvents(int thread, const PairBatch& batch, Sorter<WideKey>* events) const {
    const auto filter = [&](DropMask mask, auto subject_of) {
      for (size_t i = 0; i < batch.size(); ++i) {
        const uint64_t subject = subject_of(batch.sources[i], batch.targets[i]);
        if (!subjects_.MayContain(subject)) continue;
        events->Add(thread, MakeEvent(subject, MakeDrop(batch.block, batch.first_row + i, mask)));
      }
    };
    if (batch.block < last_edge_removal_ && HoldsEdges(batch.kind)) {
      filter(kDropEdge, [](uint32_t source, uint32_t target) { return EdgeKey(source, target); });
    }
    if (batch.block < last_node_removal_) {
      filter(kDropSource, [](uint32_t source, uint32_t /*target*/) { return NodeKey(source); });
      filter(kDropTarget, [](uint32_t /*source*/, uint32_t target) { return NodeKey(target); });
    }
  }

 private:
  KeyFilter subjects_;
  uint32_t last_edge_removal_ = 0;  // Blocks.
  uint32_t last_node_removal_ = 0;
};

absl::StatusOr<SortedRun<WideKey>> SortAdditions(const PairSource& pairs,
                                                 const SortedRun<WideKey>& removals,
                                                 Workspace* workspace) {
  const RemovalFilter filter(removals, workspace);
  Sorter<WideKey> events(workspace, workspace->free_memory());
  CCF_RETURN_IF_ERROR(pairs.Scan([&](int thread, const PairBatch& batch) {
    if (!IsRemoval(batch.kind)) filter.AddEvents(thread, batch, &events);
    return absl::OkStatus();
  }));
  return events.Finish();
}

absl::StatusOr<SortedRun<uint64_t>> Join(const SortedRun<WideKey>& removals,
                                         const SortedRun<WideKey>& additions,
                                         Workspace* workspace) {
  RunReader<WideKey> removal(workspace, &removals);
  RunReader<WideKey> addition(workspace, &additions);
  Sorter<uint64_t> removed(workspace, workspace->free_memory());
  const auto more = [&](RunReader<WideKey>& reader) {
    return reader.More() && workspace->status().ok();
  };
  while (more(removal)) {
    const WideKey event = removal.Get();
    while (more(addition) && addition.Peek() < event) addition.Get();
    while (more(addition) && SubjectOf(addition.Peek()) == SubjectOf(event)) {
      removed.Add(0, DropOf(addition.Get()));
    }
  }
  CCF_RETURN_IF_ERROR(workspace->status());
  return removed.Finish();
}

}  // namespace

absl::StatusOr<std::unique_ptr<RemovedRows>> RemovedRows::Find(const PairSource& pairs,
                                                               Workspace* workspace) {
  CCF_ASSIGN_OR_RETURN(const SortedRun<WideKey> removals, SortRemovals(pairs, workspace));
  CCF_ASSIGN_OR_RETURN(const SortedRun<WideKey> additions,
                       SortAdditions(pairs, removals, workspace));
  CCF_ASSIGN_OR_RETURN(SortedRun<uint64_t> removed, Join(removals, additions, workspace));
  return std::make_unique<RemovedRows>(std::move(removed), workspace);
}

RemovedRows::RemovedRows(SortedRun<uint64_t> removed, Workspace* workspace)
    : rows_(std::move(removed)) {
  for (int thread = 0; thread < workspace->threads(); ++thread) {
    readers_.push_back(std::make_unique<RunReader<uint64_t>>(workspace, &rows_));
  }
}

bool RemovedRows::Decide(int thread, const PairBatch& batch, std::span<DropMask> drops) {
  const uint32_t block = batch.block;
  const uint32_t first_row = batch.first_row;
  RunReader<uint64_t>& reader = *readers_[thread];
  const uint64_t end = MakeDrop(block, first_row + drops.size(), 0);
  reader.Seek(MakeDrop(block, first_row, 0));
  if (!reader.More() || reader.Peek() >= end) return false;
  std::fill(drops.begin(), drops.end(), 0);
  while (reader.More() && reader.Peek() < end) {
    const uint64_t drop = reader.Get();
    drops[RowOf(drop) - first_row] |= MaskOf(drop);
  }
  return true;
}

}  // namespace ccf
