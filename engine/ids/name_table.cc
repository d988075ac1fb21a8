#include "engine/ids/name_table.h"

#include <algorithm>
#include <array>

#include "engine/runtime/prefetch.h"

namespace ccf {

uint64_t NameTable::Fill(const NodeNames& names, uint64_t memory) {
  const uint32_t count = wanted_.Seal();
  memory = std::min<uint64_t>(memory, UINT32_MAX);
  const uint64_t needed = BytesFor(range_, count, names.MeanBytes());
  if (count > 1 && needed > memory) return needed;

  offsets_ = workspace_->Allocate<uint32_t>(count + 1);
  const uint64_t taken = RankedSet::BytesFor(range_) + offsets_.span().size_bytes();
  text_ = workspace_->Allocate<char>(std::max(memory, taken + kMaxIdBytes) - taken);
  NameReader reader(workspace_, &names);
  uint32_t filled = 0;
  const bool fits = wanted_.ForEach([&](uint32_t offset) {
    const std::string_view id = reader.Bytes(begin_ + offset);
    if (id.size() > text_.size() - offsets_[filled]) return false;
    offsets_[filled + 1] = offsets_[filled] + id.copy(&text_[offsets_[filled]], id.size());
    ++filled;
    return true;
  });
  return fits ? 0 : memory / std::max(filled, 1U) * count;  // These ids are longer than most.
}

void NameTable::Find(std::span<const uint32_t> numbers, std::string_view* ids) const {
  std::array<uint32_t, kGroup> ranks;
  for (const uint32_t number : numbers) wanted_.PrefetchRank(number - begin_);
  for (size_t i = 0; i < numbers.size(); ++i) {
    ranks[i] = wanted_.Rank(numbers[i] - begin_);
    Prefetch(&offsets_[ranks[i]]);
  }
  for (size_t i = 0; i < numbers.size(); ++i) {
    ids[i] = {&text_[offsets_[ranks[i]]], &text_[offsets_[ranks[i] + 1]]};
    Prefetch(ids[i].data());
    Prefetch(ids[i].data() + ids[i].size());
  }
}

}  // namespace ccf
