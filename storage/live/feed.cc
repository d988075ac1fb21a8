// The part of LiveStore that keeps feeds.

#include <algorithm>
#include <utility>

#include "absl/time/clock.h"
#include "storage/db/keys.h"
#include "storage/db/segment.h"
#include "storage/live/live_record.h"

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
          keys::Join(keys::kFeed, graph.id(), graph.live.feed_end + 1)};
}

class StagedFeed : public FeedWriter {
 public:
  StagedFeed(Catalog& catalog, LiveId id)
      : catalog_(catalog), id_(std::move(id)), segment_(catalog.directory()) {}

  absl::Status Add(std::string_view chunk) override {
    const uint64_t index = piece_.chunk_count++;
    if (index == 0) piece_.chunk = chunk;
    if (index == 1)
      CCF_RETURN_IF_ERROR(segment_.Put(keys::Join(uint64_t{0}), std::exchange(piece_.chunk, {})));
    return index == 0 ? absl::OkStatus() : segment_.Put(keys::Join(index), chunk);
  }

  absl::Status Commit(uint64_t after, uint64_t through, uint64_t job) override {
    CCF_RETURN_IF_ERROR(segment_.Finish());
    piece_.after = after;
    piece_.through = through;
    piece_.micros = absl::ToUnixMicros(absl::Now());
    return catalog_.database().Transact([&](Batch& batch) {
      CCF_ASSIGN_OR_RETURN(GraphRecord graph, GetLiveGraph(catalog_, id_));
      if (graph.latest_result_job == 0) {
        graph.live.feed_start = graph.live.feed_end = through;
      } else if (through > graph.live.feed_end) {
        if (piece_.chunk_count > 0) AddPiece(batch, graph);
        graph.live.feed_end = through;
      }
      if (job != 0) {
        CCF_RETURN_IF_ERROR(catalog_.GetJobData(graph.id(), job).status());
        graph.latest_result_job = job;
        MarkGarbage(batch, graph);
      }
      Put(batch, graph);
      return absl::OkStatus();
    });
  }

 private:
  void AddPiece(Batch& batch, const GraphRecord& graph) {
    if (piece_.chunk_count > 1) {
      piece_.segment = segment_.ref();
      segment_.AddTo(batch, graph.id(), {.feed_revision = piece_.through});
    }
    batch.Put(keys::Join(keys::kFeed, graph.id(), piece_.through), storage::Encode(piece_));
  }

  Catalog& catalog_;
  const LiveId id_;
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
    position->revision = std::max(position->revision, graph.live.feed_end);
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

std::unique_ptr<FeedWriter> LiveStore::BeginFeed(const LiveId& id) {
  return std::make_unique<StagedFeed>(*catalog_, id);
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
  // Pieces overlap if a write only seemed to fail, so a later one may yet tell of `revision`.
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
    DiscardFeed(batch, graph, std::min(through, graph.live.feed_end));
    batch.CountGarbage(bytes);
    Put(batch, graph);
    return absl::OkStatus();
  });
}

}  // namespace ccf
