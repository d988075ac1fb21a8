// GraphStore::BeginCompaction, and the writer that it returns.

#include <utility>

#include "storage/db/catalog.h"
#include "storage/db/keys.h"
#include "storage/graphs/graph_store.h"
#include "storage/graphs/staged_edges.h"
#include "storage/graphs/stored_revision.h"

namespace ccf {
namespace {

namespace keys = storage::keys;

using storage::Base;
using storage::Batch;
using storage::Catalog;
using storage::GraphRecord;
using storage::JobDataRecord;
using storage::JobStage;
using storage::StagedEdges;

class StagedCompaction : public CompactionWriter {
 public:
  StagedCompaction(Catalog& catalog, GraphRecord graph, std::unique_ptr<Revision> revision)
      : catalog_(catalog),
        start_(std::move(graph)),
        revision_(std::move(revision)),
        edges_(catalog.directory(), start_.head.schema) {}

  const Revision& revision() const override { return *revision_; }

  absl::Status Add(const EdgeBlock& block) override { return edges_.Add(block); }

  absl::Status Commit() override {
    if (edges_.tally().removals > 0) {
      return absl::InvalidArgumentError("a compacted graph has no removals");
    }
    CCF_RETURN_IF_ERROR(edges_.Finish());
    return catalog_.database().Transact([&](Batch& batch) { return Prepare(batch); });
  }

 private:
  absl::Status Prepare(Batch& batch) const {
    CCF_ASSIGN_OR_RETURN(GraphRecord graph, catalog_.GetGraph(start_.name, start_.id()));
    if (graph.head.base.revision >= start_.head.number) return absl::OkStatus();
    const Base base{.revision = start_.head.number,
                    .segment = edges_.AddTo(batch, graph.id(), /*commit=*/0),
                    .compacted = edges_.tally(),
                    .replaced = start_.head.written};
    graph.head.base = base;
    if (graph.head.number == base.revision) {
      graph.head.min_id = edges_.shape().min_id;
      graph.head.max_id = edges_.shape().max_id;
    }
    graph.open_groups = {};  // They may be garbage now.
    Put(batch, graph);
    MarkGarbage(batch, graph);

    // Results that can do with the new base let go of the old history. An unfinished job keeps the
    // very blocks that it started on.
    return catalog_.ForEach<JobDataRecord>(
        keys::Under(keys::kJobData, graph.id()), [&](JobDataRecord& job) {
          if (job.stage != JobStage::kWithResult || job.revision.number < base.revision) return;
          job.revision.base = base;
          Put(batch, job);
        });
  }

  Catalog& catalog_;
  const GraphRecord start_;
  const std::unique_ptr<Revision> revision_;
  StagedEdges edges_;
};

}  // namespace

absl::StatusOr<std::unique_ptr<CompactionWriter>> GraphStore::BeginCompaction(
    std::string_view name) {
  GraphRecord graph;
  CCF_ASSIGN_OR_RETURN(auto revision, OpenHead(*catalog_, name, &graph));
  CCF_RETURN_IF_ERROR(catalog_->directory().CheckSpace());
  return std::make_unique<StagedCompaction>(*catalog_, std::move(graph), std::move(revision));
}

}  // namespace ccf
