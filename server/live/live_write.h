// One write to a graph that may be live.

#ifndef CCF_SERVER_LIVE_LIVE_WRITE_H_
#define CCF_SERVER_LIVE_LIVE_WRITE_H_

#include <memory>
#include <optional>
#include <span>
#include <string>
#include <utility>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "server/live/live_graphs.h"

namespace ccf {

// Makes the write's change to the index in its own transaction, or else prepares it aside. For one
// thread at a time.
class LiveWrite {
 public:
  // Without either, it is a plain commit of edges and nodes.
  struct Kind {
    std::optional<Verdict> verdict = std::nullopt;  // These two as in IndexChange.
    bool erases = false;
  };

  LiveWrite(LiveGraphs* graphs, std::string name, Kind kind)
      : graphs_(*graphs), name_(std::move(name)), kind_(kind) {}
  LiveWrite(const LiveWrite&) = delete;
  LiveWrite& operator=(const LiveWrite&) = delete;

  // For the store. It must not outlive this.
  IndexUpdater updater();

  // `commit` tries the write with that updater, and may be called again, also on another thread.
  // `rows` gives its blocks after such a try.
  absl::Status Run(const Deadline& deadline, absl::FunctionRef<absl::Status()> commit,
                   absl::FunctionRef<absl::StatusOr<const EdgeSource*>()> rows);
  // The same for a writer that has the updater.
  absl::StatusOr<CommitInfo> Commit(const Deadline& deadline, CommitWriter& writer);

 private:
  absl::Status UpdateInPlace(IndexTransaction& index, uint64_t revision,
                             std::optional<std::span<const EdgeBlock>> blocks);
  absl::Status TryInPlace(absl::FunctionRef<absl::Status()> commit);
  absl::Status TryInTurn(const Deadline& deadline, absl::FunctionRef<absl::Status()> commit,
                         absl::FunctionRef<absl::StatusOr<const EdgeSource*>()> rows);

  LiveGraphs& graphs_;
  const std::string name_;
  const Kind kind_;
  std::shared_ptr<LiveGraph> graph_;  // Null unless it is known to be live.
  bool has_turn_ = false;
  const IndexUpdater* publish_ = nullptr;  // Set while a draft is ready.
  bool found_live_ = false;
  bool indexed_ = false;
};

}  // namespace ccf

#endif  // CCF_SERVER_LIVE_LIVE_WRITE_H_
