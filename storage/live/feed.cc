// The part of LiveStore that keeps feeds.

#include <algorithm>
#include <utility>
#include <vector>

#include "absl/time/clock.h"
#include "storage/db/keys.h"
#include "storage/db/segment.h"
#include "storage/live/live_record.h"
#include "storage/live/stored_index.h"

namespace ccf {
namespace {

namespace keys = storage::keys;

using storage::Batch;
using storage::Catalog;
using storage::FeedRecord;
using storage::GraphRecord;

// The keys of the pieces that end above `after`.
storage::KeyRange PiecesAfter(const GraphRecord& graph, uint64_t after) {
  return {keys::Join(keys::kFeed, graph.id(), after + 1),
          keys::Join(keys::kFeed, graph.id(), graph.feed_end() + 1)};
}

class StoredStep final : public FeedStep {
 public:
  StoredStep(Catalog& catalog, const GraphRecord& graph, const storage::Pin& pin,
             uint64_t space_margin)
      : catalog_(catalog),
        id_{graph.name, graph.live.epoch},
        before_(catalog, graph, {.number = graph.step.after}, graph.step.old_index, pin),
        after_(catalog, graph, {.number = graph.step.through}, graph.step.new_index, pin),
        piece_{.after = graph.step.after, .through = graph.step.through},
        segment_(catalog.directory(), space_margin) {
    if (before_.build() != after_.build()) return;
    std::vector<const KeyValueReader*> own_layers;
    for (const auto& [one, other] : {std::pair(&before_, &after_), std::pair(&after_, &before_)}) {
      const std::vector<uint64_t>& layers = one->stored().record().layers;
      for (size_t depth = 0; depth < layers.size(); ++depth) {
        if (std::ranges::count(other->stored().record().layers, layers[depth]) == 0)
          own_layers.push_back(&one->stored().layer(depth));
      }
    }
    changed_keys_.emplace(std::move(own_layers), LayerStack::Deletions::kShow);
  }

  const IndexView& before() const override { return before_; }
  const IndexView& after() const override { return after_; }
  const KeyValueReader* changed_keys() const override {
    return changed_keys_ ? &*changed_keys_ : nullptr;
  }

  absl::Status Add(std::string_view chunk) override {
    const uint64_t index = piece_.chunk_count++;
    if (index == 0) piece_.chunk = chunk;
    if (index == 1)
      CCF_RETURN_IF_ERROR(segment_.Put(keys::Join(uint64_t{0}), std::exchange(piece_.chunk, {})));
    return index == 0 ? absl::OkStatus() : segment_.Put(keys::Join(index), chunk);
  }

  absl::Status Commit() override {
    CCF_RETURN_IF_ERROR(segment_.Finish());
    piece_.micros = absl::ToUnixMicros(absl::Now());
    return End([this](Batch& batch, const GraphRecord& graph) {
      if (piece_.chunk_count > 1) {
        piece_.segment = segment_.ref();
        segment_.AddTo(batch, graph.id(), {.feed_revision = piece_.through});
      }
      if (piece_.chunk_count > 0)
        batch.Put(keys::Join(keys::kFeed, graph.id(), piece_.through), storage::Encode(piece_));
    });
  }

  absl::Status Skip() override {
    return End(
        [this](Batch& batch, GraphRecord& graph) { DiscardFeed(batch, graph, piece_.through); });
  }

 private:
  absl::Status End(absl::FunctionRef<void(Batch&, GraphRecord&)> change) {
    return catalog_.database().Transact([&](Batch& batch) {
      CCF_ASSIGN_OR_RETURN(GraphRecord graph, GetLiveGraph(catalog_, id_));
      change(batch, graph);
      graph.step = {};
      MarkGarbage(batch, graph);
      Put(batch, graph);
      return absl::OkStatus();
    });
  }

  Catalog& catalog_;
  const LiveId id_;
  const storage::PinnedIndex<IndexView> before_;
  const storage::PinnedIndex<IndexView> after_;
  std::optional<LayerStack> changed_keys_;
  FeedRecord piece_;
  storage::SegmentWriter segment_;
};

absl::StatusOr<std::optional<std::string>> ReadChunk(const Catalog& catalog,
                                                     const GraphRecord& graph,
                                                     FeedPosition* position) {
  std::optional<FeedRecord> piece;
  CCF_RETURN_IF_ERROR(catalog.ForEach<FeedRecord>(
      PiecesAfter(graph, position->revision), [&](FeedRecord& found) { piece = std::move(found); },
      {.limit = 1, .cache = false}));
  if (!piece) {
    position->revision = std::max(position->revision, graph.feed_end());
    return std::nullopt;
  }
  if (piece->chunk_count > 1) {
    CCF_RETURN_IF_ERROR(ReadSegment(catalog.database(), piece->segment, keys::Join(position->chunk),
                                    [&](std::string_view chunk) {
                                      piece->chunk = chunk;
                                      return absl::OkStatus();
                                    }));
  }
  if (++position->chunk == piece->chunk_count) *position = {.revision = piece->through};
  return std::move(piece->chunk);
}

}  // namespace

absl::StatusOr<std::unique_ptr<FeedStep>> LiveStore::OpenStep(const LiveId& id,
                                                              uint64_t space_margin) {
  GraphRecord graph;
  CCF_ASSIGN_OR_RETURN(const auto pin,
                       catalog_->pins().Add([&]() -> absl::StatusOr<storage::Claim> {
                         CCF_ASSIGN_OR_RETURN(graph, GetLiveGraph(*catalog_, id));
                         return storage::Claim{.graph_id = graph.id()}
                             .Add(graph.step.old_index)
                             .Add(graph.step.new_index);
                       }));
  if (graph.step.through == 0) return nullptr;
  return std::make_unique<StoredStep>(*catalog_, graph, pin, space_margin);
}

absl::StatusOr<std::optional<std::string>> LiveStore::ReadFeed(const LiveId& id,
                                                               FeedPosition* position) const {
  const uint64_t start = position->revision;
  CCF_ASSIGN_OR_RETURN(const GraphRecord before, GetLiveGraph(*catalog_, id));
  absl::StatusOr<std::optional<std::string>> chunk = ReadChunk(*catalog_, before, position);
  // Nothing is pinned, so what was read counts only if the feed still has it.
  CCF_ASSIGN_OR_RETURN(const GraphRecord after, GetLiveGraph(*catalog_, id));
  if (start >= after.live.feed_start) return chunk;
  return absl::OutOfRangeError(absl::StrCat("the feed of graph ", Quote(id.graph),
                                            " now starts after revision ", after.live.feed_start,
                                            ", so it cannot go on from revision ", start));
}

absl::Status LiveStore::TrimFeed(const LiveId& id, absl::Time time, uint64_t revision) {
  CCF_ASSIGN_OR_RETURN(const GraphRecord before, GetLiveGraph(*catalog_, id));
  uint64_t through = revision;
  uint64_t bytes = 0;
  // In format 2, pieces overlap if a write only seemed to fail. So a later one may yet tell of
  // `revision`.
  const bool scans_all = revision > before.live.feed_start;
  const auto visit = [&](std::string_view, std::string_view value) {
    CCF_ASSIGN_OR_RETURN(const FeedRecord piece, storage::Decode<FeedRecord>(value));
    if (piece.after >= revision && absl::FromUnixMicros(piece.micros) >= time)
      return scans_all ? absl::OkStatus() : storage::StopScan();
    through = std::max(through, piece.through);
    bytes += value.size();
    return absl::OkStatus();
  };
  CCF_RETURN_IF_ERROR(storage::UnlessStopped(catalog_->database().Scan(
      PiecesAfter(before, before.live.feed_start), {.cache = false}, visit)));
  if (through <= before.live.feed_start) return absl::OkStatus();
  return catalog_->database().Transact([&](Batch& batch) {
    CCF_ASSIGN_OR_RETURN(GraphRecord graph, GetLiveGraph(*catalog_, id));
    DiscardFeed(batch, graph, std::min(through, graph.feed_end()));
    batch.CountGarbage(bytes);
    Put(batch, graph);
    return absl::OkStatus();
  });
}

}  // namespace ccf
