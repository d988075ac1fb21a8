// A snapshot on its way into the store, from a compaction or from a job.

#ifndef CCF_STORAGE_GRAPHS_STAGED_SNAPSHOT_H_
#define CCF_STORAGE_GRAPHS_STAGED_SNAPSHOT_H_

#include "base/blocks/snapshot.h"
#include "base/status.h"
#include "storage/db/catalog.h"
#include "storage/graphs/stored_dictionary.h"

namespace ccf::storage {

// In a snapshot's segment of pairs.
inline constexpr char kEdgesTag = 'e';
inline constexpr char kLoneNodesTag = 'n';

// Stages a snapshot's pairs and attributes, as in SnapshotSink. For one thread at a time.
class StagedPairs {
 public:
  explicit StagedPairs(const DataDirectory& directory) : segment_(directory) {}

  absl::Status Add(char tag, const PairBlock& block);
  absl::Status Add(Attribute attribute, const ValueBlock& block);
  absl::Status Finish();
  bool finished() const { return finished_; }

  // Makes the snapshot, which is of `revision`, the base of the graph and of the results that can
  // use it. The caller puts `graph`. Returns the base.
  absl::StatusOr<Base> Install(const Catalog& catalog, Batch& batch, const RevisionRecord& revision,
                               const NumberingRecord& numbering, GraphRecord& graph) const;

 private:
  SegmentWriter segment_;
  Tally tally_;
  uint32_t blocks_ = 0;
  bool finished_ = false;
};

// The part of a writer that takes a snapshot. `Interface` is a kind of SnapshotSink.
template <typename Interface>
class SnapshotWriter : public Interface {
 public:
  explicit SnapshotWriter(const DataDirectory& directory)
      : numbering_(directory), pairs_(directory) {}

  absl::Status SetNumbering(const Numbering& numbering) override {
    return numbering_.Set(numbering);
  }
  absl::Status AddIds(const IdBlock& block) override { return numbering_.AddIds(block); }
  absl::Status AddEdges(const PairBlock& block) override { return pairs_.Add(kEdgesTag, block); }
  absl::Status AddLoneNodes(const PairBlock& block) override {
    return pairs_.Add(kLoneNodesTag, block);
  }
  absl::Status AddValues(Attribute attribute, const ValueBlock& block) override {
    return pairs_.Add(attribute, block);
  }
  absl::Status FinishSnapshot() override { return pairs_.Finish(); }

 protected:
  StagedNumbering numbering_;
  StagedPairs pairs_;
};

}  // namespace ccf::storage

#endif  // CCF_STORAGE_GRAPHS_STAGED_SNAPSHOT_H_
