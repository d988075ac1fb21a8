// GraphStore::BeginCommit, and the writers that come from it.

#include <algorithm>
#include <cmath>
#include <utility>

#include "base/duration.h"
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
    // An update removes what it adds, unless the graph is empty. That must not show in a repeat.
    if (IsRemoval(block.kind) && !receipt_.removes) return;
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
         /*verdicts=*/nullptr, &numbering_, &pairs_});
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
  explicit QueuedCommit(Destination to, std::unique_ptr<storage::VerdictErasure> verdicts = nullptr,
                        std::unique_ptr<storage::GroupErasure> memberships = nullptr)
      : to_(std::move(to)),
        edges_(NewStage()),
        verdicts_(std::move(verdicts)),
        memberships_(std::move(memberships)),
        receipt_(to_.spec) {}

  GraphSchema schema() const override { return to_.schema; }

  absl::Status Add(const EdgeBlock& block) override {
    CCF_RETURN_IF_ERROR(to_.replaying ? edges_->Check(block) : Stage(block));
    if (taken_back_ == nullptr) receipt_.Add(block);
    if (!to_.spec.erases) return absl::OkStatus();
    CCF_RETURN_IF_ERROR(verdicts_->AddNodes(block.sources));
    return memberships_->AddNodes(block.sources);
  }

  absl::Status Flush() override { return edges_->Flush(); }

  absl::StatusOr<CommitInfo> Commit() override {
    if (!std::exchange(refused_, false)) {
      if (!edges_->small()) CCF_RETURN_IF_ERROR(edges_->Finish());
      if (to_.spec.erases) {
        CCF_RETURN_IF_ERROR(verdicts_->Finish());
        CCF_RETURN_IF_ERROR(memberships_->Finish());
      }
    }
    // An erasure ends a piece of the feed, so that dropping it takes nothing later along.
    absl::StatusOr<CommitInfo> info = to_.queue->Commit(
        {to_.spec, to_.graph_id, to_.schema, *edges_, receipt_.Finish(), to_.replaying,
         verdicts_.get(),
         /*numbering=*/nullptr, /*pairs=*/nullptr,
         /*alone=*/to_.spec.erases || to_.spec.check || rows_ != nullptr, memberships_.get()});
    refused_ = absl::IsAborted(info.status());
    return info;
  }

  absl::StatusOr<const EdgeSource*> ReadBack() override {
    if (rows_ == nullptr) {
      CCF_ASSIGN_OR_RETURN(rows_, edges_->ReadBack(*to_.catalog, to_.spec.graph));
    }
    return rows_.get();
  }

  absl::StatusOr<const EdgeSource*> TakeBack() override {
    if (to_.replaying) return nullptr;
    if (taken_back_ == nullptr) {
      if (!edges_->small()) CCF_RETURN_IF_ERROR(edges_->Finish());
      CCF_ASSIGN_OR_RETURN(taken_back_, edges_->ReadBack(*to_.catalog, to_.spec.graph));
      first_edges_ = std::move(edges_);
    }
    rows_.reset();
    refused_ = false;
    edges_ = NewStage();
    return taken_back_.get();
  }

  std::unique_ptr<FirstCommitWriter> AsFirstCommit() const override {
    // Only this writer fills in times.
    return to_.IsUnwritten() && !to_.schema.times ? std::make_unique<QueuedSnapshot>(to_) : nullptr;
  }

 private:
  std::unique_ptr<storage::StagedEdges> NewStage() const {
    return std::make_unique<storage::StagedEdges>(to_.catalog->directory(), to_.schema);
  }

  absl::Status Stage(const EdgeBlock& block) {
    const auto is_missing = [](double time) { return std::isnan(time); };
    if (!to_.schema.times || std::ranges::none_of(block.weights, is_missing))
      return edges_->Add(block);
    EdgeBlock timed = block;
    std::ranges::replace_if(timed.weights, is_missing, WeightOfTime(start_));
    return edges_->Add(timed);
  }

  const Destination to_;
  const absl::Time start_ = absl::FromUnixMicros(absl::ToUnixMicros(absl::Now()));
  std::unique_ptr<storage::StagedEdges> edges_;
  const std::unique_ptr<storage::VerdictErasure> verdicts_;  // These two are set if it erases.
  const std::unique_ptr<storage::GroupErasure> memberships_;
  ReceiptMaker receipt_;
  bool refused_ = false;  // By its IndexUpdater.
  std::unique_ptr<EdgeSource> rows_;
  std::unique_ptr<storage::StagedEdges> first_edges_;
  std::unique_ptr<EdgeSource> taken_back_;  // Reads those.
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
  if (spec.groups != nullptr) CCF_RETURN_IF_ERROR(spec.groups->staged().Check(*graph));
  std::optional<storage::ReceiptRecord> receipt;
  const absl::Status space = catalog_->directory().CheckSpace();
  // A repeat succeeds even on a full disk.
  if (!spec.request_id.empty() && !(spec.is_short && space.ok())) {
    CCF_ASSIGN_OR_RETURN(
        receipt, catalog_->Find<storage::ReceiptRecord>(storage::ReceiptKey(graph->id(), spec)));
  }
  CCF_RETURN_IF_ERROR(receipt ? CheckPurpose(*receipt, spec) : space);
  std::unique_ptr<storage::VerdictErasure> verdicts;
  std::unique_ptr<storage::GroupErasure> memberships;
  if (spec.erases) {
    CCF_ASSIGN_OR_RETURN(memberships, storage::GroupErasure::Begin(*catalog_, spec.graph));
    CCF_ASSIGN_OR_RETURN(verdicts, storage::VerdictErasure::Begin(*catalog_, spec.graph));
  }
  return std::make_unique<QueuedCommit>(Destination{catalog_, commits_.get(), spec, graph->id(),
                                                    graph->head.schema, receipt.has_value()},
                                        std::move(verdicts), std::move(memberships));
}

std::unique_ptr<GroupWriter> GraphStore::BeginGroups(GroupSettings settings) {
  return std::make_unique<storage::StagedGroups>(catalog_->directory(), std::move(settings));
}

}  // namespace ccf
