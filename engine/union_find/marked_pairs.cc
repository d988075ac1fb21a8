#include "engine/union_find/marked_pairs.h"

#include "engine/runtime/select.h"

namespace ccf {

// A loop of its own, without branches, so that the cache misses overlap.
void ReadMarks(const Bitmap& marked, const PairBatch& batch, EndMarks* marks) {
  // In locals, these stay in registers while bytes are stored.
  const Bitmap::View bits = marked.view();
  const std::span<const uint32_t> sources = batch.sources;
  const uint32_t* const targets = batch.targets.data();
  const auto read = [&](size_t i) {
    (*marks)[i] = kSourceIsMarked * bits[sources[i]] + kTargetIsMarked * bits[targets[i]];
  };
  size_t i = 0;
  for (; i + kPrefetchDistance < sources.size(); ++i) {
    bits.Prefetch(sources[i + kPrefetchDistance]);
    bits.Prefetch(targets[i + kPrefetchDistance]);
    read(i);
  }
  for (; i < sources.size(); ++i) read(i);
}

PairBatch ContractMarked(const Bitmap& marked, uint32_t stand_in, const PairBatch& batch,
                         PairRoom* room) {
  EndMarks marks;
  ReadMarks(marked, batch, &marks);
  std::array<uint16_t, kMaxBatchRows> rows;
  size_t count = 0;
  for (size_t i = 0; i < batch.size(); ++i) {
    rows[count] = i;
    count += marks[i] != (kSourceIsMarked | kTargetIsMarked);
  }
  auto& [sources, targets] = *room;
  for (size_t i = 0; i < count; ++i) {
    sources[i] = Select(marks[rows[i]] == kSourceIsMarked, stand_in, batch.sources[rows[i]]);
    targets[i] = Select(marks[rows[i]] == kTargetIsMarked, stand_in, batch.targets[rows[i]]);
  }
  return {
      .kind = batch.kind, .sources = {sources.data(), count}, .targets = {targets.data(), count}};
}

}  // namespace ccf
