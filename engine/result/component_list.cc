#include "engine/result/component_list.h"

#include <algorithm>
#include <functional>
#include <utility>

#include "base/status.h"

namespace ccf {

void Summarize(SizeCounts counts, JobSummary* summary) {
  summary->nodes = summary->components = summary->largest_component = 0;
  for (const auto& [size, count] : counts) {
    summary->nodes += size * count;
    summary->components += count;
    summary->largest_component = size;
  }
  summary->components_by_size = std::move(counts);
}

SizeCounts SizeCounter::Finish() {
  for (uint32_t size = 1; size < kSmall; ++size) {
    if (small_counts_[size] > 0) counts_[size] = small_counts_[size];
  }
  return std::move(counts_);
}

void ComponentList::Batch::Add(std::span<const Entry> entries) {
  for (const Entry entry : entries)
    lists_[std::min(entry.component.size, kLists) - 1].push_back(entry);
}

void ComponentList::Add(Batch* batch) {
  for (const Entry entry : batch->lists_.back()) counter_.Add(entry.component.size);
  for (uint32_t size = 1; size <= Batch::kLists; ++size) {
    std::vector<Entry>& list = batch->lists_[size - 1];
    if (size < Batch::kLists) counter_.Add(size, list.size());
    lists_[size - 1].PutAll<Entry>(list);
    list.clear();
  }
}

absl::Status ComponentList::Finish(ResultSink* result, JobSummary* summary) {
  Summarize(counter_.Finish(), summary);
  std::vector<uint32_t> sizes;
  for (const auto& [size, count] : summary->components_by_size) {
    if (size >= Batch::kLists) sizes.push_back(size);
  }
  std::ranges::reverse(sizes);

  std::vector<Tape> lists = FinishAll(lists_);
  CCF_RETURN_IF_ERROR(Write(std::move(lists.back()), sizes, result));
  for (uint32_t size = Batch::kLists - 1; size > 0; --size)
    CCF_RETURN_IF_ERROR(Write(std::move(lists[size - 1]), {&size, 1}, result));
  return block_.size() > 0 ? result->AddComponents(block_) : absl::OkStatus();
}

// Writes `entries`, whose distinct sizes are `sizes`, descending. This is a distribution sort:
// it keeps the id order within a size, and n nodes make fewer than sqrt(2n) sizes.
absl::Status ComponentList::Write(Tape entries, std::span<const uint32_t> sizes,
                                  ResultSink* result) {
  if (sizes.size() <= 1) {
    for (TapeReader reader(workspace_, std::move(entries)); reader.More();) {
      const std::span<const Entry> page = reader.GetSome<Entry>();
      std::vector<uint32_t> column(page.size());
      std::ranges::transform(page, column.begin(),
                             [](Entry entry) { return entry.component.root; });
      block_.ids.AddInts(column);
      std::ranges::transform(page, column.begin(), &Entry::number);
      block_.numbers.insert(block_.numbers.end(), column.begin(), column.end());
      block_.sizes.resize(block_.numbers.size(), sizes[0]);
      if (block_.bytes() < kResultBlockBytes) continue;
      CCF_RETURN_IF_ERROR(result->AddComponents(block_));
      block_.Clear(IdType::kInt);
    }
    return workspace_->status();
  }

  const size_t max_parts =
      std::clamp<size_t>(workspace_->memory_share(2) / workspace_->page_bytes(), 2, 256);
  const size_t width = (sizes.size() + max_parts - 1) / max_parts;
  const auto part_of = [&](uint32_t size) {
    return (std::ranges::lower_bound(sizes, size, std::greater()) - sizes.begin()) / width;
  };
  std::array<uint16_t, kSmall> small_parts;
  for (uint32_t size = 0; size < kSmall; ++size) small_parts[size] = part_of(size);
  std::vector<TapeWriter> writers = MakeWriters(workspace_, (sizes.size() + width - 1) / width);
  for (TapeReader reader(workspace_, std::move(entries)); reader.More();) {
    for (const Entry entry : reader.GetSome<Entry>()) {
      const uint32_t size = entry.component.size;
      writers[size < kSmall ? small_parts[size] : part_of(size)].Put(entry);
    }
  }
  for (Tape& part : FinishAll(writers)) {
    const size_t count = std::min(width, sizes.size());
    CCF_RETURN_IF_ERROR(Write(std::move(part), sizes.first(count), result));
    sizes = sizes.subspan(count);
  }
  return absl::OkStatus();
}

}  // namespace ccf
