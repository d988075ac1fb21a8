#include "engine/ids/name_matcher.h"

#include "base/blocks/id_order.h"

namespace ccf {

uint32_t NameMatcher::Match(uint32_t number) {
  const IdColumn& id = from_reader_.Name(number);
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
