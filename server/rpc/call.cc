#include "server/rpc/call.h"

#include <grpcpp/impl/codegen/proto_utils.h>

#include <algorithm>
#include <optional>
#include <utility>

#include "absl/cleanup/cleanup.h"
#include "absl/strings/str_cat.h"
#include "absl/time/clock.h"
#include "base/status.h"
#include "proto/wire/grpc_status.h"
#include "server/rpc/request_parser.h"
#include "server/rpc/stream.h"

namespace ccf {
namespace {

// A client that has a message ready delivers it within this time.
constexpr absl::Duration kPatience = absl::Milliseconds(200);
// How long to wait for the request of a call that has only one. Clients send it at once.
constexpr absl::Duration kRequestTimeout = absl::Seconds(30);
// A client that neither sends nor takes a message for this long has stalled.
constexpr absl::Duration kStall = absl::Seconds(2);
// A response of this size is part of a call's fixed cost.
constexpr uint64_t kSmallResponseBytes = 16 * kKiB;
// On its way to the disk, a batch is a request, a block, and some buffers of the store's.
constexpr uint64_t kCopiesOfBatch = 5;

absl::Status Cancelled() { return absl::CancelledError("the call was cancelled"); }

absl::Status Idle(const char* what, absl::Duration timeout) {
  return absl::DeadlineExceededError(absl::StrCat("the client ", what, " for ",
                                                  absl::FormatDuration(timeout),
                                                  ", so the server ended the idle call"));
}

}  // namespace

Call::Call(std::shared_ptr<Stream> stream, const Grant* grant, CallEnvironment* environment)
    : stream_(std::move(stream)), grant_(grant), environment_(environment) {}

bool Call::cancelled() const { return stream_->cancelled(); }

absl::Status Call::BeginWork(uint64_t bytes) {
  return Reserve(MemoryUse::kRequest, bytes, &work_memory_);
}

void Call::ReleaseMemory() {
  work_memory_ = {};
  message_memory_ = {};
}

absl::Status Call::Receive(Message* request, uint64_t work_bytes) {
  CCF_RETURN_IF_ERROR(BeginWork(work_bytes));
  CCF_ASSIGN_OR_RETURN(const bool received,
                       Read(std::min(kRequestTimeout, environment_->idle_timeout)));
  if (!received) return absl::InvalidArgumentError("the call has no request");
  if (work_memory_.bytes() < work_bytes) CCF_RETURN_IF_ERROR(BeginWork(work_bytes));
  return Parse(request);
}

absl::StatusOr<bool> Call::ReceiveBatch(Message* request) {
  CCF_RETURN_IF_ERROR(Reserve(MemoryUse::kStream, kMaxMessageBytes, &message_memory_));
  CCF_ASSIGN_OR_RETURN(const bool received, Read(environment_->idle_timeout));
  if (!received) return false;
  // The message's own memory stays reserved as well, since malloc keeps what gRPC frees.
  CCF_RETURN_IF_ERROR(
      BeginWork(std::min(kCopiesOfBatch * stream_->received().Length(), kMaxCallMemory)));
  CCF_RETURN_IF_ERROR(Parse(request));
  return true;
}

absl::Status Call::ReceiveEnd() {
  CCF_ASSIGN_OR_RETURN(const bool received, Read(environment_->idle_timeout));
  if (!received) return absl::OkStatus();
  return absl::InvalidArgumentError("a message came after the one that was marked as the last");
}

absl::Status Call::ReserveResponse(uint64_t bytes) {
  if (bytes <= std::max(kSmallResponseBytes, message_memory_.bytes())) return absl::OkStatus();
  return Reserve(MemoryUse::kStream, bytes, &message_memory_);
}

absl::Status Call::SetResponse(const Message& response) {
  bool owned = false;
  return FromGrpc(
      grpc::SerializationTraits<Message>::Serialize(response, &stream_->outgoing(), &owned));
}

absl::Status Call::SendResponse(uint64_t other_bytes) {
  work_memory_ = {};
  stream_->StartWrite();
  return AwaitWrite(other_bytes);
}

void Call::Finish(const absl::Status& status) {
  const bool has_response = status.ok() && stream_->outgoing().Valid();
  stream_->Finish(has_response ? SendLastResponse() : status);
}

absl::Status Call::Reserve(MemoryUse use, uint64_t bytes, MemoryBudget::Reservation* reservation) {
  work_memory_ = {};
  *reservation = {};
  if (cancelled()) return Cancelled();
  if (bytes == 0) return absl::OkStatus();
  CCF_ASSIGN_OR_RETURN(*reservation, environment_->budget->Reserve(use, bytes, cancel_check()));
  return absl::OkStatus();
}

// Memory is reserved before a read, when the server cannot yet know whether the client has anything
// to send. So that a silent client does not hold up others, a read that stays unanswered releases
// its memory and goes on waiting. A message that arrives after that is bounded only by gRPC's own
// quota.
absl::StatusOr<bool> Call::Read(absl::Duration timeout) {
  const absl::Time start = absl::Now();
  stream_->StartRead();
  std::optional<bool> received;
  for (absl::Duration waited; !received.has_value(); waited = absl::Now() - start) {
    if (cancelled()) return Cancelled();
    if (waited >= timeout) return Idle("sent nothing", timeout);
    if (HoldsMemory() && ShouldGiveWay(waited)) ReleaseMemory();
    received = stream_->Await(HoldsMemory() ? kPatience : timeout - waited);
  }
  if (cancelled()) return Cancelled();
  if (message_memory_.bytes() > 0) environment_->last_turn_nanos = absl::GetCurrentTimeNanos();
  return *received;
}

// Whether an unanswered read should release its memory. On a busy machine every read is slow, and
// they must not all do so. Until its client has stalled, a read of a batch therefore does only if
// other calls are waiting for memory and none has received a batch for a while.
bool Call::ShouldGiveWay(absl::Duration waited) const {
  if (waited < kPatience) return false;
  if (waited >= kStall || work_memory_.bytes() > 0) return true;
  const int64_t now = absl::GetCurrentTimeNanos();
  int64_t last_turn = environment_->last_turn_nanos;
  return absl::Nanoseconds(now - last_turn) >= kPatience && environment_->budget->Waiting() > 0 &&
         environment_->last_turn_nanos.compare_exchange_strong(last_turn, now);
}

absl::Status Call::Parse(Message* request) {
  grpc::ByteBuffer bytes;
  bytes.Swap(&stream_->received());
  grpc::ProtoBufferReader reader(&bytes);
  return ParseRequest(&reader, bytes.Length(), request);
}

absl::Status Call::AwaitWrite(uint64_t other_bytes) {
  const absl::Duration timeout = environment_->idle_timeout;
  const absl::Time start = absl::Now();
  uint64_t stalled = 0;
  const absl::Cleanup resume = [&] { environment_->stalled_bytes -= stalled; };
  for (absl::Duration waited;;) {
    const std::optional<bool> sent = stream_->Await(std::min(timeout, kPatience));
    const absl::Duration before = std::exchange(waited, absl::Now() - start);
    const bool others_wait = environment_->budget->Waiting() > 0;
    if (other_bytes > 0 && others_wait) delay_to_others_ += waited - before;
    const bool too_slow = other_bytes > 0 && delay_to_others_ >= kStall;
    if (stalled == 0 && (too_slow || (!sent.has_value() && waited >= kStall))) {
      stalled = work_memory_.bytes() + message_memory_.bytes() + other_bytes;
      environment_->stalled_bytes += stalled;
    }
    // The allowance for stalled clients is kStream memory, so it does not cover a call that still
    // holds kRequest memory.
    if (stalled > 0 && others_wait &&
        (work_memory_.bytes() > 0 ||
         environment_->stalled_bytes > environment_->stall_allowance_bytes)) {
      return absl::UnavailableError(
          "the client stopped reading, or read too slowly, and other work needed the call's "
          "memory. Call again");
    }
    if (sent.has_value() || cancelled()) {
      ReleaseMemory();
      return sent.value_or(false) ? absl::OkStatus() : Cancelled();
    }
    if (waited >= timeout) return Idle("read nothing", timeout);
  }
}

// Not every handler knows its response's size in time to reserve it. Such a response moves to
// stream memory if some is free, and otherwise stays in the memory of the work that made it.
absl::Status Call::CoverLastResponse() {
  const uint64_t bytes = stream_->outgoing().Length();
  if (bytes <= kSmallResponseBytes) {
    ReleaseMemory();
  } else if (bytes <= message_memory_.bytes()) {
    work_memory_ = {};
  } else if (bytes > work_memory_.bytes()) {
    return ReserveResponse(bytes);
  } else if (auto room =
                 environment_->budget->Reserve(MemoryUse::kStream, bytes, [] { return true; });
             room.ok()) {
    message_memory_ = *std::move(room);
    work_memory_ = {};
  }
  return absl::OkStatus();
}

absl::Status Call::SendLastResponse() {
  CCF_RETURN_IF_ERROR(CoverLastResponse());
  stream_->StartLastWrite();
  return AwaitWrite(0);
}

}  // namespace ccf
