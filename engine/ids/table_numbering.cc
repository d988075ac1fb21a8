#include "engine/ids/table_numbering.h"

#include <algorithm>
#include <atomic>
#include <memory>
#include <vector>

#include "base/status.h"
#include "engine/ids/batches.h"
#include "engine/ids/id_table.h"
#include "engine/ids/pair_tape.h"
#include "engine/runtime/prefetch.h"

namespace ccf {
namespace {

// A table far larger than the processor's caches beats partitioning only if it is well below the
// size of the partitions, which hold every repeat.
uint64_t WorthwhileBytes(IdType type, uint64_t id_count) {
  const uint64_t bytes_per_id = type == IdType::kInt ? 6 : 24;
  return std::min(64 * kKiB + 8 * kKiB * id_count, 32 * kMiB + bytes_per_id * id_count);
}

// This many distinct ids have enough repeats among them to tell how many more will come.
constexpr uint64_t kIdsForEstimate = 500'000;

// As in the birthday problem. It is too low if some ids are common, or if repeats lie together.
uint64_t EstimateDistinct(uint64_t distinct, uint64_t seen, uint64_t id_count) {
  const uint64_t repeats = seen - std::min(seen, distinct);
  return std::min(id_count, distinct * distinct / (2 * repeats + 1));
}

void Gather(std::span<const uint32_t> table, std::span<const uint32_t> indexes, uint32_t* out) {
  for (size_t i = 0; i < indexes.size(); ++i) {
    if (i + kPrefetchDistance < indexes.size()) Prefetch(&table[indexes[i + kPrefetchDistance]]);
    out[i] = table[indexes[i]];
  }
}

// Rewrites pairs of indexes as pairs of ranks.
absl::StatusOr<std::unique_ptr<PairTape>> Translate(PairTape* indexes,
                                                    std::span<const uint32_t> ranks,
                                                    Workspace* workspace, Monitor* monitor) {
  auto pairs = std::make_unique<PairTape>(workspace, ranks.size());
  monitor->BeginStep(kNumbered, indexes->row_estimate());
  CCF_RETURN_IF_ERROR(indexes->Take([&](int thread, PairBatch batch) {
    std::array<uint32_t, kMaxBatchRows> sources;
    std::array<uint32_t, kMaxBatchRows> targets;
    Gather(ranks, batch.sources, sources.data());
    Gather(ranks, batch.targets, targets.data());
    batch.sources = {sources.data(), batch.size()};
    batch.targets = {targets.data(), batch.size()};
    pairs->Add(thread, batch);
    monitor->Advance(batch.size());
    return absl::OkStatus();
  }));
  CCF_RETURN_IF_ERROR(pairs->Finish());
  return pairs;
}

}  // namespace

template <typename Id>
absl::StatusOr<std::optional<NumberedGraph>> NumberInTable(const EdgeSource& graph,
                                                           Workspace* workspace, Monitor* monitor) {
  const uint64_t page_bytes = 2 * workspace->threads() * workspace->page_bytes();
  IdTable<Id> table(workspace, std::min({workspace->free_memory() - page_bytes,
                                         WorthwhileBytes(IdTraits<Id>::kType, BlockIdCount(graph)),
                                         IdTable<Id>::kMaxBytes}));
  PairTape indexes(workspace, UINT32_MAX);
  std::vector<EdgeBlock> blocks(workspace->threads());
  std::atomic<uint64_t> seen = 0;
  std::atomic<bool> estimated = false;
  std::atomic<bool> given_up = false;
  constexpr double kInserted = 0.55;  // Of the phase.
  monitor->BeginStep(kInserted, graph.block_count());
  CCF_RETURN_IF_ERROR(workspace->ForEach(graph.block_count(), [&](int thread, size_t index) {
    if (given_up) return absl::OkStatus();
    EdgeBlock& block = blocks[thread];
    CCF_RETURN_IF_ERROR(graph.Read(index, &block));
    IdBatch<Id> ids;
    IdBatch<uint32_t> numbers;
    for (uint32_t row = 0; row < block.size(); row += kIdBatchRows) {
      const std::span<const Id> batch = ReadIds(block, row, &ids);

      if (!table.Insert(batch, numbers.data())) {
        given_up = true;
        return absl::OkStatus();
      }
      seen += batch.size();
      PairBatch pairs = MakeBatch(block.kind, index, row, {numbers.data(), batch.size()});
      if (!block.weights.empty())
        pairs.weights = std::span(block.weights).subspan(row, pairs.size());
      indexes.Add(thread, pairs);
    }
    if (const uint64_t distinct = table.size();
        distinct >= kIdsForEstimate && !estimated.exchange(true) &&
        !table.Reserve(EstimateDistinct(distinct, seen, BlockIdCount(graph)))) {
      given_up = true;
    }
    monitor->Advance(1);
    return absl::OkStatus();
  }));
  if (given_up) return std::nullopt;
  CCF_RETURN_IF_ERROR(indexes.Finish());
  CCF_ASSIGN_OR_RETURN(NodeNames names, table.SortInParallel());
  CCF_ASSIGN_OR_RETURN(auto pairs, Translate(&indexes, table.ranks(), workspace, monitor));
  return NumberedGraph{std::move(pairs), std::move(names)};
}

template absl::StatusOr<std::optional<NumberedGraph>> NumberInTable<int64_t>(const EdgeSource&,
                                                                             Workspace*, Monitor*);
template absl::StatusOr<std::optional<NumberedGraph>> NumberInTable<std::string_view>(
    const EdgeSource&, Workspace*, Monitor*);

}  // namespace ccf
