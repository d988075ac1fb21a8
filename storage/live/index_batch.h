// What one transaction does to the indexes and the feeds of live graphs.

#ifndef CCF_STORAGE_LIVE_INDEX_BATCH_H_
#define CCF_STORAGE_LIVE_INDEX_BATCH_H_

#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <span>

#include "storage/db/catalog.h"
#include "storage/live/live_store.h"

namespace ccf::storage {

// The revision that a graph's next commit makes, and a way to make it.
uint64_t NextRevision(const Catalog& catalog, const GraphRecord& graph);
void SetRevision(const Catalog& catalog, uint64_t revision, GraphRecord& graph);

// Each change sees those before it. The caller puts the graphs' records. Not thread-safe.
class IndexBatch {
 public:
  IndexBatch(const Catalog& catalog, Batch& batch);
  ~IndexBatch();

  // Makes a graph live as of its revision, with an empty index. So it has a whole one only if that
  // revision is 0.
  absl::Status BeginLife(GraphRecord& graph);
  void EndLife(GraphRecord& graph);

  // Calls `updater`, if there is one and the graph is live, ahead of a commit. It gets `before` as
  // the graph.
  absl::Status Update(GraphRecord& graph, const GraphInfo& before, const IndexUpdater& updater,
                      uint64_t revision, std::optional<std::span<const EdgeBlock>> blocks);

  bool is_full() const;
  void Finish();

 private:
  class Transaction;

  absl::Status GiveIndex(GraphRecord& graph);
  absl::Status Upgrade(GraphRecord& graph);

  const Catalog& catalog_;
  Batch& batch_;
  std::optional<uint64_t> newest_serial_;
  std::map<uint64_t, std::unique_ptr<Transaction>> graphs_;  // By id.
};

}  // namespace ccf::storage

#endif  // CCF_STORAGE_LIVE_INDEX_BATCH_H_
