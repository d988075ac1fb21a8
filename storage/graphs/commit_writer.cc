// GraphStore::BeginCommit, and the writers that come from it.

#include <utility>

#include "storage/db/catalog.h"
#include "storage/graphs/commit_queue.h"
#include "storage/graphs/graph_store.h"
#include "storage/graphs/row_digest.h"

namespace ccf {
namespace {

// Works out what the store remembers of a commit's rows. Add() is thread-safe.
class ReceiptMaker {
 public:
  explicit ReceiptMaker(const CommitSpec& spec)
      : wants_digest_(!spec.request_id.empty()), receipt_{.removes = spec.removes} {}

  void Add(const EdgeBlock& block) {
    storage::RowDigest digest;
    if (wants_digest_) digest.Add(block);
    const absl::MutexLock lock(&mutex_);
    digest_.Include(digest);
    CommitInfo& counts = receipt_.commit;
    if (block.kind != BlockKind::kRankNodes)
      (HoldsEdges(block.kind) ? counts.edge_count : counts.node_count) += block.size();
  }

  storage::ReceiptRecord Finish() {
    if (wants_digest_) receipt_.digest = digest_.value();
    return receipt_;
  }

 private:
  const bool wants_digest_;
  absl::Mutex mutex_;
  storage::ReceiptRecord receipt_;
  storage::RowDigest digest_;
};

// Where a commit goes.
struct Destination {
  bool IsUnwritten() const {
    const auto graph = catalog->FindGraph(spec.graph);
    return graph.ok() && (!graph->has_value() || (*graph)->takes_snapshot_commit());
  }

  storage::Catalog* catalog;
  storage::CommitQueue* queue;
  // As in StagedCommit.
  CommitSpec spec;
  uint64_t graph_id;
  GraphSchema schema;
  bool replaying = false;
};

class QueuedSnapshot : public storage::SnapshotWriter<FirstCommitWriter> {
 public:
  explicit QueuedSnapshot(Destination to)
      : SnapshotWriter(to.catalog->directory()),
        to_(std::move(to)),
        counted_(to_.catalog->directory(), to_.schema),
        receipt_(to_.spec) {}

  absl::Status Count(const EdgeBlock& block) override {
    CCF_RETURN_IF_ERROR(counted_.Check(block));
    receipt_.Add(block);
    const absl::MutexLock lock(&mutex_);
    return counted_.Count(block);
  }

  bool IsFirst() const override { return to_.IsUnwritten(); }

  absl::StatusOr<std::optional<CommitInfo>> Commit() override {
    if (!pairs_.finished()) return absl::FailedPreconditionError("the snapshot is not finished");
    if (counted_.tally().bytes <= kMaxKeptCommitBytes || counted_.tally().removals > 0)
      return absl::InvalidArgumentError("this commit must be stored as blocks");
    CCF_RETURN_IF_ERROR(numbering_.Finish());
    const absl::StatusOr<CommitInfo> info = to_.queue->Commit(
        {to_.spec, to_.graph_id, to_.schema, counted_, receipt_.Finish(), /*replaying=*/false,
         /*apart=*/nullptr, &numbering_, &pairs_});
    if (absl::IsAborted(info.status())) return std::nullopt;
    return info;
  }

 private:
  const Destination to_;
  absl::Mutex mutex_;  // For counting.
  storage::StagedEdges counted_;
  ReceiptMaker receipt_;
};

class QueuedCommit : public CommitWriter {
 public:
  explicit QueuedCommit(Destination to, std::unique_ptr<storage::ApartErasure> apart = nullptr)
      : to_(std::move(to)),
        edges_(to_.catalog->directory(), to_.schema),
        apart_(std::move(apart)),
        receipt_(to_.spec) {}

  GraphSchema schema() const override { return to_.schema; }

  absl::Status Add(const EdgeBlock& block) override {
    CCF_RETURN_IF_ERROR(to_.replaying ? edges_.Check(block) : edges_.Add(block));
    receipt_.Add(block);
    return apart_ != nullptr ? apart_->AddNodes(block.sources) : absl::OkStatus();
  }

  absl::Status Flush() override { return edges_.Flush(); }

  absl::StatusOr<CommitInfo> Commit() override {
    if (!std::exchange(refused_, false)) {
      if (!edges_.small()) CCF_RETURN_IF_ERROR(edges_.Finish());
      if (apart_ != nullptr) CCF_RETURN_IF_ERROR(apart_->Finish());
    }
    // An erasure ends a piece of the feed, so that dropping it takes nothing later along.
    absl::StatusOr<CommitInfo> info = to_.queue->Commit(
        {to_.spec, to_.graph_id, to_.schema, edges_, receipt_.Finish(), to_.replaying, apart_.get(),
         /*numbering=*/nullptr, /*pairs=*/nullptr, /*alone=*/to_.spec.erases || rows_ != nullptr});
    refused_ = absl::IsAborted(info.status());
    return info;
  }

  absl::StatusOr<const EdgeSource*> ReadBack() override {
    if (rows_ == nullptr) {
      CCF_ASSIGN_OR_RETURN(rows_, edges_.ReadBack(*to_.catalog, to_.spec.graph));
    }
    return rows_.get();
  }

  std::unique_ptr<FirstCommitWriter> AsFirstCommit() const override {
    return to_.IsUnwritten() ? std::make_unique<QueuedSnapshot>(to_) : nullptr;
  }

 private:
  const Destination to_;
  storage::StagedEdges edges_;
  const std::unique_ptr<storage::ApartErasure> apart_;
  ReceiptMaker receipt_;
  bool refused_ = false;  // By its IndexUpdater.
  std::unique_ptr<EdgeSource> rows_;
};

}  // namespace

// Commit() checks all of this again. Checking now spares a long upload that is bound to fail.
absl::StatusOr<std::unique_ptr<CommitWriter>> GraphStore::BeginCommit(const CommitSpec& spec) {
  CCF_ASSIGN_OR_RETURN(const auto graph, catalog_->FindGraph(spec.graph));
  const std::optional<GraphSchema>& schema = spec.create_if_missing;
  if (!graph.has_value()) {
    if (!schema.has_value()) return storage::NoSuchGraph(spec.graph);
    CCF_RETURN_IF_ERROR(catalog_->CheckRoomForGraph());
    CCF_RETURN_IF_ERROR(catalog_->directory().CheckSpace());
    return std::make_unique<QueuedCommit>(
        Destination{catalog_, commits_.get(), spec, /*graph_id=*/0, *schema});
  }
  if (schema.has_value()) CCF_RETURN_IF_ERROR(storage::CheckSchema(*graph, *schema));
  std::optional<storage::ReceiptRecord> receipt;
  const absl::Status space = catalog_->directory().CheckSpace();
  // A repeat succeeds even on a full disk.
  if (!spec.request_id.empty() && !(spec.is_short && space.ok())) {
    CCF_ASSIGN_OR_RETURN(
        receipt, catalog_->Find<storage::ReceiptRecord>(storage::ReceiptKey(graph->id(), spec)));
  }
  CCF_RETURN_IF_ERROR(receipt ? CheckPurpose(*receipt, spec) : space);
  std::unique_ptr<storage::ApartErasure> apart;
  if (spec.erases) {
    CCF_ASSIGN_OR_RETURN(apart, storage::ApartErasure::Begin(*catalog_, spec.graph));
  }
  return std::make_unique<QueuedCommit>(Destination{catalog_, commits_.get(), spec, graph->id(),
                                                    graph->head.schema, receipt.has_value()},
                                        std::move(apart));
}

}  // namespace ccf
