#include "server/rpc/handler_threads.h"

#include <malloc.h>

#include <system_error>
#include <thread>

namespace ccf {
namespace {

constexpr absl::Duration kLinger = absl::Seconds(1);

}  // namespace

HandlerThreads::~HandlerThreads() {
  const absl::MutexLock lock(&mutex_);
  stopping_ = true;
  mutex_.Await(absl::Condition(this, &HandlerThreads::HasNoThreads));
}

bool HandlerThreads::Run(std::function<void()> task) {
  const absl::MutexLock lock(&mutex_);
  if (free_ == tasks_.size()) {
    try {
      std::thread(&HandlerThreads::Work, this).detach();
    } catch (const std::system_error&) {
      return false;
    }
    ++free_;
  }
  tasks_.push_back(std::move(task));
  return true;
}

void HandlerThreads::Work() {
  const absl::MutexLock lock(&mutex_);
  while (std::function<void()> task = NextTask()) {
    ++busy_;
    mutex_.Unlock();
    task();
    task = nullptr;
    mutex_.Lock();
    --busy_;
    ++free_;
  }
  // Malloc keeps freed buffers for the next call. An idle server gives them back to the system.
  if (HasNoThreads() && !stopping_) malloc_trim(0);
}

std::function<void()> HandlerThreads::NextTask() {
  mutex_.AwaitWithTimeout(absl::Condition(this, &HandlerThreads::HasNews), kLinger);
  --free_;
  if (tasks_.empty()) return nullptr;
  std::function<void()> task = std::move(tasks_.front());
  tasks_.pop_front();
  return task;
}

}  // namespace ccf
