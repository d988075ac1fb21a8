#include "server/rpc/stream.h"

#include <grpc/grpc.h>

#include <utility>

#include "proto/wire/grpc_status.h"

namespace ccf {

void Stream::Accept(const RequestCall& request, Accepted accepted) {
  const auto stream = std::make_shared<Stream>();
  stream->on_call_ended_ = [stream](bool /*ok*/) { stream->Interrupt(); };
  stream->on_operation_ = [stream, accepted = std::move(accepted)](bool ok) {
    if (ok) {
      accepted(stream);
    } else {
      stream->on_call_ended_ = nullptr;  // A call that never starts never ends.
    }
  };
  stream->context_.AsyncNotifyWhenDone(&stream->on_call_ended_);
  request(&stream->context_, &stream->transport_, &stream->on_operation_);
}

void Stream::Complete(void* tag, bool ok) {
  std::exchange(*static_cast<Action*>(tag), nullptr)(ok);
}

std::string_view Stream::authorization() const {
  const auto header = context_.client_metadata().find("authorization");
  if (header == context_.client_metadata().end()) return {};
  return {header->second.data(), header->second.size()};
}

absl::Time Stream::deadline() const {
  const std::chrono::system_clock::time_point time = context_.deadline();
  return time == time.max() ? absl::InfiniteFuture() : absl::FromChrono(time);
}

void Stream::Interrupt() {
  const absl::MutexLock lock(&mutex_);
  cancelled_ = true;
}

void Stream::StartRead() { transport_.Read(&received_, Begin()); }

void Stream::StartWrite() {
  transport_.Write(outgoing_, Begin());
  outgoing_.Clear();
}

void Stream::StartLastWrite() {
  finished_ = true;
  transport_.WriteAndFinish(outgoing_, {}, grpc::Status::OK, Begin());
  outgoing_.Clear();
}

std::optional<bool> Stream::Await(absl::Duration timeout) {
  const absl::MutexLock lock(&mutex_);
  mutex_.AwaitWithTimeout(absl::Condition(this, &Stream::Settled), timeout);
  return pending_ ? std::nullopt : std::optional(succeeded_);
}

void Stream::Finish(const absl::Status& status) {
  const grpc::Status wire = ToGrpc(status);
  if (absl::ReleasableMutexLock lock(&mutex_); pending_) {
    lock.Release();
    if (status.ok() || absl::IsCancelled(status)) return;
    // Finishing would queue the status behind a write that is stuck. Cancelling sends it at once.
    grpc_call_cancel_with_status(context_.c_call(),
                                 static_cast<grpc_status_code>(wire.error_code()),
                                 wire.error_message().c_str(), nullptr);
    return;
  }
  if (!std::exchange(finished_, true)) transport_.Finish(wire, Begin());
}

void* Stream::Begin() {
  const absl::MutexLock lock(&mutex_);
  pending_ = true;
  on_operation_ = [this, keep_alive = shared_from_this()](bool ok) {
    const absl::MutexLock completion_lock(&mutex_);
    pending_ = false;
    succeeded_ = ok;
  };
  return &on_operation_;
}

}  // namespace ccf
