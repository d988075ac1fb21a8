// Prepares a large change to a live graph aside, while its reads and small commits go on.
//
// The change is applied to a draft of the index: row by row if it is small beside the graph, and
// else by building the draft from nothing. The draft then takes in the commits that have come
// meanwhile, and is published by the change's own commit, which has the next revision.
//
// So the draft gets those commits after the change, although they come before it. That matters only
// where one of them removes what the change adds, or the other way round. Those rows of the change
// are applied once more at the end.
//
// Entity ids do depend on the order, and those of the small commits would be out already. So in a
// graph that has them, small commits wait for a large change.

#ifndef CCF_SERVER_LIVE_DRAFT_CHANGE_H_
#define CCF_SERVER_LIVE_DRAFT_CHANGE_H_

#include <cstdint>
#include <memory>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "engine/resources.h"
#include "server/live/live_graph.h"

namespace ccf {

struct DraftChange {
  // The rows of its commit. Without them, the index is only built anew.
  const EdgeSource* rows = nullptr;
  std::optional<Verdict> verdict = std::nullopt;  // These two as in IndexChange.
  bool erases = false;
  // If not null, those that the graph is about to get.
  std::shared_ptr<const live::IndexSettings> settings = nullptr;
};

// The caller has the graph's turn, and holds no memory. The graph's index is whole and current, and
// its feed lacks no step. `commit` makes the change, with the updater that it is given. ABORTED if
// the graph has meanwhile come to need other work.
absl::Status PrepareAside(LiveGraph& graph, const DraftChange& change, const CancelCheck& cancelled,
                          absl::FunctionRef<absl::Status(const IndexUpdater&)> commit);

// Builds the index of some revision of `info`, as LiveStore::BeginEmptyDraft() takes it.
absl::StatusOr<std::unique_ptr<IndexDraft>> BuildDraft(LiveGraph& graph, const GraphInfo& info,
                                                       uint64_t revision,
                                                       const CancelCheck& cancelled);

// Work for a live graph stops this far above the disk's floor, so that other writes go on.
uint64_t SpaceMargin(const ResourcePool& pool);

}  // namespace ccf

#endif  // CCF_SERVER_LIVE_DRAFT_CHANGE_H_
