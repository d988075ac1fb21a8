// There are three passes, and each runs on all threads:
//
//   1. Partition the ids into parts of the id order, each small enough for the processor's caches.
//   2. Rank the ids of each part.
//   3. Follow the routes that the first pass left, to put the ranks back into rows.
//
// Every pass is sequential, so it matters little whether the tapes are in memory or on disk.

#include "engine/ids/partitioned_numbering.h"

#include <algorithm>
#include <optional>
#include <vector>

#include "base/status.h"
#include "engine/ids/batches.h"
#include "engine/ids/pair_tape.h"
#include "engine/ids/ranker.h"
#include "engine/ids/splitters.h"

namespace ccf {
namespace {

constexpr size_t kMaxParts = 512;
constexpr uint64_t kIdsPerPart = 1 << 16;
constexpr size_t kSamplesPerPart = 32;
// How far the phase is after the first two passes.
constexpr double kPartitioned = 0.25, kRanked = 0.6;

template <typename Id>
class PartitionedNumbering {
 public:
  PartitionedNumbering(const EdgeSource* graph, Workspace* workspace, Monitor* monitor)
      : graph_(graph), workspace_(workspace), monitor_(monitor), lanes_(workspace->threads()) {}

  absl::StatusOr<NumberedGraph> Run() {
    CCF_RETURN_IF_ERROR(PartitionIds());
    CCF_ASSIGN_OR_RETURN(JoinedRankings rankings, RankParts());
    auto pairs = std::make_unique<PairTape>(workspace_, rankings.names().size());
    monitor_->BeginStep(kNumbered, graph_->block_count());
    CCF_RETURN_IF_ERROR(workspace_->ForEach(lanes_.size(), [&](int thread, size_t lane) {
      return RestoreRows(lane, &rankings,
                         [&](const PairBatch& batch) { pairs->Add(thread, batch); });
    }));
    CCF_RETURN_IF_ERROR(pairs->Finish());
    return NumberedGraph{std::move(pairs), std::move(rankings.names())};
  }

 private:
  struct BlockInfo {
    uint32_t index;
    uint32_t rows;
    BlockKind kind;
    bool weighted;
  };

  // What one thread partitioned: for each batch of each block, the sources and then any targets.
  struct Lane {
    std::vector<BlockInfo> blocks;
    std::vector<Tape> parts;
    Tape routes;
    Tape weights;
  };

  absl::StatusOr<Splitters<Id>> ChooseSplitters() const {
    const uint64_t thread_pages =
        workspace_->working_memory() / workspace_->threads() / workspace_->page_bytes();
    const size_t parts =
        std::min({BlockIdCount(*graph_) / kIdsPerPart + 1, thread_pages, kMaxParts});
    IdSample<Id> sample(2 * kSamplesPerPart * parts, workspace_->memory_share(kSampleShare));
    // If the ids come sorted, what lies between two sampled blocks ends up in one part.
    const size_t blocks = parts == 1 ? 0 : std::min(graph_->block_count(), parts / 2);
    EdgeBlock block;
    for (size_t i = 0; i < blocks; ++i) {
      CCF_RETURN_IF_ERROR(graph_->Read((2 * i + 1) * graph_->block_count() / (2 * blocks), &block));
      const size_t rows = std::min(block.size(), kSamplesPerPart * parts / blocks);
      for (size_t row = 0; row < rows; ++row) {
        const IdColumn& ids =
            row % 2 == 1 && HoldsEdges(block.kind) ? block.targets : block.sources;
        sample.Add(IdTraits<Id>::At(ids, row * block.size() / rows));
      }
    }
    return Splitters<Id>(std::move(sample), parts);
  }

  absl::Status PartitionIds() {
    CCF_ASSIGN_OR_RETURN(const Splitters<Id> splitters, ChooseSplitters());
    monitor_->BeginStep(kPartitioned, graph_->block_count());
    std::atomic<size_t> next_block = 0;
    return workspace_->RunOnAllThreads([&](int thread) {
      Lane& lane = lanes_[thread];
      Partitioner<Id> partitioner(workspace_, &splitters);
      TapeWriter weights(workspace_);
      EdgeBlock block;
      IdBatch<Id> ids;
      for (size_t index = next_block++; index < graph_->block_count(); index = next_block++) {
        CCF_RETURN_IF_ERROR(workspace_->status());
        CCF_RETURN_IF_ERROR(graph_->Read(index, &block));
        for (uint32_t row = 0; row < block.size(); row += kIdBatchRows)
          partitioner.Add(ReadIds(block, row, &ids));
        weights.PutAll<double>(block.weights);
        lane.blocks.push_back({static_cast<uint32_t>(index), static_cast<uint32_t>(block.size()),
                               block.kind, !block.weights.empty()});
        monitor_->Advance(1);
      }
      lane.parts = partitioner.FinishParts();
      lane.routes = partitioner.FinishRoutes();
      lane.weights = weights.Finish();
      return absl::OkStatus();
    });
  }

  absl::StatusOr<JoinedRankings> RankParts() {
    const size_t count = lanes_[0].parts.size();
    std::vector<uint64_t> bytes(count);
    for (const Lane& lane : lanes_) {
      for (size_t part = 0; part < count; ++part) bytes[part] += lane.parts[part].bytes();
    }
    monitor_->BeginStep(kRanked, count);
    const uint64_t memory = workspace_->free_memory() / workspace_->threads();
    std::vector<std::optional<Ranker<Id>>> rankers(workspace_->threads());
    std::vector<Ranking> rankings;
    while (rankings.size() < count) rankings.push_back({{}, NodeNames(IdTraits<Id>::kType)});
    CCF_RETURN_IF_ERROR(workspace_->ForEach(count, [&](int thread, size_t part) {
      std::optional<Ranker<Id>>& ranker = rankers[thread];
      if (!ranker) ranker.emplace(workspace_, memory, std::ranges::max(bytes));
      std::vector<Tape> ids;
      ids.reserve(lanes_.size());
      for (Lane& lane : lanes_) ids.push_back(std::move(lane.parts[part]));
      CCF_ASSIGN_OR_RETURN(rankings[part], ranker->Rank(std::move(ids)));
      monitor_->Advance(1);
      return absl::OkStatus();
    }));
    return JoinedRankings::Join(IdTraits<Id>::kType, std::move(rankings));
  }

  absl::Status RestoreRows(size_t lane_index, JoinedRankings* rankings,
                           absl::FunctionRef<void(const PairBatch&)> add) {
    Lane& lane = lanes_[lane_index];
    JoinedRankings::Reader ranks = rankings->Read(workspace_, lane_index, std::move(lane.routes));
    TapeReader weight_reader(workspace_, std::move(lane.weights));
    IdBatch<uint32_t> numbers;
    std::array<double, kIdBatchRows> weights;
    for (const BlockInfo& block : lane.blocks) {
      for (uint32_t row = 0; row < block.rows; row += kIdBatchRows) {
        const size_t rows = std::min(kIdBatchRows, block.rows - row);
        const size_t count = HoldsEdges(block.kind) ? 2 * rows : rows;
        std::generate_n(numbers.begin(), count, [&] { return ranks.Next(); });
        PairBatch batch = MakeBatch(block.kind, block.index, row, {numbers.data(), count});
        if (block.weighted) {
          std::generate_n(weights.begin(), rows, [&] { return weight_reader.Get<double>(); });
          batch.weights = {weights.data(), rows};
        }
        add(batch);
      }
      CCF_RETURN_IF_ERROR(workspace_->status());
      monitor_->Advance(1);
    }
    return absl::OkStatus();
  }

  const EdgeSource* const graph_;
  Workspace* const workspace_;
  Monitor* const monitor_;
  std::vector<Lane> lanes_;
};

}  // namespace

template <typename Id>
absl::StatusOr<NumberedGraph> NumberInPartitions(const EdgeSource& graph, Workspace* workspace,
                                                 Monitor* monitor) {
  return PartitionedNumbering<Id>(&graph, workspace, monitor).Run();
}

template absl::StatusOr<NumberedGraph> NumberInPartitions<int64_t>(const EdgeSource&, Workspace*,
                                                                   Monitor*);
template absl::StatusOr<NumberedGraph> NumberInPartitions<std::string_view>(const EdgeSource&,
                                                                            Workspace*, Monitor*);

}  // namespace ccf
