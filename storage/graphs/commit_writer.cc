// GraphStore::BeginCommit, and the writer that it returns.

#include <utility>

#include "absl/strings/str_cat.h"
#include "absl/time/clock.h"
#include "base/text.h"
#include "storage/db/catalog.h"
#include "storage/db/keys.h"
#include "storage/graphs/graph_store.h"
#include "storage/graphs/staged_edges.h"

namespace ccf {
namespace {

namespace keys = storage::keys;

using storage::Batch;
using storage::Catalog;
using storage::ExtentRecord;
using storage::GraphRecord;
using storage::ReceiptRecord;
using storage::RevisionRecord;
using storage::StagedEdges;

std::string Describe(GraphSchema schema) {
  return absl::StrCat(schema.id_type == IdType::kInt ? "int" : "text", " ids and ",
                      schema.distances  ? "distances"
                      : schema.weighted ? "weights"
                                        : "no weights");
}

absl::Status CheckSchema(const GraphRecord& graph, GraphSchema schema) {
  if (graph.head.schema == schema) return absl::OkStatus();
  return absl::FailedPreconditionError(absl::StrCat(
      "graph ", Quote(graph.name), " has ", Describe(graph.head.schema), ", but this write has ",
      Describe(schema), ". Both are fixed when a graph is created."));
}

absl::StatusOr<std::optional<ReceiptRecord>> FindReceipt(const Catalog& catalog,
                                                         const GraphRecord& graph,
                                                         const CommitSpec& spec) {
  if (spec.request_id.empty()) return std::nullopt;
  CCF_ASSIGN_OR_RETURN(const auto receipt, catalog.Find<ReceiptRecord>(keys::Join(
                                               keys::kReceipt, graph.id(), spec.request_id)));
  if (!receipt.has_value() || receipt->removes == spec.removes) return receipt;
  return absl::InvalidArgumentError(
      absl::StrCat("the request id ", Quote(spec.request_id), " was used to ",
                   receipt->removes ? "remove from" : "add to", " graph ", Quote(graph.name),
                   ", at revision ", receipt->commit.revision,
                   ", so nothing was changed. Give this write a request id of its own."));
}

// Whether `group`, read as one block, has room for `block`.
bool HasRoom(const ExtentRecord& group, const EdgeBlock& block) {
  const uint64_t bytes = group.wide || IsWide(block)
                             ? (group.rows + block.size()) * WideRowBytes(block)
                             : group.bytes + block.bytes();
  return bytes <= kEdgeBlockBytes;
}

class StagedCommit : public CommitWriter {
 public:
  // `graph_id` is 0 if the graph is yet to be created.
  StagedCommit(Catalog& catalog, CommitSpec spec, uint64_t graph_id, GraphSchema schema,
               bool replaying)
      : catalog_(catalog),
        spec_(std::move(spec)),
        graph_id_(graph_id),
        schema_(schema),
        replaying_(replaying),
        edges_(catalog.directory(), schema) {}

  GraphSchema schema() const override { return schema_; }

  absl::Status Add(const EdgeBlock& block) override {
    if (replaying_) return absl::OkStatus();
    (HoldsEdges(block.kind) ? info_.edge_count : info_.node_count) += block.size();
    return edges_.Add(block);
  }

  absl::Status Flush() override { return edges_.Flush(); }

  absl::StatusOr<CommitInfo> Commit() override {
    if (!edges_.small()) CCF_RETURN_IF_ERROR(edges_.Finish());
    CCF_RETURN_IF_ERROR(catalog_.database().Transact([&](Batch& batch) { return Prepare(batch); }));
    return info_;
  }

 private:
  absl::Status Prepare(Batch& batch) {
    CCF_ASSIGN_OR_RETURN(GraphRecord graph, GetOrCreateGraph(batch));
    CCF_ASSIGN_OR_RETURN(const auto receipt, FindReceipt(catalog_, graph, spec_));
    if (receipt.has_value()) {
      info_ = receipt->commit;
      info_.replayed = true;
      return absl::OkStatus();
    }
    // The receipt was that of a failed write, which recovery has since undone.
    if (replaying_) return absl::UnavailableError("the store was recovering. Try again.");
    CCF_RETURN_IF_ERROR(catalog_.directory().CheckSpace());

    Advance(graph.head);
    graph.update_micros = absl::ToUnixMicros(absl::Now());
    CCF_RETURN_IF_ERROR(AddBlocks(batch, graph));
    Put(batch, graph);
    info_.revision = graph.head.number;
    if (!spec_.request_id.empty()) {
      batch.Put(keys::Join(keys::kReceipt, graph.id(), spec_.request_id),
                storage::Encode(ReceiptRecord{info_, spec_.removes}));
    }
    return absl::OkStatus();
  }

  absl::StatusOr<GraphRecord> GetOrCreateGraph(Batch& batch) const {
    if (graph_id_ != 0) return catalog_.GetGraph(spec_.graph, graph_id_);
    CCF_ASSIGN_OR_RETURN(std::optional<GraphRecord> graph, catalog_.FindGraph(spec_.graph));
    if (!graph.has_value()) return catalog_.NewGraph(batch, spec_.graph, schema_);
    CCF_RETURN_IF_ERROR(CheckSchema(*graph, schema_));
    return *std::move(graph);
  }

  void Advance(RevisionRecord& head) const {
    GraphShape shape = head.shape();
    shape.Include(edges_.shape());
    ++head.number;
    head.min_id = shape.min_id;
    head.max_id = shape.max_id;
    head.written.Add(edges_.tally());
    if (edges_.tally().removals > 0) head.last_removal = head.number;
  }

  absl::Status AddBlocks(Batch& batch, GraphRecord& graph) const {
    if (edges_.small()) {
      for (const EdgeBlock& block : edges_.small_blocks()) {
        if (block.size() > 0) CCF_RETURN_IF_ERROR(AddToGroup(batch, graph, block));
      }
      return absl::OkStatus();
    }
    const uint64_t revision = graph.head.number;
    const ExtentRecord extent{.first_revision = revision,
                              .last_revision = revision,
                              .segment = edges_.AddTo(batch, graph.id(), revision)};
    batch.Put(ExtentKey(graph.id(), extent), storage::Encode(extent));
    graph.open_groups = {};
    return absl::OkStatus();
  }

  absl::Status AddToGroup(Batch& batch, GraphRecord& graph, const EdgeBlock& block) const {
    // Additions and removals do not commute, so each ends the groups of the other.
    const bool removal = IsRemoval(block.kind);
    graph.open_group(removal ? BlockKind::kAddEdges : BlockKind::kRemoveEdges) = 0;
    graph.open_group(removal ? BlockKind::kAddNodes : BlockKind::kRemoveNodes) = 0;

    const uint64_t revision = graph.head.number;
    ExtentRecord group{.first_revision = graph.open_group(block.kind), .kind = block.kind};
    if (group.first_revision != 0) {
      CCF_ASSIGN_OR_RETURN(group, catalog_.Require<ExtentRecord>(ExtentKey(graph.id(), group)));
    }
    if (group.first_revision == 0 || !HasRoom(group, block)) {
      group = {.first_revision = revision, .kind = block.kind};
      graph.open_group(block.kind) = revision;
    }
    group.last_revision = revision;
    group.rows += block.size();
    group.bytes += block.bytes();
    group.wide |= IsWide(block);
    batch.Put(ExtentKey(graph.id(), group), storage::Encode(group));
    batch.Put(keys::Join(keys::kSmallBlock, graph.id(), block.kind, revision),
              storage::EncodeBlock(block));
    return absl::OkStatus();
  }

  Catalog& catalog_;
  const CommitSpec spec_;
  const uint64_t graph_id_;
  const GraphSchema schema_;
  const bool replaying_;
  StagedEdges edges_;
  CommitInfo info_;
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
    return std::make_unique<StagedCommit>(*catalog_, spec, 0, *schema, /*replaying=*/false);
  }
  if (schema.has_value()) CCF_RETURN_IF_ERROR(CheckSchema(*graph, *schema));
  CCF_ASSIGN_OR_RETURN(const auto receipt, FindReceipt(*catalog_, *graph, spec));
  if (!receipt.has_value()) CCF_RETURN_IF_ERROR(catalog_->directory().CheckSpace());
  return std::make_unique<StagedCommit>(*catalog_, spec, graph->id(), graph->head.schema,
                                        receipt.has_value());
}

}  // namespace ccf
