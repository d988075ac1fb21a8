// How a result lies in its two segments.

#ifndef CCF_STORAGE_RESULTS_RESULT_LAYOUT_H_
#define CCF_STORAGE_RESULTS_RESULT_LAYOUT_H_

#include <cstdint>
#include <string_view>

namespace ccf::storage {

// In `ResultRecord::blocks`, each of these tags is followed by a block's number. In
// `ResultRecord::index`, it is followed by where a block ends, and the value is an IndexEntry.
inline constexpr char kLabelsTag = 'l';      // Ends at its last node.
inline constexpr char kComponentsTag = 'm';  // Ends at its last component's rank.
// The rest is in `ResultRecord::blocks` alone. These are StoredPairs of components and members.
inline constexpr char kMembersTag = 'p';
// In a patch, the two vectors of a PatchPlacement.
inline constexpr std::string_view kRanksKey = "q";
inline constexpr std::string_view kReplacedKey = "r";
// A vector of SizeCount.
inline constexpr std::string_view kSizesKey = "s";

struct IndexEntry {
  uint64_t block = 0;
  // The components that earlier blocks hold, or among labels, whose smallest node they hold.
  uint64_t components_before = 0;
};

struct SizeCount {
  uint32_t size = 0;
  uint32_t components = 0;
};

}  // namespace ccf::storage

#endif  // CCF_STORAGE_RESULTS_RESULT_LAYOUT_H_
