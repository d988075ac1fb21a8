#include "engine/sort/sorted_run.h"

#include <algorithm>
#include <atomic>

namespace ccf {
namespace {

constexpr size_t kMaxMarks = 4096;
constexpr uint64_t kRangesPerThread = 8;

// Far from the tags of other recent runs.
uint32_t NewFirstTag() {
  static std::atomic<uint32_t> serial = 1;
  return serial++ * 0x9e3779b1;
}

}  // namespace

template <typename Key>
SortedRun<Key>& SortedRun<Key>::operator=(SortedRun&& other) noexcept {
  if (this == &other) return *this;
  for (const PageStore::PageId page : pages_) workspace_->pages()->Free(page);
  workspace_ = other.workspace_;
  size_ = std::exchange(other.size_, 0);
  last_ = std::exchange(other.last_, 0);
  pages_ = std::exchange(other.pages_, {});
  stretches_ = std::exchange(other.stretches_, {});
  marks_ = std::exchange(other.marks_, {});
  pages_per_mark_ = std::exchange(other.pages_per_mark_, 1);
  return *this;
}

template <typename Key>
SortedRun<Key>::~SortedRun() {
  for (const PageStore::PageId page : pages_) workspace_->pages()->Free(page);
}

template <typename Key>
void SortedRun<Key>::Append(SortedRun tail) {
  if (tail.pages_.empty()) return;
  const size_t offset = pages_.size();
  workspace_ = tail.workspace_;
  size_ += tail.size_;
  last_ = tail.last_;
  pages_.insert(pages_.end(), tail.pages_.begin(), tail.pages_.end());
  tail.pages_.clear();
  for (const Stretch& stretch : tail.stretches_) {
    stretches_.push_back({offset + stretch.first_page, stretch.first_tag});
  }
  for (const Mark& mark : tail.marks_) AddMark({mark.key, offset + mark.page});
}

template <typename Key>
void SortedRun<Key>::AddMark(Mark mark) {
  if (marks_.size() == kMaxMarks) {
    for (size_t i = 0; i < kMaxMarks / 2; ++i) marks_[i] = marks_[2 * i];
    marks_.resize(kMaxMarks / 2);
    pages_per_mark_ *= 2;
  }
  if (marks_.empty() || mark.page >= marks_.back().page + pages_per_mark_) marks_.push_back(mark);
}

template <typename Key>
uint32_t SortedRun<Key>::TagOf(size_t page) const {
  const Stretch& stretch = *--std::ranges::upper_bound(stretches_, page, {}, &Stretch::first_page);
  return stretch.first_tag + (page - stretch.first_page);
}

template <typename Key>
std::vector<KeyRange<Key>> SortedRun<Key>::Split(std::span<const SortedRun* const> runs,
                                                 int threads) {
  uint64_t total = 0;
  for (const SortedRun* run : runs) total += run->size();
  // A range reads a page of each run to find its start, which should be a small part of its work.
  const uint64_t count = std::min(
      total / kKeysPerThread,
      std::clamp<uint64_t>(total / (runs.size() * kKeysPerThread * 8), 1, kRangesPerThread) *
          threads);
  std::vector<KeyRange<Key>> ranges(1);
  if (threads == 1 || count < 2) return ranges;

  std::vector<std::pair<Key, double>> samples;  // With the share of the keys that each stands for.
  for (const SortedRun* run : runs) {
    const size_t step = 1 + run->marks_.size() / (16 * count);
    const size_t taken = (run->marks_.size() + step - 1) / step;
    for (size_t i = 0; i < taken; ++i) {
      samples.emplace_back(run->marks_[i * step].key, 1.0 * run->size() / total / taken);
    }
  }
  std::ranges::sort(samples);
  double before = 0;
  for (const auto& [key, share] : samples) {
    if (before * count >= ranges.size() && key >= ranges.back().first && key != ~Key{0}) {
      ranges.back().last = key;
      ranges.push_back({.first = key + 1});
    }
    before += share;
  }
  return ranges;
}

template <typename Key>
std::string_view SortedRun<Key>::ReadPage(size_t index, char* buffer) const {
  const absl::StatusOr<std::string_view> blocks =
      workspace_->pages()->Read(pages_[index], TagOf(index), buffer);
  workspace_->Fail(blocks.status());
  return blocks.value_or(std::string_view());
}

template <typename Key>
size_t SortedRun<Key>::PageBefore(Key key) const {
  const auto after = std::ranges::upper_bound(marks_, key, {}, &Mark::key);
  return after == marks_.begin() ? 0 : std::prev(after)->page;
}

template <typename Key>
RunWriter<Key>::RunWriter(Workspace* workspace)
    : workspace_(workspace),
      page_(workspace->Allocate<char>(workspace->page_bytes())),
      next_(page_begin()) {}

template <typename Key>
void RunWriter<Key>::AddAll(std::span<const Key> keys) {
  for (; pending_count_ > 0 && !keys.empty(); keys = keys.subspan(1)) Add(keys.front());
  for (; keys.size() >= kBlockKeys; keys = keys.subspan(kBlockKeys)) Encode(keys.first(kBlockKeys));
  for (const Key key : keys) Add(key);
}

template <typename Key>
void RunWriter<Key>::AddBlocks(std::string_view blocks) {
  EncodePending();
  while (!blocks.empty()) {
    const KeyBlock<Key> block(blocks.begin());
    const size_t bytes = block.end() - blocks.data();
    MakeRoom();
    next_ += blocks.copy(next_, bytes);
    run_.size_ += block.size();
    run_.last_ = block.last();
    blocks.remove_prefix(bytes);
  }
}

template <typename Key>
SortedRun<Key> RunWriter<Key>::Finish() {
  EncodePending();
  if (next_ != page_begin()) StorePage();
  if (std::exchange(spilled_, false)) workspace_->disk()->CountRun();
  return std::exchange(run_, {});
}

template <typename Key>
void RunWriter<Key>::EncodePending() {
  if (pending_count_ > 0) Encode({pending_.data(), std::exchange(pending_count_, 0)});
}

template <typename Key>
void RunWriter<Key>::Encode(std::span<const Key> keys) {
  MakeRoom();
  next_ = KeyBlock<Key>::Encode(keys, next_);
  run_.size_ += keys.size();
  run_.last_ = keys.back();
}

template <typename Key>
void RunWriter<Key>::MakeRoom() {
  if (next_ > page_.data() + page_.size() - KeyBlock<Key>::kMaxBytes) StorePage();
}

template <typename Key>
void RunWriter<Key>::StorePage() {
  const size_t bytes = std::exchange(next_, page_begin()) - page_begin();
  if (run_.stretches_.empty()) {
    run_.workspace_ = workspace_;
    run_.stretches_.push_back({0, NewFirstTag()});
  }
  const absl::StatusOr<PageStore::PageId> page =
      workspace_->pages()->Write(run_.TagOf(run_.page_count()), page_.data(), bytes);
  workspace_->Fail(page.status());
  if (!page.ok()) return;
  run_.AddMark({KeyBlock<Key>(page_begin()).first(), run_.page_count()});
  run_.pages_.push_back(*page);
  spilled_ |= workspace_->pages()->on_disk(*page);
}

template <typename Key>
void BlockCursor<Key>::Seek(Key key) {
  if (run_->empty() || key > run_->last()) return LoadPage(run_->page_count());
  key = std::max(key, run_->first());
  const size_t page = run_->PageBefore(key);
  if (blocks_.empty() || page > page_index_ || key < KeyBlock<Key>(blocks_.begin()).first()) {
    LoadPage(page);
  } else if (key < block().first()) {
    next_ = blocks_.data();
  }
  while (!done() && block().last() < key) Next();
}

template <typename Key>
void BlockCursor<Key>::LoadPage(size_t index) {
  page_index_ = index;
  blocks_ = index < run_->page_count() ? run_->ReadPage(index, page_) : std::string_view();
  next_ = blocks_.data();
}

template <typename Key>
RunReader<Key>::RunReader(Workspace* workspace)
    : page_(workspace->Allocate<char>(workspace->page_bytes())) {}

template <typename Key>
void RunReader<Key>::Open(const SortedRun<Key>* run, Key key) {
  cursor_ = BlockCursor<Key>(run, page_.data());
  next_ = end_ = 0;
  Seek(key);
}

template <typename Key>
void RunReader<Key>::Seek(Key key) {
  if (end_ == 0 || key < floor_ || key > keys_[end_ - 1]) {
    cursor_.Seek(floor_ = key);
    if (!DecodeBlock()) return;
  }
  while (next_ > 0 && keys_[next_ - 1] >= key) --next_;
  while (keys_[next_] < key) ++next_;
}

template <typename Key>
bool RunReader<Key>::NextBlock() {
  if (cursor_.done()) return false;
  floor_ = cursor_.block().last() + 1;
  cursor_.Next();
  return DecodeBlock();
}

template <typename Key>
bool RunReader<Key>::DecodeBlock() {
  next_ = end_ = 0;
  if (cursor_.done()) return false;
  end_ = cursor_.block().Decode(keys_.data()) - keys_.data();
  return true;
}

template class SortedRun<uint64_t>;
template class SortedRun<WideKey>;
template class RunWriter<uint64_t>;
template class RunWriter<WideKey>;
template class BlockCursor<uint64_t>;
template class BlockCursor<WideKey>;
template class RunReader<uint64_t>;
template class RunReader<WideKey>;

}  // namespace ccf
