#include "engine/ids/numberer.h"

#include <algorithm>
#include <array>
#include <atomic>
#include <optional>
#include <utility>
#include <vector>

#include "base/status.h"
#include "engine/ids/id_partitions.h"
#include "engine/ids/id_table.h"
#include "engine/ids/id_traits.h"
#include "engine/ids/pair_tape.h"
#include "engine/runtime/prefetch.h"

namespace ccf {
namespace {

constexpr uint32_t kIdBatchRows = 1024;

// The sources of some rows followed by any targets, as ids or as numbers.
template <typename T>
using IdBatch = std::array<T, 2 * kIdBatchRows>;

// Reads the batch that starts at `first_row` into `ids`, and returns the part that it fills.
template <typename Id>
std::span<const Id> ReadIds(const EdgeBlock& block, uint32_t first_row, IdBatch<Id>* ids) {
  const size_t rows = std::min<size_t>(kIdBatchRows, block.size() - first_row);
  Id* next = ids->data();
  for (const IdColumn* column : {&block.sources, &block.targets}) {
    if (column->empty()) continue;
    for (size_t i = 0; i < rows; ++i) *next++ = IdTraits<Id>::At(*column, first_row + i);
  }
  return {ids->data(), next};
}

// Views the numbers of a batch as pairs, without weights.
PairBatch MakeBatch(BlockKind kind, uint32_t block, uint32_t first_row,
                    std::span<const uint32_t> numbers) {
  const size_t rows = HoldsEdges(kind) ? numbers.size() / 2 : numbers.size();
  return {kind, block, first_row, numbers.first(rows), numbers.last(rows)};
}

void Gather(std::span<const uint32_t> table, std::span<const uint32_t> indexes, uint32_t* out) {
  for (size_t i = 0; i < indexes.size(); ++i) {
    if (i + kPrefetchDistance < indexes.size()) Prefetch(&table[indexes[i + kPrefetchDistance]]);
    out[i] = table[indexes[i]];
  }
}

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

template <typename Id>
class TypedNumberer final : public Numberer {
 public:
  TypedNumberer(uint64_t most_ids, Workspace* workspace)
      : workspace_(workspace),
        most_ids_(std::min<uint64_t>(most_ids, UINT32_MAX)),
        indexes_(workspace, UINT32_MAX),
        // The last lane is for the ids in the table.
        partitions_(workspace, workspace->threads() + 1,
                    workspace->memory_share(2) / workspace->threads()) {
    while (std::ssize(lanes_) < workspace->threads()) lanes_.emplace_back(workspace);
    constexpr uint64_t kOtherPages = 2;  // For indexes and weights.
    const uint64_t for_tapes =
        workspace->threads() * (partitions_.lane_bytes() + kOtherPages * workspace->page_bytes());
    const uint64_t spare = std::max(workspace->free_memory(), for_tapes + 64 * kKiB) - for_tapes;
    table_.emplace(workspace, std::min({spare, WorthwhileBytes(IdTraits<Id>::kType, most_ids_),
                                        IdTable<Id>::kMaxBytes}));
  }

  absl::Status Add(int thread, uint32_t index, const EdgeBlock& block) override {
    if (block.kind != BlockKind::kAddEdges) only_edges_ = false;
    const uint32_t done = AddToTable(thread, index, block);
    if (done < block.size()) AddToPartitions(thread, index, block, done);
    return workspace_->status();
  }

  absl::StatusOr<NumberedGraph> Finish(Monitor* monitor) override {
    CCF_RETURN_IF_ERROR(indexes_.Finish());
    absl::StatusOr<NumberedGraph> graph =
        table_is_full_ ? RankInPartitions(monitor) : RankInTable(monitor);
    if (graph.ok()) graph->linked = only_edges_;
    return graph;
  }

 private:
  // The rows of a block that went to the partitions.
  struct Rows {
    uint32_t block;
    uint32_t begin;
    uint32_t end;
    BlockKind kind;
    bool weighted;
  };
  struct alignas(64) Lane {
    explicit Lane(Workspace* workspace) : weight_writer(workspace) {}

    std::vector<Rows> rows;
    TapeWriter weight_writer;
    Tape weights;
  };

  // Returns how many of the block's rows it has taken.
  uint32_t AddToTable(int thread, uint32_t index, const EdgeBlock& block) {
    IdBatch<Id> ids;
    IdBatch<uint32_t> indexes;
    for (uint32_t row = 0; row < block.size(); row += kIdBatchRows) {
      if (table_is_full_) return row;
      const std::span<const Id> batch = ReadIds(block, row, &ids);
      if (!table_->Insert(batch, indexes.data())) {
        table_is_full_ = true;
        return row;
      }
      seen_ += batch.size();
      PairBatch pairs = MakeBatch(block.kind, index, row, {indexes.data(), batch.size()});
      if (!block.weights.empty())
        pairs.weights = std::span(block.weights).subspan(row, pairs.size());
      indexes_.Add(thread, pairs);
    }
    // A table that will not hold all the ids is not worth filling.
    if (const uint64_t distinct = table_->size();
        distinct >= kIdsForEstimate && !estimated_.exchange(true) &&
        !table_->Reserve(EstimateDistinct(distinct, seen_, most_ids_))) {
      table_is_full_ = true;
    }
    return block.size();
  }

  void AddToPartitions(int thread, uint32_t index, const EdgeBlock& block, uint32_t first_row) {
    IdBatch<Id> ids;
    for (uint32_t row = first_row; row < block.size(); row += kIdBatchRows)
      partitions_.Add(thread, ReadIds(block, row, &ids));
    Lane& lane = lanes_[thread];
    const bool weighted = !block.weights.empty();
    if (weighted) lane.weight_writer.PutAll(std::span(block.weights).subspan(first_row));
    lane.rows.push_back(
        {index, first_row, static_cast<uint32_t>(block.size()), block.kind, weighted});
  }

  absl::StatusOr<NumberedGraph> RankInTable(Monitor* monitor) {
    CCF_ASSIGN_OR_RETURN(NodeNames names, table_->SortInParallel());
    auto pairs = std::make_unique<PairTape>(workspace_, names.size());
    monitor->BeginStep(kNumbered, indexes_.row_estimate());
    CCF_RETURN_IF_ERROR(TranslateIndexes(table_->ranks(), pairs.get(), monitor));
    table_.reset();
    CCF_RETURN_IF_ERROR(pairs->Finish());
    return NumberedGraph{std::move(pairs), std::move(names)};
  }

  absl::StatusOr<NumberedGraph> RankInPartitions(Monitor* monitor) {
    uint64_t row_count = indexes_.row_estimate();
    for (size_t lane = 0; lane < lanes_.size(); ++lane) {
      partitions_.Close(lane);
      lanes_[lane].weights = lanes_[lane].weight_writer.Finish();
      for (const Rows& rows : lanes_[lane].rows) row_count += rows.end - rows.begin;
    }
    const uint32_t table_size = table_->size();
    table_->ForEachBatch([&](std::span<const Id> ids) { partitions_.Add(lanes_.size(), ids); });
    table_.reset();
    partitions_.Close(lanes_.size());

    constexpr double kRanked = 0.6;
    CCF_ASSIGN_OR_RETURN(RankedLanes ranked, partitions_.Rank(monitor, kBlocksAdded, kRanked));
    auto pairs = std::make_unique<PairTape>(workspace_, ranked.names.size());
    monitor->BeginStep(kNumbered, row_count);
    {
      const auto ranks = workspace_->Allocate<uint32_t>(table_size);
      ranked.lanes.back().Read(ranks.span());
      ranked.lanes.pop_back();
      std::ranges::reverse(ranks.span());
      CCF_RETURN_IF_ERROR(TranslateIndexes(ranks.span(), pairs.get(), monitor));
    }
    CCF_RETURN_IF_ERROR(workspace_->RunOnAllThreads([&](int thread) {
      return RestoreRows(thread, std::move(ranked.lanes[thread]), pairs.get(), monitor);
    }));
    CCF_RETURN_IF_ERROR(pairs->Finish());
    return NumberedGraph{std::move(pairs), std::move(ranked.names)};
  }

  // Adds the rows that went to the table to `out`.
  absl::Status TranslateIndexes(std::span<const uint32_t> ranks, PairTape* out, Monitor* monitor) {
    return indexes_.Take([&](int thread, PairBatch batch) {
      PairRoom room;
      Gather(ranks, batch.sources, room[0].data());
      Gather(ranks, batch.targets, room[1].data());
      batch.sources = {room[0].data(), batch.size()};
      batch.targets = {room[1].data(), batch.size()};
      out->Add(thread, batch);
      monitor->Advance(batch.size());
      return absl::OkStatus();
    });
  }

  // Adds the rows that one thread sent to the partitions to `out`.
  absl::Status RestoreRows(int thread, LaneRanks ranks, PairTape* out, Monitor* monitor) {
    TapeReader weight_reader(workspace_, std::move(lanes_[thread].weights));
    IdBatch<uint32_t> numbers;
    std::array<double, kIdBatchRows> weights;
    for (const Rows& rows : lanes_[thread].rows) {
      for (uint32_t row = rows.begin; row < rows.end; row += kIdBatchRows) {
        const size_t count = std::min(kIdBatchRows, rows.end - row);
        const std::span ends(numbers.data(), HoldsEdges(rows.kind) ? 2 * count : count);
        ranks.Read(ends);
        PairBatch batch = MakeBatch(rows.kind, rows.block, row, ends);
        if (rows.weighted) {
          weight_reader.GetAll<double>({weights.data(), count});
          batch.weights = {weights.data(), count};
        }
        out->Add(thread, batch);
      }
      CCF_RETURN_IF_ERROR(workspace_->status());
      monitor->Advance(rows.end - rows.begin);
    }
    return absl::OkStatus();
  }

  Workspace* const workspace_;
  const uint64_t most_ids_;
  std::atomic<bool> only_edges_ = true;

  std::optional<IdTable<Id>> table_;
  PairTape indexes_;                // The rows that went to the table.
  std::atomic<uint64_t> seen_ = 0;  // Their ids.
  std::atomic<bool> estimated_ = false;
  std::atomic<bool> table_is_full_ = false;

  IdPartitions<Id> partitions_;
  std::vector<Lane> lanes_;
};

}  // namespace

std::unique_ptr<Numberer> Numberer::Create(IdType type, uint64_t most_ids, Workspace* workspace) {
  if (type == IdType::kInt) return std::make_unique<TypedNumberer<int64_t>>(most_ids, workspace);
  return std::make_unique<TypedNumberer<std::string_view>>(most_ids, workspace);
}

}  // namespace ccf
