// Replays a history of edges that are added and removed, as KONECT's dynamic graphs are given.

#ifndef CCF_CLIENT_FORMATS_READ_EDGE_EVENTS_H_
#define CCF_CLIENT_FORMATS_READ_EDGE_EVENTS_H_

#include <algorithm>
#include <cstdint>

#include "absl/status/status.h"
#include "client/formats/groups/keyed_records.h"
#include "client/formats/read_plan.h"
#include "client/formats/reader.h"
#include "client/formats/rows/block_builder.h"

namespace ccf {

// It spills as groups do. Not thread-safe.
class EdgeEvents {
 public:
  EdgeEvents(const ReadOptions& options, bool directed)
      : records_(std::min(options.group_bytes, kSpecialFormatBytes), options.scratch_directory,
                 /*threads=*/0),
        directed_(directed),
        removal_(options.removal) {}

  absl::Status Add(Record<int64_t> edge, bool added, double time);

  // Adds each edge whose last event added it, and the nodes of the others. Of events at the same
  // time, the later in the file is the last.
  absl::Status Finish(BlockBuilder* blocks);

 private:
  KeyedRecords records_;
  bool directed_;
  bool removal_;
  uint64_t count_ = 0;
};

}  // namespace ccf

#endif  // CCF_CLIENT_FORMATS_READ_EDGE_EVENTS_H_
