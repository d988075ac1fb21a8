// Finds the record of a live graph.

#ifndef CCF_STORAGE_LIVE_LIVE_RECORD_H_
#define CCF_STORAGE_LIVE_LIVE_RECORD_H_

#include "absl/strings/str_cat.h"
#include "base/text.h"
#include "storage/db/catalog.h"
#include "storage/live/live_store.h"

namespace ccf::storage {

inline absl::StatusOr<GraphRecord> GetLiveGraph(const Catalog& catalog, const LiveId& id) {
  CCF_ASSIGN_OR_RETURN(GraphRecord graph, catalog.GetGraph(id.graph));
  if (graph.live.epoch == id.epoch) return graph;
  return absl::NotFoundError(
      absl::StrCat("graph ", Quote(id.graph), " got other settings meanwhile"));
}

// Ends a scan early, with nothing wrong.
inline absl::Status StopScan() { return absl::AbortedError("the scan has found enough"); }
inline absl::Status UnlessStopped(const absl::Status& status) {
  return absl::IsAborted(status) ? absl::OkStatus() : status;
}

}  // namespace ccf::storage

#endif  // CCF_STORAGE_LIVE_LIVE_RECORD_H_
