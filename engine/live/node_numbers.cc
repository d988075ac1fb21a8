#include "engine/live/node_numbers.h"

#include "base/blocks/id_order.h"

namespace ccf {

size_t NodeNumbers::Hash::operator()(Id id) const {
  return id.ids->type() == IdType::kInt ? absl::Hash<int64_t>()(id.ids->Int(id.row))
                                        : absl::Hash<std::string_view>()(id.ids->Text(id.row));
}

bool NodeNumbers::Equal::operator()(uint32_t row, Id id) const {
  return std::is_eq(CompareIds(*ids, row, *id.ids, id.row));
}

uint32_t NodeNumbers::Find(const IdColumn& ids, size_t row) const {
  const auto found = rows_.find(Id{&ids, row});
  return found == rows_.end() ? kNoNode : base_limit_ + *found;
}

uint32_t NodeNumbers::Add(const IdColumn& ids, size_t row, uint32_t place) {
  const uint32_t index = ids_.size();
  ids_.AddFrom(ids, row);
  places_.push_back(place);
  rows_.insert(index);
  return base_limit_ + index;
}

bool NodeNumbers::Precedes(uint32_t a, uint32_t b) const {
  if (PlaceOf(a) != PlaceOf(b)) return PlaceOf(a) < PlaceOf(b);
  if (!is_new(a) || !is_new(b)) return is_new(a);
  return std::is_lt(CompareIds(ids_, a - base_limit_, ids_, b - base_limit_));
}

}  // namespace ccf
