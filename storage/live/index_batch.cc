#include "storage/live/index_batch.h"

#include <algorithm>
#include <string>
#include <utility>

#include "absl/time/clock.h"
#include "storage/db/keys.h"
#include "storage/live/stored_index.h"

namespace ccf::storage {
namespace {

// A batch is full at this size. Its feed counts more, so that the pieces stay small.
constexpr size_t kFullBatchBytes = 512 * kKiB;
constexpr size_t kFeedWeight = 4;

// More than the graph could have had commits in the directory that this one is a copy of.
uint64_t RestoreLeap(const Catalog& catalog, const GraphRecord& graph) {
  constexpr int64_t kMicrosPerCommit = 100;
  if (graph.directory == 0 || graph.directory == catalog.directory().identity()) return 0;
  const int64_t micros = absl::ToUnixMicros(absl::Now()) - graph.update_micros;
  return kLeastRestoreLeap + std::max<int64_t>(micros, 0) / kMicrosPerCommit;
}

void LeaveEntitiesToIndex(GraphRecord& graph) {
  if (graph.wants_live_entities) graph.entities = {.version = NewId(), .in_live_index = true};
}

}  // namespace

uint64_t NextRevision(const Catalog& catalog, const GraphRecord& graph) {
  return graph.head.number + 1 + (graph.is_live() ? RestoreLeap(catalog, graph) : 0);
}

void SetRevision(const Catalog& catalog, uint64_t revision, GraphRecord& graph) {
  if (graph.directory == 0 || revision - graph.head.number >= kLeastRestoreLeap)
    graph.directory = catalog.directory().identity();
  graph.head.number = revision;
}

class IndexBatch::Transaction final : public IndexTransaction {
 public:
  Transaction(const Catalog& catalog, Batch& batch, const GraphRecord& graph)
      : batch_(batch),
        graph_id_(graph.id()),
        stored_(catalog.database(), graph.id(), graph.index),
        index_({&changes_, &stored_.reader()}),
        piece_{.after = graph.live.index_revision, .chunk_count = 1} {}

  void Begin(GraphRecord* graph, const GraphInfo* before) {
    graph_ = graph;
    before_ = before;
  }
  size_t bytes() const { return changes_.bytes() + kFeedWeight * piece_.chunk.size(); }

  bool is_full() const override { return bytes() >= kFullBatchBytes; }
  const GraphInfo& graph() const override { return *before_; }
  const KeyValueReader& index() const override { return index_; }

  void Advance(uint64_t revision, KeyValueBuffer changes, std::string_view feed) override {
    changes_.Take(std::move(changes));
    if (revision > graph_->live.feed_start) piece_.chunk.append(feed);
    piece_.through = revision;
    SetIndexRevision(revision);
  }

  absl::Status Replace(const IndexDraft& draft, uint64_t revision,
                       const KeyValueBuffer& last_changes) override {
    const auto& stored = static_cast<const StoredDraft&>(draft);
    CCF_RETURN_IF_ERROR(stored.CheckWhole());
    if (graph_->step.through != 0) return absl::AbortedError("the feed still lacks a step");
    stored.stored().Put(batch_, last_changes);
    const IndexRecord old = std::exchange(graph_->index, stored.stored().record());
    if (revision > graph_->live.index_revision) {
      graph_->step = {graph_->live.index_revision, revision, old, graph_->index};
      graph_->index.layers.push_back(NewLayer(batch_, graph_id_));
    }
    graph_->lagging_base = stored.revision_record().base;
    LeaveEntitiesToIndex(*graph_);
    SetIndexRevision(revision);
    MarkGarbage(batch_, *graph_);
    return absl::OkStatus();
  }

  void Finish() {
    stored_.Put(batch_, changes_);
    if (piece_.chunk.empty()) return;
    piece_.micros = absl::ToUnixMicros(absl::Now());
    batch_.Put(keys::Join(keys::kFeed, graph_id_, piece_.through), Encode(piece_));
  }

 private:
  void SetIndexRevision(uint64_t revision) {
    const bool lagged = graph_->index_lags();
    graph_->live.index_revision = revision;
    if (graph_->index_lags()) return;
    graph_->lagging_base = {};
    if (lagged) MarkGarbage(batch_, *graph_);
  }

  Batch& batch_;
  const uint64_t graph_id_;
  GraphRecord* graph_ = nullptr;
  const GraphInfo* before_ = nullptr;
  const StoredIndex stored_;
  KeyValueBuffer changes_;
  const LayerStack index_;
  FeedRecord piece_;
};

IndexBatch::IndexBatch(const Catalog& catalog, Batch& batch) : catalog_(catalog), batch_(batch) {}
IndexBatch::~IndexBatch() = default;

absl::Status IndexBatch::GiveIndex(GraphRecord& graph) {
  if (!newest_serial_) {
    CCF_ASSIGN_OR_RETURN(newest_serial_, catalog_.GetCounter(keys::kNewestSerial));
  }
  graph.live.serial = ++*newest_serial_;
  graph.index = {.layers = {NewLayer(batch_, graph.id())}};
  graph.history_start = graph.live.index_revision;
  graph.latest_result_job = 0;
  graph.directory = catalog_.directory().identity();
  return absl::OkStatus();
}

absl::Status IndexBatch::BeginLife(GraphRecord& graph) {
  graph.head.number += RestoreLeap(catalog_, graph);
  graph.live = {
      .epoch = NewId(), .feed_start = graph.head.number, .index_revision = graph.head.number};
  if (graph.head.number == 0) LeaveEntitiesToIndex(graph);
  return GiveIndex(graph);
}

void IndexBatch::EndLife(GraphRecord& graph) {
  DiscardFeed(batch_, graph, graph.live.index_revision);
  MarkGarbage(batch_, graph);
  if (graph.entities.in_live_index)
    graph.entities = {
        .version = NewId(), .revision = graph.live.index_revision, .index = graph.index};
  graph.live = {};
  graph.index = {};
  graph.step = {};
  graph.lagging_base = {};
}

// Format 2 kept a job's result and the commits since. Its feed began with the first such job.
absl::Status IndexBatch::Upgrade(GraphRecord& graph) {
  if (graph.latest_result_job == 0) {
    graph.live.feed_start = graph.live.index_revision = graph.head.number;
  } else if (graph.index_lags()) {
    CCF_ASSIGN_OR_RETURN(const JobDataRecord job,
                         catalog_.GetJobData(graph.id(), graph.latest_result_job));
    graph.lagging_base = job.revision.base;
  }
  return GiveIndex(graph);
}

absl::Status IndexBatch::Update(GraphRecord& graph, const GraphInfo& before,
                                const IndexUpdater& updater, uint64_t revision,
                                std::optional<std::span<const EdgeBlock>> blocks) {
  if (!graph.is_live()) return absl::OkStatus();
  if (graph.live.serial == 0) {
    CCF_RETURN_IF_ERROR(Upgrade(graph));
    return Update(graph, InfoOf(graph), updater, revision, blocks);
  }
  const bool lagged = graph.index_lags();
  if (updater) {
    std::unique_ptr<Transaction>& transaction = graphs_[graph.id()];
    if (transaction == nullptr)
      transaction = std::make_unique<Transaction>(catalog_, batch_, graph);
    transaction->Begin(&graph, &before);
    CCF_RETURN_IF_ERROR(updater(*transaction, revision, blocks));
  }
  if (!lagged && graph.live.index_revision < revision) graph.lagging_base = graph.head.base;
  return absl::OkStatus();
}

bool IndexBatch::is_full() const {
  size_t bytes = 0;
  for (const auto& [id, transaction] : graphs_) bytes += transaction->bytes();
  return bytes >= kFullBatchBytes;
}

void IndexBatch::Finish() {
  for (const auto& [id, transaction] : graphs_) transaction->Finish();
  if (newest_serial_) batch_.Put(keys::kNewestSerial, Encode(*newest_serial_));
}

}  // namespace ccf::storage
