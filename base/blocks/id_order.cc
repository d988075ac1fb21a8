#include "base/blocks/id_order.h"

#include <algorithm>
#include <utility>

namespace ccf {
namespace {

// Sorts copies of the keys, so that a comparison follows no index.
std::vector<uint32_t> SortedRowsBy(size_t count, auto key_of) {
  std::vector<std::pair<decltype(key_of(0)), uint32_t>> keys(count);
  for (uint32_t row = 0; row < count; ++row) keys[row] = {key_of(row), row};
  std::sort(keys.begin(), keys.end(),
            [](const auto& a, const auto& b) { return a.first < b.first; });
  std::vector<uint32_t> rows(count);
  for (size_t i = 0; i < count; ++i) rows[i] = keys[i].second;
  return rows;
}

}  // namespace

std::optional<size_t> FindRow(const IdColumn& sorted, const IdColumn& ids, size_t row) {
  const size_t at = LowerBound(sorted, ids, row);
  if (at == sorted.size() || std::is_neq(CompareIds(sorted, at, ids, row))) return std::nullopt;
  return at;
}

std::vector<uint32_t> SortedRows(const IdColumn& ids, size_t count) {
  if (ids.type() == IdType::kText)
    return SortedRowsBy(count, [&](size_t row) { return ids.Text(row); });
  return SortedRowsBy(count, [&](size_t row) { return ids.Int(row); });
}

IdColumn DistinctIds(const IdColumn& ids) {
  IdColumn distinct(ids.type());
  for (const uint32_t row : SortedRows(ids, ids.size())) {
    if (distinct.empty() || std::is_neq(CompareIds(distinct, distinct.size() - 1, ids, row)))
      distinct.AddFrom(ids, row);
  }
  return distinct;
}

IdColumn ColumnOf(const NodeId& id) {
  IdColumn column(std::holds_alternative<int64_t>(id) ? IdType::kInt : IdType::kText);
  column.Add(id);
  return column;
}

}  // namespace ccf
