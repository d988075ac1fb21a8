// Numbers ids by their rank, in one pass over the blocks.
//
// While the distinct ids fit in memory, each gets an index in a hash table as it arrives, and only
// the indexes are written. From then on the ids go to IdPartitions, which those in the table join
// at the end. So nothing is read twice, and the blocks may come from a pipe.

#ifndef CCF_ENGINE_IDS_NUMBERER_H_
#define CCF_ENGINE_IDS_NUMBERER_H_

#include <cstdint>
#include <memory>

#include "absl/status/statusor.h"
#include "base/blocks/edge_block.h"
#include "engine/ids/numbering.h"

namespace ccf {

// How far the phase of preparing is once every block has been added.
inline constexpr double kBlocksAdded = 0.25;

// Holds nearly all the workspace's free memory until Finish().
class Numberer {
 public:
  // `most_ids` bounds the ids that will come, repeats included. It may be UINT64_MAX.
  static std::unique_ptr<Numberer> Create(IdType type, uint64_t most_ids, Workspace* workspace);
  virtual ~Numberer() = default;

  // Takes the block that has this index in its graph. Each of the workspace's threads may call it
  // at once, and the blocks may come in any order.
  virtual absl::Status Add(int thread, uint32_t index, const EdgeBlock& block) = 0;

  // Call it once. Takes the monitor's progress from kBlocksAdded to kNumbered.
  virtual absl::StatusOr<NumberedGraph> Finish(Monitor* monitor) = 0;
};

}  // namespace ccf

#endif  // CCF_ENGINE_IDS_NUMBERER_H_
