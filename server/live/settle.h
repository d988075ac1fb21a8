// Does whatever work a live graph is owed, until its index and its feed are current.
//
// It goes by the store alone, so it also takes up what a crash or an earlier format has left.

#ifndef CCF_SERVER_LIVE_SETTLE_H_
#define CCF_SERVER_LIVE_SETTLE_H_

#include "absl/status/status.h"
#include "server/live/live_graph.h"

namespace ccf {

// The caller has the graph's turn, and holds no memory. In turn, this
//
// - adds the step of a published draft to the feed;
// - builds an index that is missing or damaged, for the revision that the feed has reached;
// - takes in the commits that were made meanwhile;
// - merges the index's layers.
//
// It keeps the graph's health up to date. It succeeds if the graph is no longer live.
absl::Status Settle(LiveGraph& graph, const CancelCheck& cancelled);

}  // namespace ccf

#endif  // CCF_SERVER_LIVE_SETTLE_H_
