// StreamChanges.

#include <utility>

#include "absl/strings/str_cat.h"
#include "base/text.h"
#include "server/live/feed_chunks.h"
#include "server/services/resolve.h"
#include "server/services/result_streams.h"
#include "storage/store.h"

namespace ccf {
namespace {

constexpr absl::Duration kFollowPoll = absl::Milliseconds(100);
// For a chunk, and for one of its messages as an object and as bytes.
constexpr uint64_t kChunkBytes = 512 * kKiB;

absl::Status CannotResume(const std::string& graph, absl::string_view why) {
  return absl::OutOfRangeError(
      absl::StrCat(why, "\nStart again from an export: `ccf export ", graph,
                   " -o FILE` (StreamLabels) names its revision. "
                   "Replace the consumer's labels with it, and resume from that revision."));
}

class FeedSender {
 public:
  FeedSender(const Backend& backend, Call& call, const LiveGraph& graph, uint64_t from)
      : store_(backend.store->live()),
        call_(call),
        graph_(graph),
        position_{.revision = from},
        sent_(from) {}

  uint64_t revision() const { return position_.revision; }

  // Sends what is stored, up to `last` at least.
  absl::Status SendStored(uint64_t last) {
    do {
      // The chunk is held while the client reads, so it takes the memory of messages.
      call_.ReleaseMemory();
      CCF_RETURN_IF_ERROR(call_.ReserveResponse(kChunkBytes));
      const absl::StatusOr<std::optional<std::string>> chunk =
          store_.ReadFeed(graph_.id(), &position_);
      if (absl::IsOutOfRange(chunk.status()))
        return CannotResume(graph_.id().graph, chunk.status().message());
      CCF_RETURN_IF_ERROR(chunk.status());
      if (!chunk->has_value()) break;
      CCF_RETURN_IF_ERROR(
          ForEachMessage(**chunk, [this](const auto& message) { return Send(message); }));
    } while (position_.revision < last);
    call_.ReleaseMemory();
    if (any_sent_ && sent_ >= position_.revision) return absl::OkStatus();
    v1::StreamChangesResponse caught_up;
    caught_up.set_previous_revision(sent_);
    caught_up.set_revision(sent_ = position_.revision);
    caught_up.set_complete(true);
    return Write(caught_up);
  }

 private:
  absl::Status Send(const v1::StreamChangesResponse& message) {
    if (std::cmp_less_equal(message.revision(), sent_)) return absl::OkStatus();
    if (std::cmp_less(message.previous_revision(), sent_)) {
      return CannotResume(graph_.id().graph,
                          absl::StrCat("the feed goes from revision ", message.previous_revision(),
                                       " to ", message.revision(),
                                       " in one step, so it cannot go on from revision ", sent_));
    }
    if (message.complete()) sent_ = message.revision();
    return Write(message);
  }

  absl::Status Write(const v1::StreamChangesResponse& message) {
    any_sent_ = true;
    CCF_RETURN_IF_ERROR(call_.SetResponse(message));
    return call_.SendResponse();
  }

  const LiveStore& store_;
  Call& call_;
  const LiveGraph& graph_;
  FeedPosition position_;
  uint64_t sent_;  // The client has all up to this revision.
  bool any_sent_ = false;
};

}  // namespace

absl::Status StreamChanges(const Backend& backend, Call& call,
                           const v1::StreamChangesRequest& request) {
  v1::ResultRef name;
  name.set_graph(request.graph());
  CCF_ASSIGN_OR_RETURN(const std::optional<LiveTarget> live, FindLive(backend, call, name));
  if (!live) {
    return absl::FailedPreconditionError(
        absl::StrCat("graph ", Quote(request.graph()),
                     " is not live, so it has no feed of changes. "
                     "Run `ccf configure` with --live, or compare two jobs with `ccf diff`."));
  }
  const uint64_t head = live->head;
  if (request.from_revision() < 0) return absl::InvalidArgumentError("from_revision is negative");
  if (std::cmp_greater(request.from_revision(), head)) {
    return CannotResume(
        request.graph(),
        absl::StrCat("graph ", Quote(request.graph()), " is only at revision ", head,
                     ", so it cannot go on from revision ", request.from_revision()));
  }
  // A follower takes what there is, and so need not wait for a job that is under way.
  Patience patience = live->patience;
  patience.revision = request.follow() ? 0 : head;
  CCF_RETURN_IF_ERROR(live->graph->AwaitFeed(patience));
  CCF_ASSIGN_OR_RETURN(const GraphInfo info, backend.store->graphs().Get(request.graph()));

  FeedSender sender(backend, call, *live->graph,
                    request.has_from_revision() ? request.from_revision() : info.live.feed_start);
  CCF_RETURN_IF_ERROR(sender.SendStored(request.follow() ? UINT64_MAX : head));
  while (request.follow() && !call.cancelled()) {
    CCF_RETURN_IF_ERROR(live->graph->AwaitNews(sender.revision(), kFollowPoll));
    if (live->graph->state().feed_end > sender.revision())
      CCF_RETURN_IF_ERROR(sender.SendStored(UINT64_MAX));
  }
  return request.follow() ? absl::CancelledError("the call was cancelled") : absl::OkStatus();
}

}  // namespace ccf
