// The chunks of a stored feed. Each is a series of StreamChangesResponse messages, with a 32-bit
// length before each.

#ifndef CCF_SERVER_LIVE_FEED_CHUNKS_H_
#define CCF_SERVER_LIVE_FEED_CHUNKS_H_

#include <cstdint>
#include <functional>
#include <string>
#include <string_view>
#include <utility>

#include "absl/functional/function_ref.h"
#include "absl/status/status.h"
#include "ccf/v1/result_service.pb.h"
#include "engine/queries/diff.h"

namespace ccf {

// Not thread-safe.
class ChunkWriter {
 public:
  using Sink = std::function<absl::Status(std::string_view chunk)>;

  explicit ChunkWriter(Sink sink) : sink_(std::move(sink)) {}

  // Ends the entry before, unless it is this very one.
  absl::Status BeginEntry(uint64_t previous_revision, uint64_t revision);
  absl::Status Add(const ComponentChange& change);
  // Ends the entry, and gives the sink all that is left.
  absl::Status Flush();

 private:
  absl::Status EndMessage(bool complete);

  const Sink sink_;
  std::string chunk_;
  v1::StreamChangesResponse message_;  // Of revision 0 between entries.
  size_t message_bytes_ = 0;
};

absl::Status ForEachMessage(
    std::string_view chunk,
    absl::FunctionRef<absl::Status(const v1::StreamChangesResponse&)> visit);

}  // namespace ccf

#endif  // CCF_SERVER_LIVE_FEED_CHUNKS_H_
