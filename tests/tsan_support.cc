// Debian builds Abseil, gRPC and RocksDB without ThreadSanitizer, which therefore cannot see that
// their mutexes and queues order anything. In that build, every program has these functions in
// place of the libraries' own. Each calls the original, and tells the sanitizer what the library
// promises.

#include <dlfcn.h>
#include <grpc/grpc.h>
#include <rocksdb/options.h>
#include <rocksdb/write_batch.h>
#include <sys/socket.h>

#include <span>

#include "absl/cleanup/cleanup.h"
#include "absl/status/status.h"
#include "absl/synchronization/mutex.h"
#include "absl/synchronization/notification.h"

extern "C" {
void __tsan_acquire(void* address);
void __tsan_release(void* address);
void __tsan_ignore_thread_begin();
void __tsan_ignore_thread_end();

// These libraries order their own work with atomics that the sanitizer cannot see, but it does see
// their calls of memcpy, new and delete. For RocksDB, only its lock-free parts are excused.
// gRPC's callbacks serve its health checks and unknown methods, and never run our code.
// The std:: entries are for httplib's static regular expressions. The last two are for descriptors,
// which gRPC closes unseen, and which ApiPort asks about in order to learn of that.
const char* __tsan_default_suppressions() {
  return R"(
      called_from_lib:libabsl_cord.so
      called_from_lib:libabsl_graphcycles_internal.so
      called_from_lib:libabsl_random_internal_pool_urbg.so
      called_from_lib:libabsl_status.so
      called_from_lib:libabsl_strings.so
      called_from_lib:libabsl_time.so
      called_from_lib:libabsl_time_zone.so
      called_from_lib:libcpp-httplib.so
      called_from_lib:libcrypto.so
      called_from_lib:libgpr.so
      called_from_lib:libgrpc++.so
      called_from_lib:libgrpc.so
      called_from_lib:libssl.so
      called_from_lib:libupb.so
      called_from_lib:libzstd.so
      race:grpc::internal::Callback
      race:rocksdb::Arena::
      race:rocksdb::PosixRandomAccessFile::~PosixRandomAccessFile
      race:rocksdb::SuperVersion::~SuperVersion
      race:rocksdb::Version::Unref
      race:rocksdb::WriteThread::SetState
      race:std::__detail::_*Matcher
      race:std::__detail::_Executor
      race:std::__detail::_State
      race:std::ctype<char>::narrow
      race:accept4$
      race:^InodeOf$
  )";
}

// A suppression applies only if the sanitizer still remembers the earlier access's stack.
const char* __tsan_default_options() { return "history_size=7"; }
}

namespace {

// The library's function that has the caller's name. For a method, `this` comes first.
template <typename Result, typename... Arguments>
[[gnu::noinline]] auto Original() {
  Dl_info caller;
  dladdr(__builtin_return_address(0), &caller);
  return reinterpret_cast<Result (*)(Arguments...)>(dlsym(RTLD_NEXT, caller.dli_sname));
}

// Hides the accesses inside a library's function. For a mutex they include the conditions of
// waiting threads, which Abseil evaluates while the sanitizer does not know that it is held.
template <typename Function, typename... Arguments>
auto CallUnseen(Function function, Arguments&&... arguments) {
  __tsan_ignore_thread_begin();
  const absl::Cleanup resume = __tsan_ignore_thread_end;
  return function(arguments...);
}

char network;  // Its address stands for all sockets and in-process channels.

grpc_event Acquire(grpc_event event) {
  if (event.type == GRPC_OP_COMPLETE) __tsan_acquire(event.tag);
  __tsan_acquire(&network);
  return event;
}

}  // namespace

namespace absl {

using synchronization_internal::KernelTimeout;

void Mutex::Lock() {
  static const auto original = Original<void, Mutex*>();
  CallUnseen(original, this);
  __tsan_acquire(this);
}

void Mutex::LockWhen(const Condition& condition) {
  Lock();
  Await(condition);
}

void Mutex::Unlock() {
  static const auto original = Original<void, Mutex*>();
  __tsan_release(this);
  CallUnseen(original, this);
}

// These order readers among themselves too, which they do not promise.
void Mutex::ReaderLock() {
  static const auto original = Original<void, Mutex*>();
  CallUnseen(original, this);
  __tsan_acquire(this);
}

void Mutex::ReaderUnlock() {
  static const auto original = Original<void, Mutex*>();
  __tsan_release(this);
  CallUnseen(original, this);
}

bool Mutex::AwaitCommon(const Condition& condition, KernelTimeout timeout) {
  static const auto original = Original<bool, Mutex*, const Condition&, KernelTimeout>();
  __tsan_release(this);
  const bool holds = CallUnseen(original, this, condition, timeout);
  __tsan_acquire(this);
  return holds;
}

bool CondVar::WaitCommon(Mutex* mutex, KernelTimeout timeout) {
  static const auto original = Original<bool, CondVar*, Mutex*, KernelTimeout>();
  __tsan_release(mutex);
  const bool timed_out = CallUnseen(original, this, mutex, timeout);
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

// Copies of a status share its message, and the library counts them to know when to free it.
void Status::UnrefNonInlined(uintptr_t rep) {
  static const auto original = Original<void, uintptr_t>();
  CallUnseen(original, rep);
}

}  // namespace absl

namespace rocksdb {

// A write fills a table that readers search without a lock. A suppression would not do, since a
// read may come long after the sanitizer has forgotten the write's stack.
class DBImpl {
 public:
  Status Write(const WriteOptions& options, WriteBatch* batch);
};

Status DBImpl::Write(const WriteOptions& options, WriteBatch* batch) {
  static const auto original = Original<Status, DBImpl*, const WriteOptions&, WriteBatch*>();
  return CallUnseen(original, this, options, batch);
}

}  // namespace rocksdb

// What precedes the start of an operation also precedes its event on the completion queue.

grpc_call_error grpc_call_start_batch(grpc_call* call, const grpc_op* ops, size_t nops, void* tag,
                                      void* reserved) {
  static const auto original =
      Original<grpc_call_error, grpc_call*, const grpc_op*, size_t, void*, void*>();
  __tsan_release(tag);
  for (const grpc_op& op : std::span(ops, nops)) {
    if (op.op == GRPC_OP_SEND_MESSAGE) __tsan_release(&network);
  }
  return original(call, ops, nops, tag, reserved);
}

grpc_call_error grpc_server_request_registered_call(grpc_server* server, void* registered_method,
                                                    grpc_call** call, gpr_timespec* deadline,
                                                    grpc_metadata_array* request_metadata,
                                                    grpc_byte_buffer** optional_payload,
                                                    grpc_completion_queue* cq_bound_to_call,
                                                    grpc_completion_queue* cq_for_notification,
                                                    void* tag_new) {
  static const auto original = Original<grpc_call_error, grpc_server*, void*, grpc_call**,
                                        gpr_timespec*, grpc_metadata_array*, grpc_byte_buffer**,
                                        grpc_completion_queue*, grpc_completion_queue*, void*>();
  __tsan_release(tag_new);
  return original(server, registered_method, call, deadline, request_metadata, optional_payload,
                  cq_bound_to_call, cq_for_notification, tag_new);
}

grpc_event grpc_completion_queue_next(grpc_completion_queue* cq, gpr_timespec deadline,
                                      void* reserved) {
  static const auto original = Original<grpc_event, grpc_completion_queue*, gpr_timespec, void*>();
  return Acquire(original(cq, deadline, reserved));
}

// Sending precedes receiving. The sanitizer knows that, but not for a library that it overlooks.

ssize_t sendmsg(int fd, const msghdr* message, int flags) {
  static const auto original = Original<ssize_t, int, const msghdr*, int>();
  __tsan_release(&network);
  return CallUnseen(original, fd, message, flags);
}

ssize_t recvmsg(int fd, msghdr* message, int flags) {
  static const auto original = Original<ssize_t, int, msghdr*, int>();
  const ssize_t length = CallUnseen(original, fd, message, flags);
  __tsan_acquire(&network);
  return length;
}
