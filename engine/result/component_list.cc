#include "engine/result/component_list.h"

#include <algorithm>
#include <functional>
#include <vector>

#include "base/status.h"

namespace ccf {

absl::Status ComponentList::Finish(ResultSink* result, JobSummary* summary) {
  std::vector<uint32_t> sizes;
  for (const auto& [size, count] : counts_) {
    sizes.push_back(size);
    summary->nodes += size * count;
    summary->components += count;
    summary->largest_component = size;
  }
  summary->components_by_size = counts_;
  std::ranges::reverse(sizes);
  block_.Clear(type_);
  CCF_RETURN_IF_ERROR(Write(records_.Finish(), sizes, result));
  return block_.size() > 0 ? result->AddComponents(block_) : absl::OkStatus();
}

// Writes `records`, whose distinct sizes are `sizes`, descending. This is a distribution sort:
// it keeps the id order within a size, and n nodes make fewer than sqrt(2n) sizes.
absl::Status ComponentList::Write(Tape records, std::span<const uint32_t> sizes,
                                  ResultSink* result) {
  if (sizes.size() <= 1) {
    for (TapeReader reader(workspace_, std::move(records)); reader.More();) {
      ComponentRecord(reader.Get<std::string_view>()).AddTo(&block_);
      if (block_.bytes() < kResultBlockBytes) continue;
      CCF_RETURN_IF_ERROR(result->AddComponents(block_));
      block_.Clear(type_);
    }
    return workspace_->status();
  }
  const size_t max_parts =
      std::clamp<size_t>(workspace_->free_memory() / workspace_->page_bytes() / 2, 2, 256);
  const size_t width = (sizes.size() + max_parts - 1) / max_parts;
  std::vector<TapeWriter> writers = MakeWriters(workspace_, (sizes.size() + width - 1) / width);
  for (TapeReader reader(workspace_, std::move(records)); reader.More();) {
    const ComponentRecord record(reader.Get<std::string_view>());
    const size_t at =
        std::ranges::lower_bound(sizes, record.size(), std::greater()) - sizes.begin();
    writers[at / width].Put(record.bytes());
  }
  for (Tape& part : FinishAll(writers)) {
    const size_t count = std::min(width, sizes.size());
    CCF_RETURN_IF_ERROR(Write(std::move(part), sizes.first(count), result));
    sizes = sizes.subspan(count);
  }
  return absl::OkStatus();
}

}  // namespace ccf
