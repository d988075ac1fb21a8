// A graph in a real store, side by side with its model. Its jobs run as a server would run them.

#ifndef CCF_TESTS_MODEL_STORED_GRAPH_H_
#define CCF_TESTS_MODEL_STORED_GRAPH_H_

#include <memory>
#include <optional>

#include "engine/components.h"
#include "storage/store.h"
#include "tests/model/graph_model.h"
#include "tests/model/random_writer.h"

namespace ccf {

struct StoredModelJob {
  uint64_t id = 0;
  EdgeFilter filter;
  LabelRule label = LabelRule::kSmallest;
  GraphModel graph;  // Before the filter.
  JobSummary summary;
  bool incremental = false;
  std::unique_ptr<ResultReader> result;
};

// Any error fails the test.
class StoredGraph {
 public:
  StoredGraph(uint64_t seed, uint32_t node_count);

  void Commit(std::span<const EdgeBlock> blocks);
  void Apply(const EdgeBlock& block) { Commit({&block, 1}); }
  void Write(BlockKind kind, size_t rows) { Apply(writer.Block(kind, rows)); }
  void WriteAny(int block_count, size_t max_rows) {
    while (block_count-- > 0) Apply(writer.AnyBlock(max_rows));
  }
  void Compact(uint64_t memory = kMinJobMemory);

  StoredModelJob RunJob(const EdgeFilter& filter = {}, uint64_t memory = kMinJobMemory) {
    return Run(nullptr, {.filter = filter}, memory);
  }
  StoredModelJob RunJobWith(const JobOptions& options) {
    return Run(nullptr, options, kMinJobMemory);
  }
  // Starts from `earlier` if it can.
  StoredModelJob RunJobAfter(const StoredModelJob& earlier, uint64_t memory = kMinJobMemory) {
    return Run(&earlier, {.filter = earlier.filter}, memory);
  }

  std::unique_ptr<Revision> GraphOf(const StoredModelJob& job) const {
    return store_->jobs().PinRevision(job.id).value();
  }
  DataStore& store() { return *store_; }

  RandomWriter writer;
  GraphModel model;

 private:
  StoredModelJob Run(const StoredModelJob* earlier, const JobOptions& options, uint64_t memory);

  TempDirectory directory_;
  std::unique_ptr<DataStore> store_;
};

}  // namespace ccf

#endif  // CCF_TESTS_MODEL_STORED_GRAPH_H_
