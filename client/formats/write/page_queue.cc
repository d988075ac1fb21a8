#include "client/formats/write/page_queue.h"

#include <utility>

namespace ccf {

PageQueue::PageQueue(size_t most_pages, int threads, Sealer seal, Storer store)
    : most_pages_(most_pages), seal_(std::move(seal)), store_(std::move(store)) {
  for (int i = 0; i < threads; ++i) {
    threads_.emplace_back([this] {
      std::string scratch;
      const absl::MutexLock lock(&mutex_);
      WorkUntil([this] { return stopping_; }, &scratch);
    });
  }
}

PageQueue::~PageQueue() {
  {
    const absl::MutexLock lock(&mutex_);
    stopping_ = true;
  }
  for (std::thread& thread : threads_) thread.join();
}

absl::StatusOr<ParquetPage*> PageQueue::Take() {
  const absl::MutexLock lock(&mutex_);
  WorkUntil([this] { return !free_.empty() || pages_.size() < most_pages_ || to_store_.empty(); },
            &scratch_);
  if (!status_.ok()) return status_;
  if (free_.empty()) return &pages_.emplace_back();
  ParquetPage* const page = free_.back();
  free_.pop_back();
  return page;
}

void PageQueue::Seal(ParquetPage* page) {
  const absl::MutexLock lock(&mutex_);
  to_seal_.push_back(page);
  if (threads_.empty()) WorkUntil([this] { return to_seal_.empty(); }, &scratch_);
}

void PageQueue::Store(std::span<ParquetPage* const> pages) {
  const absl::MutexLock lock(&mutex_);
  to_store_.insert(to_store_.end(), pages.begin(), pages.end());
}

absl::Status PageQueue::Drain() {
  const absl::MutexLock lock(&mutex_);
  WorkUntil([this] { return to_store_.empty(); }, &scratch_);
  return status_;
}

// A page leaves `sealed_` as its storing begins, which keeps other threads from storing.
bool PageQueue::CanStore() const {
  return !to_store_.empty() && sealed_.contains(to_store_.front());
}

void PageQueue::WorkUntil(absl::FunctionRef<bool()> done, std::string* scratch) {
  const auto may_go_on = [&] { return !status_.ok() || done() || HasTask(); };
  while (true) {
    mutex_.Await(absl::Condition(&may_go_on));
    if (!status_.ok() || done()) return;
    if (CanStore()) {
      ParquetPage* const page = to_store_.front();
      sealed_.erase(page);
      mutex_.Unlock();
      const absl::Status status = store_(*page);
      mutex_.Lock();
      status_ = status;
      to_store_.pop_front();
      free_.push_back(page);
    } else {
      ParquetPage* const page = to_seal_.front();
      to_seal_.pop_front();
      mutex_.Unlock();
      seal_(page, scratch);
      mutex_.Lock();
      sealed_.insert(page);
    }
  }
}

}  // namespace ccf
