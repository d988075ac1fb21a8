// Pairs, seen through a bit for each node that is known to be in one component.

#ifndef CCF_ENGINE_UNION_FIND_MARKED_PAIRS_H_
#define CCF_ENGINE_UNION_FIND_MARKED_PAIRS_H_

#include <array>
#include <cstdint>
#include <span>

#include "engine/ids/pair_source.h"
#include "engine/runtime/bitmap.h"

namespace ccf {

// For each row of a batch, which of its ends are marked.
using EndMarks = std::array<uint8_t, kMaxBatchRows>;
inline constexpr uint8_t kSourceIsMarked = 1;
inline constexpr uint8_t kTargetIsMarked = 2;

// Other threads may set marks meanwhile.
void ReadMarks(const Bitmap& marked, const PairBatch& batch, EndMarks* marks);

// Returns the rows that have an unmarked end, with `stand_in` for each marked one. They last as
// long as `room`.
PairBatch ContractMarked(const Bitmap& marked, uint32_t stand_in, const PairBatch& batch,
                         PairRoom* room);

}  // namespace ccf

#endif  // CCF_ENGINE_UNION_FIND_MARKED_PAIRS_H_
