// Debian builds Abseil and gRPC without ThreadSanitizer, which therefore cannot see that their
// mutexes and queues order anything. In that build, every program has these functions in place of
// the libraries' own. Each calls the original, and tells the sanitizer what the library promises.

#include <dlfcn.h>
#include <grpc/grpc.h>

#include "absl/synchronization/mutex.h"
#include "absl/synchronization/notification.h"

extern "C" {
void __tsan_acquire(void* address);
void __tsan_release(void* address);
void __tsan_ignore_thread_begin();
void __tsan_ignore_thread_end();
}

namespace {

// The library's function that has the caller's name. For a method, `this` comes first.
template <typename Result, typename... Arguments>
[[gnu::noinline]] auto Original() {
  Dl_info caller;
  dladdr(__builtin_return_address(0), &caller);
  return reinterpret_cast<Result (*)(Arguments...)>(dlsym(RTLD_NEXT, caller.dli_sname));
}

// Spans a call that unlocks a mutex. Under the mutex, Abseil evaluates the conditions of waiting
// threads. The sanitizer has been told of the release by then, so it must overlook those reads.
struct Unlocking {
  explicit Unlocking(absl::Mutex* mutex) {
    __tsan_release(mutex);
    __tsan_ignore_thread_begin();
  }
  ~Unlocking() { __tsan_ignore_thread_end(); }
};

grpc_event Acquire(grpc_event event) {
  if (event.type == GRPC_OP_COMPLETE) __tsan_acquire(event.tag);
  return event;
}

}  // namespace

namespace absl {

using synchronization_internal::KernelTimeout;

void Mutex::Lock() {
  static const auto original = Original<void, Mutex*>();
  original(this);
  __tsan_acquire(this);
}

void Mutex::Unlock() {
  static const auto original = Original<void, Mutex*>();
  const Unlocking unlocking(this);
  original(this);
}

bool Mutex::AwaitCommon(const Condition& condition, KernelTimeout timeout) {
  static const auto original = Original<bool, Mutex*, const Condition&, KernelTimeout>();
  const bool holds = (Unlocking(this), original(this, condition, timeout));
  __tsan_acquire(this);
  return holds;
}

bool CondVar::WaitCommon(Mutex* mutex, KernelTimeout timeout) {
  static const auto original = Original<bool, CondVar*, Mutex*, KernelTimeout>();
  const bool timed_out = (Unlocking(mutex), original(this, mutex, timeout));
  __tsan_acquire(mutex);
  return timed_out;
}

// HasBeenNotified() is inline, so the sanitizer sees it acquire the flag that this releases.
void Notification::Notify() {
  static const auto original = Original<void, Notification*>();
  __tsan_release(&notified_yet_);
  original(this);
}

void Notification::WaitForNotification() const {
  while (!WaitForNotificationWithTimeout(InfiniteDuration())) continue;
}

bool Notification::WaitForNotificationWithTimeout(Duration timeout) const {
  static const auto original = Original<bool, const Notification*, Duration>();
  return original(this, timeout) && HasBeenNotified();
}

}  // namespace absl

// What precedes the start of an operation also precedes its event on the completion queue.

grpc_call_error grpc_call_start_batch(grpc_call* call, const grpc_op* operations, size_t count,
                                      void* tag, void* reserved) {
  static const auto original =
      Original<grpc_call_error, grpc_call*, const grpc_op*, size_t, void*, void*>();
  __tsan_release(tag);
  return original(call, operations, count, tag, reserved);
}

grpc_event grpc_completion_queue_next(grpc_completion_queue* queue, gpr_timespec deadline,
                                      void* reserved) {
  static const auto original = Original<grpc_event, grpc_completion_queue*, gpr_timespec, void*>();
  return Acquire(original(queue, deadline, reserved));
}
