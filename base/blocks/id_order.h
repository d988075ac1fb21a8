// Compares, sorts and searches the ids of columns, whichever type they have.

#ifndef CCF_BASE_BLOCKS_ID_ORDER_H_
#define CCF_BASE_BLOCKS_ID_ORDER_H_

#include <compare>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <vector>

#include "base/blocks/id_column.h"

namespace ccf {

inline std::strong_ordering CompareIds(const IdColumn& a, size_t i, const IdColumn& b, size_t j) {
  return a.type() == IdType::kInt ? a.Int(i) <=> b.Int(j) : a.Text(i) <=> b.Text(j);
}

// The first row of `sorted` whose id is not less than `ids[row]`.
inline size_t LowerBound(const IdColumn& sorted, const IdColumn& ids, size_t row) {
  return ids.type() == IdType::kInt ? sorted.LowerBound(ids.Int(row))
                                    : sorted.LowerBound(ids.Text(row));
}

// The row of `sorted` that holds `ids[row]`, if one does.
std::optional<size_t> FindRow(const IdColumn& sorted, const IdColumn& ids, size_t row);

// The first `count` rows of `ids`, in the order of their ids.
std::vector<uint32_t> SortedRows(const IdColumn& ids, size_t count);

// The ids in ascending order, each once.
IdColumn DistinctIds(const IdColumn& ids);

// A column of just this id.
IdColumn ColumnOf(const NodeId& id);

}  // namespace ccf

#endif  // CCF_BASE_BLOCKS_ID_ORDER_H_
