#include "engine/intake/block_queue.h"

#include <system_error>
#include <utility>

#include "base/status.h"

namespace ccf {

absl::Status BlockQueue::Push(EdgeBlock& block) {
  // One block is all that most small graphs have, and is not worth a thread.
  const auto is_first = [this] {
    absl::MutexLock lock(&mutex_);
    if (taken_ > 0) return false;
    taken_ = 1;
    return true;
  };
  if (!leader_.joinable()) {
    if (is_first()) return consume_(0, 0, block);
    CCF_RETURN_IF_ERROR(Start());
  }
  const auto has_room = [this]() ABSL_NO_THREAD_SAFETY_ANALYSIS {
    return std::ssize(waiting_) <= workspace_->threads();
  };
  absl::MutexLock lock(&mutex_, absl::Condition(&has_room));
  waiting_.push_back(std::exchange(block, EdgeBlock()));
  if (!spare_.empty()) {
    block = std::move(spare_.back());
    spare_.pop_back();
  }
  return workspace_->status();
}

absl::Status BlockQueue::Drain() {
  {
    absl::MutexLock lock(&mutex_);
    closed_ = true;
  }
  if (leader_.joinable()) leader_.join();
  absl::MutexLock lock(&mutex_);
  spare_.clear();
  return workspace_->status();
}

absl::Status BlockQueue::Start() {
  try {
    leader_ = std::thread([this] {
      const auto consume = [this](int thread) {
        Consume(thread);
        return absl::OkStatus();
      };
      workspace_->RunOnAllThreads(consume).IgnoreError();
    });
  } catch (const std::system_error&) {
    workspace_->Fail(CannotStartThread());
  }
  return workspace_->status();
}

// After a failure it goes on taking blocks, so that Push() never waits for ever.
void BlockQueue::Consume(int thread) {
  const auto has_news = [this]()
                            ABSL_NO_THREAD_SAFETY_ANALYSIS { return closed_ || !waiting_.empty(); };
  absl::MutexLock lock(&mutex_);
  for (mutex_.Await(absl::Condition(&has_news)); !waiting_.empty();
       mutex_.Await(absl::Condition(&has_news))) {
    EdgeBlock block = std::move(waiting_.front());
    waiting_.pop_front();
    const uint32_t index = taken_++;
    mutex_.Unlock();
    if (workspace_->status().ok()) workspace_->Fail(consume_(thread, index, block));
    mutex_.Lock();
    spare_.push_back(std::move(block));
  }
}

}  // namespace ccf
