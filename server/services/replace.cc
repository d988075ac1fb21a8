#include "server/services/replace.h"

#include "absl/cleanup/cleanup.h"
#include "absl/strings/str_cat.h"
#include "base/error_reason.h"
#include "base/status.h"
#include "base/text.h"
#include "engine/queries/net_change.h"
#include "engine/rules/set_aside.h"
#include "server/jobs/resource_pool.h"
#include "server/services/resolve.h"
#include "storage/store.h"

namespace ccf {
namespace {

constexpr char kRevisionChanged[] = "REVISION_CHANGED";

}  // namespace

absl::Status WriteHolds::Await(const std::string& graph, const Deadline& deadline, bool takes) {
  // Each holds a thread, and its place among the open calls.
  constexpr int kMaxWaiting = 64;
  const auto is_free = [&] { return !held_.contains(graph); };
  for (bool first = true;; first = false) {
    {
      const absl::MutexLock lock(&mutex_);
      if (!first) {
        ++waiting_;
        mutex_.AwaitWithTimeout(absl::Condition(&is_free), absl::Milliseconds(100));
        --waiting_;
      }
      if (is_free()) {
        if (takes) held_.insert(graph);
        return absl::OkStatus();
      }
      if (waiting_ >= kMaxWaiting || absl::Now() >= deadline.time) break;
    }
    if (deadline.cancelled()) return absl::CancelledError("the call was cancelled");
    if (first) deadline.release_memory();
  }
  return absl::UnavailableError("graph " + Quote(graph) + " is being replaced. Try again later.");
}

void WriteHolds::Release(const std::string& graph) {
  const absl::MutexLock lock(&mutex_);
  held_.erase(graph);
}

std::function<absl::Status(const GraphInfo&)> Replacement::check() {
  return [this](const GraphInfo& graph) {
    if (graph.revision == revision_) return absl::OkStatus();
    return WithReason(absl::UnavailableError(absl::StrCat(
                          "another write to graph ", Quote(graph.name), " came first. Try again.")),
                      kRevisionChanged);
  };
}

absl::StatusOr<CommitInfo> Replacement::Commit(const Backend& backend, Call& call,
                                               const std::string& graph, LiveWrite& write,
                                               CommitWriter& writer) {
  constexpr int kTries = 4;
  call.ReleaseMemory();
  CCF_RETURN_IF_ERROR(backend.holds->Await(graph, DeadlineOf(call), /*takes=*/true));
  const absl::Cleanup release = [&] { backend.holds->Release(graph); };
  // Writes that were under way, verdicts and the server's own commits may still come between.
  for (int tries = 1;; ++tries) {
    CCF_ASSIGN_OR_RETURN(const EdgeSource* const rows, writer.TakeBack());
    const auto stage = [&](const Resources& resources) {
      CCF_ASSIGN_OR_RETURN(const auto old, backend.store->graphs().Pin(graph));
      revision_ = old->number();
      uint64_t bytes = 0;
      CCF_RETURN_IF_ERROR(FindNetChange(*old, *rows, resources, [&](const EdgeBlock& block) {
        bytes += block.bytes();
        return writer.Add(block);
      }));
      return bytes > backend.upload_buffer_bytes ? writer.Flush() : absl::OkStatus();
    };
    if (rows != nullptr) {
      CCF_ASSIGN_OR_RETURN(GraphInfo info, backend.store->graphs().Get(graph));
      info.shape.Include(rows->shape());
      CCF_RETURN_IF_ERROR(
          backend.pool->Run(UsefulKruskalMemory(info.shape, 0), call.cancel_check(), stage));
    }
    absl::StatusOr<CommitInfo> commit = write.Commit(DeadlineOf(call), writer);
    if (ReasonOf(commit.status()) != kRevisionChanged || tries == kTries) return commit;
  }
}

}  // namespace ccf
