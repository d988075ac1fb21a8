#include "engine/filter/row_filter.h"

#include <array>
#include <utility>
#include <vector>

#include "base/status.h"

namespace ccf {

// One thread's room for a batch. Its loops do not branch on a row's mask, which is hard to predict.
struct BatchFilter::Lane {
  PairBatch Survivors(const PairBatch& batch) {
    size_t count = 0;
    for (size_t i = 0; i < batch.size(); ++i) {
      rows[count] = i;
      count += drops[i] == 0;
    }
    return {.kind = batch.kind,
            .block = batch.block,
            .first_row = batch.first_row,
            .sources = Keep(batch.sources, count, sources.data()),
            .targets = Keep(batch.targets, count, targets.data()),
            .weights = Keep(batch.weights, batch.weights.empty() ? 0 : count, weights.data())};
  }

  // The `ends` of the dropped edges, but for those whose mask has `dropped`.
  PairBatch OrphansOf(const PairBatch& batch, std::span<const uint32_t> ends, DropMask dropped) {
    size_t count = 0;
    for (size_t i = 0; i < ends.size(); ++i) {
      sources[count] = ends[i];
      count += static_cast<int>(drops[i] != 0) & static_cast<int>((drops[i] & dropped) == 0);
    }
    const std::span<const uint32_t> nodes(sources.data(), count);
    return {.kind = BlockKind::kAddNodes,
            .block = batch.block,
            .first_row = batch.first_row,
            .sources = nodes,
            .targets = nodes};
  }

  template <typename T>
  std::span<const T> Keep(std::span<const T> column, size_t count, T* out) const {
    for (size_t i = 0; i < count; ++i) out[i] = column[rows[i]];
    return {out, count};
  }

  std::array<uint16_t, kMaxBatchRows> rows;  // Those that stay.
  std::array<DropMask, kMaxBatchRows> drops;
  std::array<uint32_t, kMaxBatchRows> sources;
  std::array<uint32_t, kMaxBatchRows> targets;
  std::array<double, kMaxBatchRows> weights;
};

BatchFilter::BatchFilter(RowPredicate* predicate, Orphans orphans, int threads)
    : predicate_(predicate), orphans_(orphans), lanes_(threads) {}

BatchFilter::~BatchFilter() = default;

absl::Status BatchFilter::Apply(int thread, const PairBatch& batch, PairSource::Visitor visit) {
  Lane& lane = lanes_[thread];
  if (!predicate_->Decide(thread, batch, std::span(lane.drops).first(batch.size())))
    return visit(thread, batch);
  const auto pass_on = [&](const PairBatch& part) {
    return part.size() == 0 ? absl::OkStatus() : visit(thread, part);
  };
  CCF_RETURN_IF_ERROR(pass_on(lane.Survivors(batch)));
  if (orphans_ == Orphans::kForget) return absl::OkStatus();
  CCF_RETURN_IF_ERROR(pass_on(lane.OrphansOf(batch, batch.sources, kDropSource)));
  return pass_on(lane.OrphansOf(batch, batch.targets, kDropTarget));
}

namespace {

class RowFilter : public PairSource {
 public:
  RowFilter(std::unique_ptr<PairSource> graph, std::unique_ptr<RowPredicate> predicate,
            Orphans orphans, Workspace* workspace)
      : graph_(std::move(graph)),
        predicate_(std::move(predicate)),
        orphans_(orphans),
        workspace_(workspace) {}

  uint32_t number_limit() const override { return graph_->number_limit(); }
  uint64_t row_estimate() const override { return graph_->row_estimate(); }

  absl::Status Scan(Visitor visit) const override {
    BatchFilter filter(predicate_.get(), orphans_, workspace_->threads());
    CCF_RETURN_IF_ERROR(graph_->Scan([&](int thread, const PairBatch& batch) {
      return IsRemoval(batch.kind) ? absl::OkStatus() : filter.Apply(thread, batch, visit);
    }));
    return workspace_->status();
  }

 private:
  const std::unique_ptr<PairSource> graph_;
  const std::unique_ptr<RowPredicate> predicate_;
  const Orphans orphans_;
  Workspace* const workspace_;
};

}  // namespace

std::unique_ptr<PairSource> FilterRows(std::unique_ptr<PairSource> graph,
                                       std::unique_ptr<RowPredicate> predicate, Orphans orphans,
                                       Workspace* workspace) {
  return std::make_unique<RowFilter>(std::move(graph), std::move(predicate), orphans, workspace);
}

}  // namespace ccf
