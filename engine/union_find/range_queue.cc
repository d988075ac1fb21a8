#include "engine/union_find/range_queue.h"

#include <algorithm>
#include <numeric>

#include "base/status.h"

namespace ccf {
namespace {

constexpr size_t kMaxFanOut = 1024;

// The most groups that exist at one time. Each level of splitting leaves all but one waiting.
size_t MaxGroups(size_t range_count, size_t fan_out) {
  size_t groups = 1;
  for (size_t reach = 1; reach < range_count; reach *= fan_out) groups += fan_out - 1;
  return groups;
}

}  // namespace

RangeQueue::RangeQueue(Workspace* workspace, size_t range_count, int range_bits, uint64_t memory)
    : workspace_(workspace),
      range_bits_(range_bits),
      fan_out_(std::clamp<size_t>(range_count, 2, kMaxFanOut)),
      group_of_(range_count) {
  const size_t affordable = memory / workspace->page_bytes() / workspace->threads();
  while (fan_out_ > 2 && MaxGroups(range_count, fan_out_) > affordable) --fan_out_;
  groups_.resize(MaxGroups(range_count, fan_out_));
  unused_groups_.resize(groups_.size());
  std::iota(unused_groups_.begin(), unused_groups_.end(), 0);
  for (int thread = 0; thread < workspace->threads(); ++thread) {
    writers_.push_back(MakeWriters(workspace, groups_.size()));
  }
  AddGroups({0, range_count});
}

absl::Status RangeQueue::Drain(size_t range,
                               absl::FunctionRef<void(int thread, std::span<const Pair>)> visit) {
  while (true) {
    const Group ranges = groups_[group_of_[range]];
    const bool alone = ranges.end - ranges.begin == 1;
    std::vector<Tape> tapes = RemoveGroup(group_of_[range]);
    if (!alone) AddGroups(ranges);
    CCF_RETURN_IF_ERROR(
        TakePages(workspace_, std::move(tapes), [&](int thread, std::string_view page) {
          if (alone) {
            visit(thread, RecordsOf<Pair>(page));
          } else {
            for (const Pair pair : RecordsOf<Pair>(page)) Push(thread, pair);
          }
          return absl::OkStatus();
        }));
    if (alone) return absl::OkStatus();
  }
}

void RangeQueue::AddGroups(Group ranges) {
  const size_t width = (ranges.end - ranges.begin + fan_out_ - 1) / fan_out_;
  for (size_t begin = ranges.begin; begin < ranges.end; begin += width) {
    const uint16_t group = unused_groups_.back();
    unused_groups_.pop_back();
    groups_[group] = {begin, std::min(begin + width, ranges.end)};
    std::fill(group_of_.begin() + begin, group_of_.begin() + groups_[group].end, group);
  }
}

std::vector<Tape> RangeQueue::RemoveGroup(uint16_t group) {
  std::vector<Tape> tapes;
  tapes.reserve(writers_.size());
  for (std::vector<TapeWriter>& writers : writers_) tapes.push_back(writers[group].Finish());
  unused_groups_.push_back(group);
  return tapes;
}

}  // namespace ccf
