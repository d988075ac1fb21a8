#include "engine/ids/name_matcher.h"

#include "base/blocks/id_order.h"
#include "base/status.h"

namespace ccf {

absl::StatusOr<NameMatcher> NameMatcher::Create(const NodeNames* from, const NumberedGraph* to,
                                                Workspace* workspace) {
  CCF_ASSIGN_OR_RETURN(NodeBits is_node,
                       NodeBits::Find(*to->pairs, NodeBits::Rows::kAll, workspace));
  return NameMatcher(from, &to->names, std::move(is_node), workspace);
}

uint32_t NameMatcher::Match(uint32_t number) {
  const uint32_t match = FindNumber(from_reader_.Name(number));
  if (match == kNoNode) return kNoNode;
  bool is_node = false;
  for (; next_bit_ <= match; ++next_bit_) is_node = is_node_.Next();
  return is_node ? match : kNoNode;
}

uint32_t NameMatcher::FindNumber(const IdColumn& id) {
  if (!to_->on_tapes()) {
    const absl::StatusOr<NumberingReader::Place> place = to_stored_.Find(id, 0);
    workspace_->Fail(place.status());
    return place.ok() && place->found ? place->number : kNoNode;
  }
  for (; next_ < to_->size(); ++next_) {
    const std::strong_ordering order = CompareIds(to_reader_.Name(next_), 0, id, 0);
    if (std::is_gteq(order)) return std::is_eq(order) ? next_ : kNoNode;
  }
  return kNoNode;
}

}  // namespace ccf
