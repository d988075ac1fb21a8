// Sends the rows that the engine finds as a stream of messages.

#ifndef CCF_SERVER_SERVICES_BATCHER_H_
#define CCF_SERVER_SERVICES_BATCHER_H_

#include <utility>

#include "base/status.h"
#include "engine/resources.h"
#include "google/protobuf/message.h"
#include "server/rpc/call.h"

namespace ccf {

// Gathers rows into messages that all start as copies of one. The last is left as the call's
// response, so that there is always one, and so that the engine's memory need not wait for it.
template <typename Response>
class Batcher {
 public:
  Batcher(Call& call, const Response& header) : call_(call), header_(header), response_(header) {}

  Response& response() { return response_; }

  // Counts a row that was added to response(), and sends that if it is full.
  absl::Status Count(const Call::Message& row, const Resources& held) {
    constexpr size_t kFullBytes = 256 * kKiB;
    constexpr size_t kRowObjectBytes = 128;
    bytes_ += row.ByteSizeLong() + kRowObjectBytes;
    if (bytes_ < kFullBytes) return absl::OkStatus();
    CCF_RETURN_IF_ERROR(call_.SetResponse(std::exchange(response_, header_)));
    bytes_ = 0;
    return call_.SendResponse(held.memory_bytes + MemoryOverhead(held.threads));
  }

  absl::Status Finish() { return call_.SetResponse(response_); }

 private:
  Call& call_;
  const Response header_;
  Response response_;
  size_t bytes_ = 0;
};

}  // namespace ccf

#endif  // CCF_SERVER_SERVICES_BATCHER_H_
