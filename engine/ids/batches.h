// How the rows of a block are taken while they are numbered.

#ifndef CCF_ENGINE_IDS_BATCHES_H_
#define CCF_ENGINE_IDS_BATCHES_H_

#include <algorithm>
#include <array>
#include <cstdint>
#include <span>

#include "base/blocks/edge_block.h"
#include "engine/ids/id_traits.h"
#include "engine/ids/pair_source.h"

namespace ccf {

inline constexpr uint32_t kIdBatchRows = 1024;

// The sources of some rows followed by any targets, as ids or as numbers.
template <typename T>
using IdBatch = std::array<T, 2 * kIdBatchRows>;

// Reads the batch that starts at `first_row` into `ids`, and returns the part that it fills.
template <typename Id>
std::span<const Id> ReadIds(const EdgeBlock& block, uint32_t first_row, IdBatch<Id>* ids) {
  const size_t rows = std::min<size_t>(kIdBatchRows, block.size() - first_row);
  Id* next = ids->data();
  for (const IdColumn* column : {&block.sources, &block.targets}) {
    if (column->empty()) continue;
    for (size_t i = 0; i < rows; ++i) *next++ = IdTraits<Id>::At(*column, first_row + i);
  }
  return {ids->data(), next};
}

// Views the numbers of a batch as pairs, without weights.
inline PairBatch MakeBatch(BlockKind kind, uint32_t block, uint32_t first_row,
                           std::span<const uint32_t> numbers) {
  const size_t rows = HoldsEdges(kind) ? numbers.size() / 2 : numbers.size();
  return {kind, block, first_row, numbers.first(rows), numbers.last(rows)};
}

}  // namespace ccf

#endif  // CCF_ENGINE_IDS_BATCHES_H_
