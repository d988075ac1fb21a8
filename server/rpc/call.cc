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
#include "server/rpc/api_port.h"
#include "server/rpc/read_turns.h"
#include "server/rpc/request_bytes.h"
#include "server/rpc/stream.h"

namespace ccf {
namespace {

// How long to wait for the request of a call that has only one. Clients send it at once.
constexpr absl::Duration kRequestTimeout = absl::Seconds(30);
// While others wait for a call's memory, its client must take responses at this pace, and may fall
// only so far behind.
constexpr double kLeastBytesPerSecond = 256 * kKiB;
constexpr absl::Duration kMaxLag = absl::Seconds(2);
// A message of this size is part of a call's fixed cost.
constexpr uint64_t kSmallMessageBytes = 16 * kKiB;
constexpr uint64_t kTinyMessageBytes = kKiB;
// On its way to the disk, a batch is a request, a block, and some buffers of the store's.
constexpr uint64_t kCopiesOfBatch = 5;

uint64_t MemoryToHold(uint64_t request_bytes) {
  if (request_bytes <= kSmallMessageBytes) return 0;
  return std::min(kCopiesOfBatch * request_bytes, kMaxCallMemory);
}

absl::Status Cancelled() { return absl::CancelledError("the call was cancelled"); }

absl::Status Idle(const char* what, absl::Duration timeout) {
  return absl::DeadlineExceededError(absl::StrCat("the client ", what, " for ",
                                                  absl::FormatDuration(timeout),
                                                  ", so the server ended the idle call"));
}

}  // namespace

Call::Call(std::shared_ptr<Stream> stream, bool client_streams, const Grant* grant,
           CallEnvironment* environment)
    : stream_(std::move(stream)),
      client_streams_(client_streams),
      grant_(grant),
      environment_(environment),
      inflow_(environment->port == nullptr ? nullptr : environment->port->Find(stream_->peer())),
      number_on_connection_(inflow_ == nullptr ? 0 : inflow_->BeginCall()) {}

Call::~Call() {
  if (inflow_ != nullptr) inflow_->EndCall();
}

absl::Time Call::deadline() const { return stream_->deadline(); }

bool Call::cancelled() const { return stream_->cancelled(); }

absl::Status Call::BeginWork(uint64_t bytes) {
  return Reserve(MemoryUse::kRequest, bytes, &work_memory_);
}

void Call::ReleaseMemory() {
  work_memory_ = {};
  message_memory_ = {};
}

void Call::KeepOnlyRequest() {
  work_memory_ = {};
  message_memory_.ShrinkTo(request_bytes_);
}

absl::Status Call::Receive(Message* request, uint64_t work_bytes) {
  const absl::Duration timeout = std::min(kRequestTimeout, environment_->idle_timeout);
  ReadTurn no_turn;
  CCF_ASSIGN_OR_RETURN(const bool received,
                       work_bytes > 0 ? ReadInTurn(timeout) : Read(timeout, &no_turn));
  if (!received) return absl::InvalidArgumentError("the call has no request");
  // A large request keeps all the memory of its turn, since its response may be as large.
  return Parse(request, work_bytes);
}

absl::StatusOr<bool> Call::ReceiveBatch(Message* request) {
  CCF_ASSIGN_OR_RETURN(const bool received, ReadInTurn(environment_->idle_timeout));
  if (!received) return false;
  // The message's own memory stays reserved, since malloc keeps what gRPC frees.
  message_memory_.ShrinkTo(stream_->received().Length());
  CCF_RETURN_IF_ERROR(Parse(request, /*work_bytes=*/0));
  return true;
}

absl::Status Call::ReceiveEnd() {
  ReadTurn no_turn;
  CCF_ASSIGN_OR_RETURN(const bool received, Read(environment_->idle_timeout, &no_turn));
  if (!received) return absl::OkStatus();
  return absl::InvalidArgumentError("a message came after the one that was marked as the last");
}

absl::Status Call::ReserveResponse(uint64_t bytes) {
  if (bytes <= std::max(kSmallMessageBytes, message_memory_.bytes())) return absl::OkStatus();
  return Reserve(MemoryUse::kStream, bytes, &message_memory_);
}

absl::Status Call::SetResponse(const Message& response) {
  bool owned = false;
  return FromGrpc(
      grpc::SerializationTraits<Message>::Serialize(response, &stream_->outgoing(), &owned));
}

absl::Status Call::SendResponse(uint64_t other_bytes) {
  const uint64_t bytes = stream_->outgoing().Length();
  work_memory_ = {};
  message_memory_.ShrinkTo(bytes);
  sent_any_ = true;
  stream_->StartWrite();
  return AwaitWrite(bytes, other_bytes);
}

void Call::Finish(const absl::Status& status) {
  // What such a call left unread, and what its client sent to steer a stream, is no message.
  if (inflow_ != nullptr && (!status.ok() || sent_any_)) inflow_->ClaimAll();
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

Sender Call::sender() const {
  return {.inflow = inflow_.get(),
          .streams = client_streams_,
          .only_call = inflow_ != nullptr && inflow_->IsOnlyCall(number_on_connection_)};
}

absl::StatusOr<bool> Call::ReadInTurn(absl::Duration timeout) {
  ReleaseMemory();
  CCF_ASSIGN_OR_RETURN(ReadTurn turn, environment_->turns->Take(sender(), cancel_check()));
  CCF_ASSIGN_OR_RETURN(const bool received, Read(timeout, &turn));
  if (received && stream_->received().Length() > kSmallMessageBytes) {
    message_memory_ = turn.TakeStreamMemory();
    // A large message that came on a pass keeps the pass until it has memory.
    if (message_memory_.bytes() == 0) {
      CCF_RETURN_IF_ERROR(BeginWork(MemoryToHold(stream_->received().Length())));
    }
  }
  return received;
}

absl::Status Call::Parse(Message* request, uint64_t work_bytes) {
  CCF_ASSIGN_OR_RETURN(RequestBytes bytes, RequestBytes::Take(&stream_->received()));
  request_bytes_ = bytes.size();
  work_bytes = std::max(work_bytes, MemoryToHold(request_bytes_));
  if (work_bytes > work_memory_.bytes()) CCF_RETURN_IF_ERROR(BeginWork(work_bytes));
  return bytes.Parse(request);
}

absl::StatusOr<bool> Call::Read(absl::Duration timeout, ReadTurn* turn) {
  absl::Time deadline = absl::Now() + timeout;
  stream_->StartRead();
  while (true) {
    absl::Duration left = deadline - absl::Now();
    if (review_) left = std::min(left, kClientCheckInterval);
    const std::optional<bool> received = stream_->Await(std::min(left, turn->review_interval()));
    if (cancelled()) return Cancelled();
    if (received.has_value()) {
      if (*received && inflow_ != nullptr) inflow_->Claim(stream_->received().Length());
      return *received;
    }
    const absl::Time now = absl::Now();
    if (now >= deadline) return Idle("sent nothing", timeout);
    environment_->turns->Review(sender(), cancel_check(), turn);
    if (review_) CCF_RETURN_IF_ERROR(review_());
    deadline += absl::Now() - now;  // That time was not the client's.
  }
}

absl::Status Call::AwaitWrite(uint64_t bytes, uint64_t other_bytes) {
  lag_ = std::max(lag_, absl::ZeroDuration()) - absl::Seconds(bytes / kLeastBytesPerSecond);
  const absl::Duration timeout = environment_->idle_timeout;
  const absl::Time deadline = absl::Now() + timeout;
  uint64_t stalled = 0;
  const absl::Cleanup resume = [&] { environment_->stalled_bytes -= stalled; };
  while (true) {
    const absl::Time before = absl::Now();
    const std::optional<bool> sent = stream_->Await(std::min(timeout, kClientCheckInterval));
    // Any time beyond the interval was lost by the server, and not by the client.
    const absl::Duration waited = std::min(absl::Now() - before, kClientCheckInterval);
    if (!sent.has_value() && stalled == 0) {
      stalled = message_memory_.bytes();
      environment_->stalled_bytes += stalled;
    }
    if (HoldsUpOthers(other_bytes)) lag_ += waited;
    if (lag_ >= kMaxLag) {
      return absl::UnavailableError(
          "the client stopped reading, or read too slowly, and other work needed the call's "
          "memory. Call again");
    }
    if (sent.has_value() || cancelled()) {
      ReleaseMemory();
      return sent.value_or(false) ? absl::OkStatus() : Cancelled();
    }
    if (absl::Now() >= deadline) return Idle("read nothing", timeout);
  }
}

// Whether anyone waits for the kind of memory that this call holds.
bool Call::HoldsUpOthers(uint64_t other_bytes) const {
  const MemoryBudget& budget = *environment_->budget;
  return (other_bytes > 0 && budget.Waiting(MemoryUse::kCompute) > 0) ||
         (work_memory_.bytes() > 0 && budget.Waiting(MemoryUse::kRequest) > 0) ||
         (message_memory_.bytes() > 0 &&
          environment_->stalled_bytes > environment_->stall_allowance_bytes &&
          budget.Waiting(MemoryUse::kStream) + budget.Waiting(MemoryUse::kCompute) > 0);
}

// Not every handler knows its response's size in time to reserve it. Such a response moves to
// stream memory if some is free, and otherwise stays in the memory of the work that made it.
absl::Status Call::CoverLastResponse() {
  const uint64_t bytes = stream_->outgoing().Length();
  if (bytes <= kSmallMessageBytes) {
    ReleaseMemory();
    return absl::OkStatus();
  }
  if (bytes > message_memory_.bytes()) {
    if (bytes > work_memory_.bytes()) return ReserveResponse(bytes);
    message_memory_ = environment_->budget->TryReserve(MemoryUse::kStream, bytes);
  }
  message_memory_.ShrinkTo(bytes);
  work_memory_.ShrinkTo(bytes - message_memory_.bytes());
  return absl::OkStatus();
}

absl::Status Call::SendLastResponse() {
  CCF_RETURN_IF_ERROR(CoverLastResponse());
  const uint64_t bytes = stream_->outgoing().Length();
  stream_->StartLastWrite();
  // Waiting would take two more switches of thread, for less memory than gRPC's own record of a
  // call.
  return bytes <= kTinyMessageBytes ? absl::OkStatus() : AwaitWrite(bytes, /*other_bytes=*/0);
}

}  // namespace ccf
