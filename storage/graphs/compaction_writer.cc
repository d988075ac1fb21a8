// GraphStore::BeginCompaction, and the writer that it returns.

#include <utility>

#include "storage/db/catalog.h"
#include "storage/graphs/graph_store.h"
#include "storage/graphs/staged_snapshot.h"
#include "storage/graphs/stored_revision.h"

namespace ccf {
namespace {

using storage::Batch;
using storage::Catalog;
using storage::GraphRecord;

class StagedCompaction : public storage::SnapshotWriter<CompactionWriter> {
 public:
  StagedCompaction(Catalog& catalog, GraphRecord graph, std::unique_ptr<Revision> revision)
      : SnapshotWriter(catalog.directory()),
        catalog_(catalog),
        start_(std::move(graph)),
        revision_(std::move(revision)) {}

  const Revision& revision() const override { return *revision_; }

  absl::Status Commit() override {
    if (!pairs_.finished()) return absl::FailedPreconditionError("the snapshot is not finished");
    CCF_RETURN_IF_ERROR(numbering_.Finish());
    return catalog_.database().Transact([&](Batch& batch) {
      CCF_ASSIGN_OR_RETURN(GraphRecord graph, catalog_.GetGraph(start_.name, start_.id()));
      if (graph.head.base.is_snapshot() && graph.head.base.revision >= start_.head.number)
        return absl::OkStatus();
      const storage::NumberingRecord numbering = numbering_.AddTo(batch, graph.id());
      CCF_RETURN_IF_ERROR(pairs_.Install(catalog_, batch, start_.head, numbering, graph).status());
      Put(batch, graph);
      return absl::OkStatus();
    });
  }

 private:
  Catalog& catalog_;
  const GraphRecord start_;
  const std::unique_ptr<Revision> revision_;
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
