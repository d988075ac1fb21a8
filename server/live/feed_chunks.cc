#include "server/live/feed_chunks.h"

#include "base/byte_size.h"
#include "base/coding.h"
#include "base/status.h"
#include "server/services/change_wire.h"

namespace ccf {
namespace {

// A message ends once its changes take this much as objects, and a chunk once it has as many bytes.
constexpr size_t kFeedChunkBytes = 128 * kKiB;
constexpr size_t kChangeObjectBytes = 256;

}  // namespace

absl::Status ChunkWriter::BeginEntry(uint64_t previous_revision, uint64_t revision) {
  if (std::cmp_equal(message_.revision(), revision)) return absl::OkStatus();
  CCF_RETURN_IF_ERROR(EndMessage(/*complete=*/true));
  message_.set_previous_revision(previous_revision);
  message_.set_revision(revision);
  return absl::OkStatus();
}

absl::Status ChunkWriter::Add(const ComponentChange& change) {
  if (message_bytes_ >= kFeedChunkBytes) CCF_RETURN_IF_ERROR(EndMessage(/*complete=*/false));
  ToWire(change, message_.add_changes());
  message_bytes_ += message_.changes().rbegin()->ByteSizeLong() + kChangeObjectBytes;
  return absl::OkStatus();
}

absl::Status ChunkWriter::Flush() {
  CCF_RETURN_IF_ERROR(EndMessage(/*complete=*/true));
  return chunk_.empty() ? absl::OkStatus() : sink_(std::exchange(chunk_, {}));
}

absl::Status ChunkWriter::EndMessage(bool complete) {
  if (message_.revision() == 0) return absl::OkStatus();
  message_.set_complete(complete);
  PutArray(message_.SerializeAsString(), &chunk_);
  message_.clear_changes();
  message_bytes_ = 0;
  if (complete) message_.set_revision(0);
  return chunk_.size() < kFeedChunkBytes ? absl::OkStatus() : sink_(std::exchange(chunk_, {}));
}

absl::Status ForEachMessage(
    std::string_view chunk,
    absl::FunctionRef<absl::Status(const v1::StreamChangesResponse&)> visit) {
  v1::StreamChangesResponse message;
  for (std::string bytes; !chunk.empty();) {
    if (!GetArray(&chunk, &bytes) || !message.ParseFromString(bytes))
      return absl::DataLossError("the feed of changes is damaged");
    CCF_RETURN_IF_ERROR(visit(message));
  }
  return absl::OkStatus();
}

}  // namespace ccf
