// A sorted map that changes seldom, and whose old states must stay readable: a graph's verdicts, or
// the entity ids of a result.
//
// It is a stack of segments, its runs. A change adds a run on top, and shares the others with the
// state before. Runs of about one size are merged on the way, so a table of n entries has about log
// n runs, and an entry is written about log n times.

#ifndef CCF_STORAGE_GRAPHS_STORED_TABLE_H_
#define CCF_STORAGE_GRAPHS_STORED_TABLE_H_

#include <memory>
#include <vector>

#include "base/key_value.h"
#include "storage/db/segment.h"
#include "storage/live/stored_index.h"

namespace ccf::storage {

// The runs must stay pinned while it is used. Thread-safe.
class StoredTable final : public KeyValueReader {
 public:
  StoredTable(const Database& database, const TableRecord& record,
              LayerStack::Deletions deletions = LayerStack::Deletions::kHide);

  const TableRecord& record() const { return record_; }

  absl::StatusOr<std::optional<std::string>> Get(std::string_view key) const override {
    return stack_.Get(key);
  }
  absl::StatusOr<Page> ReadPage(std::string_view begin, std::string_view end,
                                size_t bytes) const override {
    return stack_.ReadPage(begin, end, bytes);
  }

 private:
  const TableRecord record_;
  const StoredLayers runs_;
  const LayerStack stack_;
};

// Stages the next state of a table, whose runs must stay pinned. For one thread at a time.
class StagedTable {
 public:
  StagedTable(const Database& database, TableRecord old);
  StagedTable(const StagedTable&) = delete;
  StagedTable& operator=(const StagedTable&) = delete;

  // Keys must ascend. An empty value deletes its key.
  absl::Status Put(std::string_view key, std::string_view value) { return merger_.Put(key, value); }
  // Call it once, before the transaction.
  absl::Status Finish();
  // Makes the new run one of the graph's segments. The result has at least that run.
  TableRecord AddTo(Batch& batch, uint64_t graph_id) const;

 private:
  TableRecord kept_;
  const StoredTable merged_;  // The runs that the new one replaces.
  SegmentWriter run_;
  KeyValueMerger merger_;
};

}  // namespace ccf::storage

#endif  // CCF_STORAGE_GRAPHS_STORED_TABLE_H_
