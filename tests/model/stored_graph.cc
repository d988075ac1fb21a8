#include "tests/model/stored_graph.h"

#include "engine/compact.h"
#include "tests/storage/faulty_disk.h"

namespace ccf {

StoredGraph::StoredGraph(uint64_t seed, uint32_t node_count)
    : writer(seed, node_count),
      // That disk does not wait for syncs.
      store_(
          DataStore::Open({.directory = directory_.path(), .disk = FaultyDisk().disk()}).value()) {
  EXPECT_OK(store_->graphs().Create("g", {writer.id_type(), writer.weighted()}));
}

void StoredGraph::Commit(std::span<const EdgeBlock> blocks) {
  model.Commit(blocks);
  ASSERT_OK_AND_ASSIGN(const auto commit, store_->graphs().BeginCommit({"g"}));
  for (const EdgeBlock& block : blocks) ASSERT_OK(commit->Add(block));
  ASSERT_OK(commit->Commit());
}

void StoredGraph::Compact(uint64_t memory) {
  ASSERT_OK_AND_ASSIGN(const auto compaction, store_->graphs().BeginCompaction("g"));
  ASSERT_OK(CompactGraph(compaction->revision(), TestResources(memory), compaction.get()));
  ASSERT_OK(compaction->Commit());
}

StoredModelJob StoredGraph::Run(const StoredModelJob* earlier, const JobOptions& options,
                                uint64_t memory) {
  JobStore& jobs = store_->jobs();
  StoredModelJob job{.id = jobs.Create("g", "", "").value().job.id,
                     .filter = options.filter,
                     .label = options.label,
                     .graph = model};
  const TestResources resources(memory);
  const std::unique_ptr<ResultWriter> sink = jobs.BeginResult(job.id).value();
  std::optional<JobSummary> summary;
  if (const auto changes =
          earlier != nullptr ? jobs.PinChanges(earlier->id, job.id).value() : nullptr) {
    summary =
        UpdateComponents({*earlier->result, *GraphOf(*earlier), earlier->summary.edges, *changes},
                         options, resources, {}, sink.get())
            .value();
  }
  job.incremental = summary.has_value();
  job.summary = summary ? *summary
                        : FindComponents(*GraphOf(job), options, resources, {}, sink.get()).value();
  EXPECT_OK(sink->Commit(""));
  EXPECT_TRUE(resources.ScratchIsEmpty());
  job.result = jobs.OpenResult(job.id).value();
  return job;
}

}  // namespace ccf
