// Ranks more ids than fit in memory, as they arrive, and writes each of them only once.
//
// Nothing is known of the ids ahead, so they are partitioned by a hash, which spreads any input
// evenly. A part's repeats are then dropped in the processor's cache, and only the distinct ids are
// sorted. The ranks travel back the same way:
//
//   arriving   routes    part      indexes   distinct   ranks   numbers
//   c a c b    0 1 0 0   0: c c b  0 0 1     c b        2 1     2 2 1     ->  2 0 2 1
//                        1: a      0         a          0       0
//
// Every pass is sequential, and runs on all threads.

#ifndef CCF_ENGINE_IDS_ID_PARTITIONS_H_
#define CCF_ENGINE_IDS_ID_PARTITIONS_H_

#include <cstdint>
#include <span>
#include <vector>

#include "absl/status/statusor.h"
#include "engine/ids/node_names.h"
#include "engine/runtime/monitor.h"
#include "engine/runtime/tape.h"
#include "engine/runtime/workspace.h"

namespace ccf {

// The ranks of one lane's ids, in the order in which they were added. It takes a page of memory for
// each part while it is read. Not thread-safe.
class LaneRanks {
 public:
  LaneRanks(Workspace* workspace, Tape routes, std::vector<Tape> parts)
      : routes_(workspace, std::move(routes)), parts_(MakeReaders(workspace, std::move(parts))) {}

  void Read(std::span<uint32_t> ranks) {
    for (uint32_t& rank : ranks) {
      TapeReader& part = parts_[routes_.Get<uint8_t>()];
      part.PrefetchAhead();
      rank = part.Get<uint32_t>();
    }
  }

 private:
  TapeReader routes_;
  std::vector<TapeReader> parts_;
};

struct RankedLanes {
  NodeNames names;
  std::vector<LaneRanks> lanes;
};

// For int64_t and std::string_view. Ids come in several sequences, called lanes. Threads may write
// to different lanes at once.
template <typename Id>
class IdPartitions {
 public:
  // An open lane takes at most `lane_memory`, but no less than a few pages.
  IdPartitions(Workspace* workspace, size_t lanes, uint64_t lane_memory);

  // What an open lane does take.
  uint64_t lane_bytes() const { return (part_count_ + 1) * workspace_->page_bytes(); }

  // An error fails the workspace.
  void Add(size_t lane, std::span<const Id> ids);
  // Ends a lane, and frees its memory.
  void Close(size_t lane);

  // Call it once, after every lane is closed. Takes the free memory for the while, and the
  // monitor's progress to `progress_end` from `progress_begin`.
  absl::StatusOr<RankedLanes> Rank(Monitor* monitor, double progress_begin, double progress_end);

 private:
  // The last tape holds the routes.
  struct alignas(64) Lane {
    std::vector<TapeWriter> writers;
    std::vector<Tape> tapes;
  };

  Workspace* const workspace_;
  const size_t part_count_;
  std::vector<Lane> lanes_;
};

}  // namespace ccf

#endif  // CCF_ENGINE_IDS_ID_PARTITIONS_H_
