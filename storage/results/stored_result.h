// How a result lies in its two segments.

#ifndef CCF_STORAGE_RESULTS_STORED_RESULT_H_
#define CCF_STORAGE_RESULTS_STORED_RESULT_H_

#include <cstdint>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "storage/db/catalog.h"
#include "storage/db/keys.h"
#include "storage/db/segment.h"
#include "storage/results/result_reader.h"

namespace ccf::storage {

// In `ResultRecord::blocks`, each of these tags is followed by a block's number. In
// `ResultRecord::index`, it is followed by where a block ends, and the value is an IndexEntry.
inline constexpr char kLabelsTag = 'l';      // Ends at its last node.
inline constexpr char kComponentsTag = 'm';  // Ends at its last component's rank.
// In `ResultRecord::blocks`, the one key of a vector of SizeCount.
inline constexpr std::string_view kSizesKey = "s";

struct IndexEntry {
  uint64_t block = 0;
  uint64_t first_rank = 0;  // Of a block of components.

  static auto Fields(auto& r) { return std::tie(r.block, r.first_rank); }
};

struct SizeCount {
  uint32_t size = 0;
  uint32_t components = 0;
};

// Index keys, which sort as the nodes do.
inline std::string NodeKey(int64_t node) {
  return keys::Join(kLabelsTag, static_cast<uint64_t>(node) ^ (uint64_t{1} << 63));
}
inline std::string NodeKey(std::string_view node) { return keys::Join(kLabelsTag, node); }

// Stages a result. For one thread at a time.
class StagedResult {
 public:
  explicit StagedResult(const DataDirectory& directory) : blocks_(directory), index_(directory) {}

  // As in ResultSink.
  absl::Status AddLabels(const LabelBlock& block);
  absl::Status AddComponents(const ComponentBlock& block);

  // Call it before the transaction. It fails if anything before it did.
  absl::Status Finish();
  // Makes the segments the graph's.
  ResultRecord AddTo(Batch& batch, uint64_t graph_id) const;

 private:
  template <typename Block>
  absl::Status Put(const Block& block, char tag, IndexEntry entry, const std::string& index_key);

  SegmentWriter blocks_;
  SegmentWriter index_;
  ResultRecord record_;
  std::vector<SizeCount> sizes_;  // Largest first. Fewer than 2^17, as they add up to under 2^32.
  absl::Status status_;
};

// Reads the result of `job`, which `pin` claims.
std::unique_ptr<ResultReader> NewResultReader(const Database& database, const JobDataRecord& job,
                                              Pin pin);

}  // namespace ccf::storage

#endif  // CCF_STORAGE_RESULTS_STORED_RESULT_H_
