// A NameMatcher that leaves out the numbers which are no nodes.

#ifndef CCF_ENGINE_IDS_NODE_MATCHER_H_
#define CCF_ENGINE_IDS_NODE_MATCHER_H_

#include <cstdint>
#include <utility>

#include "absl/status/statusor.h"
#include "base/status.h"
#include "engine/ids/name_matcher.h"
#include "engine/ids/node_bits.h"
#include "engine/ids/numbering.h"

namespace ccf {

// An error fails the workspace. Not thread-safe.
class NodeMatcher {
 public:
  // Scans `to`, a graph of additions, with most of the free memory for the while. The arguments
  // must outlive the matcher.
  static absl::StatusOr<NodeMatcher> Create(const NodeNames* from, const NumberedGraph* to,
                                            Workspace* workspace) {
    CCF_ASSIGN_OR_RETURN(NodeBits is_node,
                         NodeBits::Find(*to->pairs, NodeBits::Rows::kAll, workspace));
    return NodeMatcher(NameMatcher(workspace, from, &to->names), std::move(is_node));
  }

  // The node of `to` that has the same id, or kNoNode. Numbers must be asked in ascending order.
  uint32_t Match(uint32_t number) {
    const uint32_t match = names_.Match(number);
    if (match == kNoNode) return kNoNode;
    bool is_node = false;
    for (; next_bit_ <= match; ++next_bit_) is_node = is_node_.Next();
    return is_node ? match : kNoNode;
  }

 private:
  NodeMatcher(NameMatcher names, NodeBits is_node)
      : names_(std::move(names)), is_node_(std::move(is_node)) {}

  NameMatcher names_;
  NodeBits is_node_;
  uint32_t next_bit_ = 0;
};

}  // namespace ccf

#endif  // CCF_ENGINE_IDS_NODE_MATCHER_H_
