#include "engine/rounds/neighbor_list.h"

#include <algorithm>
#include <utility>

namespace ccf {
namespace {

constexpr uint64_t kPairsPerReport = 16384;

}  // namespace

void NeighborList::Open(const Pairs* lower, const Pairs* upper, KeyRange<uint64_t> range) {
  range_ = {range.first, std::min(range.last, kNoPair - 1)};
  const uint64_t list_start = MakeKey(High(range.first), 0);
  readers_[0].Open(lower, list_start);
  readers_[1].Open(upper, list_start);
  const uint64_t head = std::min(Head(0), Head(1));
  shared_head_ = head < range.first ? head : kNoPair;
  for (RunReader<uint64_t>& reader : readers_) reader.Seek(range.first);
}

bool NeighborList::NextKey() {
  const uint64_t head = std::min(Head(0), Head(1));
  if (head > range_.last) {
    monitor_->Advance(std::exchange(unreported_, 0));
    return false;
  }
  limit_ = std::min(MakeKey(High(head), UINT32_MAX), range_.last);
  first_ = previous_ = Low(head);
  if (High(head) == High(shared_head_)) {
    first_ = Low(shared_head_);
    previous_ = Low(range_.first - 1);
  }
  length_ = 0;
  reader_ = 0;
  FindPiece();
  return true;
}

uint64_t NeighborList::SkipRest() {
  while (!piece_.empty()) {
    const uint64_t* end = piece_.data() + piece_.size();
    if (piece_.back() > limit_) {
      for (end = piece_.data(); *end <= limit_;) ++end;
    }
    Refill(end);
  }
  return length_;
}

void NeighborList::Refill(const uint64_t* visited_end) {
  if (piece_.empty()) return;
  const size_t count = visited_end - piece_.data();
  readers_[reader_].Skip(count);
  length_ += count;
  unreported_ += count;
  if (unreported_ >= kPairsPerReport) {
    monitor_->Advance(std::exchange(unreported_, 0));
    if (!workspace_->status().ok()) {
      for (RunReader<uint64_t>& reader : readers_) reader.Seek(kNoPair);
    }
  }
  FindPiece();
}

void NeighborList::FindPiece() {
  while (reader_ < readers_.size() && Head(reader_) > limit_) ++reader_;
  piece_ = reader_ < readers_.size() ? readers_[reader_].PeekSome() : std::span<const uint64_t>();
}

}  // namespace ccf
