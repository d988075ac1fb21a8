// StreamChanges.

#include <optional>
#include <utility>

#include "absl/strings/str_cat.h"
#include "absl/time/clock.h"
#include "base/text.h"
#include "server/live/feed_chunks.h"
#include "server/live/live_graphs.h"
#include "server/services/resolve.h"
#include "server/services/result_streams.h"
#include "storage/store.h"

namespace ccf {
namespace {

constexpr absl::Duration kFollowPoll = absl::Milliseconds(100);
// While commits come fast, a follower takes those of this long together.
constexpr absl::Duration kFollowPace = absl::Milliseconds(10);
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
  FeedSender(const Backend& backend, Call& call, LiveId graph, uint64_t from)
      : store_(backend.store->live()),
        call_(call),
        graph_(std::move(graph)),
        position_{.revision = from},
        sent_(from) {}

  absl::Time last_write_time() const { return last_write_time_; }

  // Sends what is stored, up to `last` at least.
  absl::Status SendStored(uint64_t last) {
    do {
      // The chunk is held while the client reads, so it takes the memory of messages.
      call_.ReleaseMemory();
      CCF_RETURN_IF_ERROR(call_.ReserveResponse(kChunkBytes));
      const absl::StatusOr<std::optional<std::string>> chunk = store_.ReadFeed(graph_, &position_);
      if (absl::IsOutOfRange(chunk.status()))
        return CannotResume(graph_.graph, chunk.status().message());
      if (absl::IsNotFound(chunk.status())) return SettingsChanged(graph_.graph);
      CCF_RETURN_IF_ERROR(chunk.status());
      if (!chunk->has_value()) break;
      CCF_RETURN_IF_ERROR(
          ForEachMessage(**chunk, [this](const auto& message) { return Send(message); }));
    } while (position_.revision < last);
    call_.ReleaseMemory();
    return call_.has_sent() && sent_ >= position_.revision ? absl::OkStatus() : SendPosition();
  }

  // Says how far the stream has come.
  absl::Status SendPosition() {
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
      return CannotResume(graph_.graph,
                          absl::StrCat("the feed goes from revision ", message.previous_revision(),
                                       " to ", message.revision(),
                                       " in one step, so it cannot go on from revision ", sent_));
    }
    if (message.complete()) sent_ = message.revision();
    return Write(message);
  }

  absl::Status Write(const v1::StreamChangesResponse& message) {
    last_write_time_ = absl::Now();
    CCF_RETURN_IF_ERROR(call_.SetResponse(message));
    return call_.SendResponse();
  }

  const LiveStore& store_;
  Call& call_;
  const LiveId graph_;
  FeedPosition position_;
  uint64_t sent_;  // The client has all up to this revision.
  absl::Time last_write_time_ = absl::Now();
};

// Returns the graph once its feed has reached `revision`.
absl::StatusOr<GraphInfo> AwaitFeed(const Backend& backend, Call& call, LiveGraph& graph,
                                    uint64_t revision) {
  const Deadline deadline = DeadlineOf(call);
  LiveGraph::Wait wait(&graph, &deadline);
  while (true) {
    CCF_ASSIGN_OR_RETURN(GraphInfo info, backend.store->graphs().Get(graph.name()));
    if (!info.is_live()) return SettingsChanged(graph.name());
    if (info.feed_end >= revision) return info;
    graph.RequestWork();
    CCF_RETURN_IF_ERROR(graph.health().failure);
    CCF_RETURN_IF_ERROR(wait.ForProgress(revision));
  }
}

absl::Status Follow(const Backend& backend, Call& call, LiveGraph& graph, FeedSender& sender) {
  for (std::optional<uint64_t> seen; !call.cancelled(); graph.news().Wait(*seen, kFollowPoll)) {
    CCF_RETURN_IF_ERROR(graph.health().closed);
    const bool is_quiet = absl::Now() - sender.last_write_time() >= backend.heartbeat;
    const uint64_t news = graph.news().count();
    if (std::exchange(seen, news) == news && !is_quiet) continue;
    CCF_RETURN_IF_ERROR(sender.SendStored(UINT64_MAX));
    if (absl::Now() - sender.last_write_time() >= backend.heartbeat)
      CCF_RETURN_IF_ERROR(sender.SendPosition());
    absl::SleepFor(kFollowPace);
  }
  return absl::CancelledError("the call was cancelled");
}

}  // namespace

absl::Status StreamChanges(const Backend& backend, Call& call,
                           const v1::StreamChangesRequest& request) {
  CCF_RETURN_IF_ERROR(CheckGraph(call, request.graph()));
  CCF_ASSIGN_OR_RETURN(GraphInfo info, backend.store->graphs().Get(request.graph()));
  if (!info.is_live()) {
    return absl::FailedPreconditionError(
        absl::StrCat("graph ", Quote(request.graph()),
                     " is not live, so it has no feed of changes. "
                     "Run `ccf configure` with --live, or compare two jobs with `ccf diff`."));
  }
  const uint64_t head = info.revision;
  if (request.from_revision() < 0) return absl::InvalidArgumentError("from_revision is negative");
  if (std::cmp_greater(request.from_revision(), head)) {
    return CannotResume(
        request.graph(),
        absl::StrCat("graph ", Quote(request.graph()), " is only at revision ", head,
                     ", so it cannot go on from revision ", request.from_revision()));
  }
  CCF_ASSIGN_OR_RETURN(const std::shared_ptr<LiveGraph> graph, backend.live->Get(info));
  // A follower takes what there is, and so need not wait for an index that is being built.
  if (!request.follow()) {
    CCF_ASSIGN_OR_RETURN(info, AwaitFeed(backend, call, *graph, head));
  }
  FeedSender sender(backend, call, IdOf(info),
                    request.has_from_revision() ? request.from_revision() : info.live.feed_start);
  return request.follow() ? Follow(backend, call, *graph, sender) : sender.SendStored(head);
}

}  // namespace ccf
