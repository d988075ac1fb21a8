// Dense int ids are numbered by subtraction. Text ids and sparse int ids are numbered by rank, in
// three passes that each run on all threads:
//
//   1. Deal the ids into parts of the id order, each small enough for the processor's caches.
//   2. Rank the ids of each part.
//   3. Follow the routes that the dealing left, to put the ranks back into rows.
//
// Every pass is sequential, so it matters little whether the tapes are in memory or on disk.

#include "engine/ids/numbering.h"

#include <algorithm>
#include <optional>
#include <vector>

#include "base/status.h"
#include "engine/ids/offset_pairs.h"
#include "engine/ids/pair_tape.h"
#include "engine/ids/ranker.h"
#include "engine/ids/splitters.h"

namespace ccf {
namespace {

constexpr size_t kMaxParts = 512;
constexpr uint64_t kIdsPerPart = 1 << 16;
constexpr size_t kSamplesPerPart = 32;

template <typename Id>
class RankNumbering {
 public:
  RankNumbering(const EdgeSource* graph, Workspace* workspace, Monitor* monitor)
      : graph_(graph), workspace_(workspace), monitor_(monitor), lanes_(workspace->threads()) {}

  absl::StatusOr<NumberedGraph> Run() {
    CCF_RETURN_IF_ERROR(DealIds());
    CCF_ASSIGN_OR_RETURN(JoinedRankings rankings, RankParts());
    auto pairs = std::make_unique<PairTape>(workspace_, rankings.names().size());
    monitor_->BeginStep(0.7, graph_->shape().id_count);
    CCF_RETURN_IF_ERROR(workspace_->ForEach(lanes_.size(), [&](int thread, size_t lane) {
      return RestoreRows(lane, &rankings,
                         [&](const PairBatch& batch) { pairs->Add(thread, batch); });
    }));
    CCF_RETURN_IF_ERROR(pairs->Finish());
    return NumberedGraph{std::move(pairs), std::move(rankings.names())};
  }

 private:
  struct DealtBlock {
    uint32_t index;
    uint32_t rows;
    BlockKind kind;
    bool weighted;
  };

  // What one thread dealt: for each batch of each block, the sources and then any targets.
  struct Lane {
    std::vector<DealtBlock> blocks;
    std::vector<Tape> parts;
    Tape routes;
    Tape weights;
  };

  absl::StatusOr<Splitters<Id>> ChooseSplitters() const {
    const uint64_t thread_pages =
        workspace_->free_memory() / workspace_->threads() / workspace_->page_bytes();
    const size_t parts =
        std::min({graph_->shape().id_count / kIdsPerPart + 1, thread_pages * 3 / 4, kMaxParts});
    IdSample<Id> sample(2 * kSamplesPerPart * parts, workspace_->free_memory() / 16);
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

  absl::Status DealIds() {
    CCF_ASSIGN_OR_RETURN(const Splitters<Id> splitters, ChooseSplitters());
    monitor_->BeginStep(0.25, graph_->block_count());
    std::atomic<size_t> next_block = 0;
    return workspace_->RunOnAllThreads([&](int thread) {
      Lane& lane = lanes_[thread];
      Dealer<Id> dealer(workspace_, &splitters);
      TapeWriter weights(workspace_);
      EdgeBlock block;
      for (size_t index = next_block++; index < graph_->block_count(); index = next_block++) {
        CCF_RETURN_IF_ERROR(workspace_->status());
        CCF_RETURN_IF_ERROR(graph_->Read(index, &block));
        DealBlock(block, &dealer);
        weights.PutAll<double>(block.weights);
        lane.blocks.push_back({static_cast<uint32_t>(index), static_cast<uint32_t>(block.size()),
                               block.kind, !block.weights.empty()});
        monitor_->Advance(1);
      }
      lane.parts = dealer.FinishParts();
      lane.routes = dealer.FinishRoutes();
      lane.weights = weights.Finish();
      return absl::OkStatus();
    });
  }

  static constexpr size_t kBatchRows = 1024;

  static void DealBlock(const EdgeBlock& block, Dealer<Id>* dealer) {
    std::array<Id, kBatchRows> ids;
    for (size_t first = 0; first < block.size(); first += kBatchRows) {
      for (const IdColumn* column : {&block.sources, &block.targets}) {
        const size_t rows = column->empty() ? 0 : std::min(kBatchRows, block.size() - first);
        for (size_t i = 0; i < rows; ++i) ids[i] = IdTraits<Id>::At(*column, first + i);
        dealer->Deal({ids.data(), rows});
      }
    }
  }

  absl::StatusOr<JoinedRankings> RankParts() {
    const size_t count = lanes_[0].parts.size();
    std::vector<uint64_t> bytes(count);
    for (const Lane& lane : lanes_) {
      for (size_t part = 0; part < count; ++part) bytes[part] += lane.parts[part].bytes();
    }
    monitor_->BeginStep(0.6, count);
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
    std::array<uint32_t, kBatchRows> sources;
    std::array<uint32_t, kBatchRows> targets;
    std::array<double, kBatchRows> weights;
    for (const DealtBlock& block : lane.blocks) {
      const bool edges = HoldsEdges(block.kind);
      for (uint32_t first = 0; first < block.rows; first += kBatchRows) {
        const size_t rows = std::min<size_t>(kBatchRows, block.rows - first);
        std::generate_n(sources.begin(), rows, [&] { return ranks.Next(); });
        std::generate_n(targets.begin(), edges ? rows : 0, [&] { return ranks.Next(); });
        const size_t weighted_rows = block.weighted ? rows : 0;
        std::generate_n(weights.begin(), weighted_rows,
                        [&] { return weight_reader.Get<double>(); });
        add({block.kind,
             block.index,
             first,
             {sources.data(), rows},
             {edges ? targets.data() : sources.data(), rows},
             {weights.data(), weighted_rows}});
      }
      CCF_RETURN_IF_ERROR(workspace_->status());
      monitor_->Advance(block.rows * (edges ? 2 : 1));
    }
    return absl::OkStatus();
  }

  const EdgeSource* const graph_;
  Workspace* const workspace_;
  Monitor* const monitor_;
  std::vector<Lane> lanes_;
};

}  // namespace

absl::StatusOr<NumberedGraph> NumberGraph(const EdgeSource& graph, Workspace* workspace,
                                          Monitor* monitor) {
  const GraphShape shape = graph.shape();
  if (const std::optional<IdSpan> span = DenseSpan(shape)) {
    return NumberedGraph{std::make_unique<OffsetPairs>(&graph, *span, workspace),
                         NodeNames(span->origin, span->size)};
  }
  return shape.id_type == IdType::kInt
             ? RankNumbering<int64_t>(&graph, workspace, monitor).Run()
             : RankNumbering<std::string_view>(&graph, workspace, monitor).Run();
}

uint64_t MaxNumberLimit(const GraphShape& shape) {
  const std::optional<IdSpan> span = DenseSpan(shape);
  return span ? span->size : std::min<uint64_t>(shape.id_count, UINT32_MAX);
}

uint64_t NumberingTapeBytes(const GraphShape& shape) {
  if (DenseSpan(shape)) return 0;
  constexpr uint64_t kTypicalTextBytes = 40;
  const uint64_t id_bytes = shape.id_type == IdType::kInt ? sizeof(int64_t) : kTypicalTextBytes;
  // Beside the ids there are routes, weights, and pages that are not full.
  return shape.id_count * (id_bytes + (shape.weighted ? 10 : 6));
}

}  // namespace ccf
