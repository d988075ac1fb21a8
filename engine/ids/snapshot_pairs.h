// The rows of a snapshot, which are numbered already.

#ifndef CCF_ENGINE_IDS_SNAPSHOT_PAIRS_H_
#define CCF_ENGINE_IDS_SNAPSHOT_PAIRS_H_

#include "base/blocks/snapshot.h"
#include "engine/ids/pair_source.h"
#include "engine/runtime/workspace.h"

namespace ccf {

// Reads the snapshot anew at each scan, and keeps nothing.
class SnapshotPairs : public PairSource {
 public:
  SnapshotPairs(const Snapshot* snapshot, Workspace* workspace)
      : snapshot_(snapshot), workspace_(workspace) {}

  uint32_t number_limit() const override { return snapshot_->numbering.size; }
  uint64_t row_estimate() const override { return snapshot_->row_count; }
  absl::Status Scan(Visitor visit) const override;
  absl::Status ScanRemovals(Visitor /*visit*/) const override { return absl::OkStatus(); }

 private:
  const Snapshot* const snapshot_;
  Workspace* const workspace_;
};

}  // namespace ccf

#endif  // CCF_ENGINE_IDS_SNAPSHOT_PAIRS_H_
