// Finds the nodes of one graph in another.

#ifndef CCF_ENGINE_IDS_NAME_MATCHER_H_
#define CCF_ENGINE_IDS_NAME_MATCHER_H_

#include <cstdint>
#include <utility>

#include "absl/status/statusor.h"
#include "engine/ids/node_bits.h"
#include "engine/ids/node_names.h"
#include "engine/ids/numbering.h"

namespace ccf {

// Translates numbers between two numberings of the same id type. An error fails the workspace. Not
// thread-safe.
class NameMatcher {
 public:
  // Scans `to`, a graph of additions, with most of the free memory for the while. The arguments
  // must outlive the matcher.
  static absl::StatusOr<NameMatcher> Create(const NodeNames* from, const NumberedGraph* to,
                                            Workspace* workspace);

  // The node of `to` that has the same id, or kNoNode. Numbers must be asked in ascending order.
  uint32_t Match(uint32_t number);

 private:
  NameMatcher(const NodeNames* from, const NodeNames* to, NodeBits is_node, Workspace* workspace)
      : workspace_(workspace),
        to_(to),
        from_reader_(workspace, from),
        to_reader_(workspace, to),
        to_stored_(to->numbering()),
        is_node_(std::move(is_node)) {}

  uint32_t FindNumber(const IdColumn& id);

  Workspace* workspace_;
  const NodeNames* to_;
  NameReader from_reader_;
  NameReader to_reader_;
  NumberingReader to_stored_;
  uint32_t next_ = 0;  // All smaller numbers of `to` have smaller ids than was last asked for.
  NodeBits is_node_;
  uint32_t next_bit_ = 0;
};

}  // namespace ccf

#endif  // CCF_ENGINE_IDS_NAME_MATCHER_H_
