// A result on its way into the store.

#ifndef CCF_STORAGE_RESULTS_STAGED_RESULT_H_
#define CCF_STORAGE_RESULTS_STAGED_RESULT_H_

#include <string>
#include <vector>

#include "base/blocks/result.h"
#include "storage/db/records.h"
#include "storage/db/segment.h"
#include "storage/results/result_layout.h"

namespace ccf::storage {

// Stages all of a result but its numbering. For one thread at a time.
class StagedResult {
 public:
  explicit StagedResult(const DataDirectory& directory) : blocks_(directory), index_(directory) {}

  // As in ResultSink.
  absl::Status AddLabels(const LabelBlock& block);
  absl::Status AddComponents(const ComponentBlock& block);
  absl::Status AddMembers(const PairBlock& block);
  absl::Status AddPlacement(const PatchPlacement& placement);

  // Call it before the transaction. It fails if anything before it did.
  absl::Status Finish();
  // Makes the segments the graph's.
  ResultRecord AddTo(Batch& batch, uint64_t graph_id, const NumberingRecord& numbering) const;

 private:
  template <typename Block>
  absl::Status Put(const Block& block, char tag, IndexEntry entry, const std::string& index_key);

  SegmentWriter blocks_;
  SegmentWriter index_;
  ResultRecord record_ = {.numbered = true};
  uint32_t components_begun_ = 0;  // By the labels so far.
  uint32_t member_blocks_ = 0;
  std::vector<SizeCount> sizes_;  // Largest first. Fewer than 2^17, as they add up to under 2^32.
};

}  // namespace ccf::storage

#endif  // CCF_STORAGE_RESULTS_STAGED_RESULT_H_
