// GraphStore::BeginCommit, and the writer that it returns.

#include <utility>

#include "storage/db/catalog.h"
#include "storage/graphs/commit_queue.h"
#include "storage/graphs/graph_store.h"
#include "storage/graphs/row_digest.h"

namespace ccf {
namespace {

class QueuedCommit : public CommitWriter {
 public:
  // The arguments after `spec` are as in StagedCommit.
  QueuedCommit(const storage::Catalog& catalog, storage::CommitQueue* queue, CommitSpec spec,
               uint64_t graph_id, GraphSchema schema, bool replaying,
               std::unique_ptr<storage::ApartErasure> apart = nullptr)
      : queue_(queue),
        spec_(std::move(spec)),
        edges_(catalog.directory(), schema),
        apart_(std::move(apart)),
        commit_{spec_,     graph_id,    schema, edges_, {.removes = spec_.removes},
                replaying, apart_.get()} {
    // Nobody comes back to a store that is thrown away.
    if (!spec_.request_id.empty() && catalog.directory().options().durable) digest_.emplace();
  }

  GraphSchema schema() const override { return commit_.schema; }

  absl::Status Add(const EdgeBlock& block) override {
    CCF_RETURN_IF_ERROR(commit_.replaying ? edges_.Check(block) : edges_.Add(block));
    CommitInfo& counts = commit_.receipt.commit;
    if (block.kind != BlockKind::kRankNodes)
      (HoldsEdges(block.kind) ? counts.edge_count : counts.node_count) += block.size();
    if (digest_) digest_->Add(block);
    return apart_ != nullptr ? apart_->AddNodes(block.sources) : absl::OkStatus();
  }

  absl::Status Flush() override { return edges_.Flush(); }

  absl::StatusOr<CommitInfo> Commit() override {
    if (!edges_.small()) CCF_RETURN_IF_ERROR(edges_.Finish());
    if (apart_ != nullptr) CCF_RETURN_IF_ERROR(apart_->Finish());
    if (digest_) commit_.receipt.digest = digest_->value();
    return queue_->Commit(commit_);
  }

 private:
  storage::CommitQueue* const queue_;
  const CommitSpec spec_;
  storage::StagedEdges edges_;
  const std::unique_ptr<storage::ApartErasure> apart_;
  storage::StagedCommit commit_;
  std::optional<storage::RowDigest> digest_;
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
    return std::make_unique<QueuedCommit>(*catalog_, commits_.get(), spec, 0, *schema,
                                          /*replaying=*/false);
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
  return std::make_unique<QueuedCommit>(*catalog_, commits_.get(), spec, graph->id(),
                                        graph->head.schema, receipt.has_value(), std::move(apart));
}

}  // namespace ccf
