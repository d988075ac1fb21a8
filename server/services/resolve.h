// Turns the names in a request into what they name, if the caller may see it.

#ifndef CCF_SERVER_SERVICES_RESOLVE_H_
#define CCF_SERVER_SERVICES_RESOLVE_H_

#include <cstdint>
#include <memory>
#include <optional>
#include <string>

#include "absl/status/statusor.h"
#include "ccf/v1/graph_service.pb.h"
#include "proto/wire/names.h"
#include "server/live/live_graph.h"
#include "server/services/services.h"
#include "storage/graphs/graph_store.h"
#include "storage/jobs/job_store.h"

namespace ccf {

namespace v1 {
class ResultRef;
}

// Checks the form of the name, and that the caller's token covers it, whether or not it exists.
absl::Status CheckGraph(const Call& call, const std::string& graph);

// A live graph, and what a call on it must see.
struct LiveTarget {
  std::shared_ptr<LiveGraph> graph;
  uint64_t head;
  IdType id_type;
  Patience patience;
};
// Nothing unless `result` is the name of a live graph. If it is, the call gives up its memory for
// work, since it may have to wait.
absl::StatusOr<std::optional<LiveTarget>> FindLive(const Backend& backend, Call& call,
                                                   const v1::ResultRef& result);

// `page_job`, unless 0, is the job that an earlier page came from, which `result` must fit. For a
// live graph this may wait for a job, as after FindLive(), and sets `stale` if that is given.
absl::StatusOr<std::unique_ptr<ResultReader>> OpenResult(const Backend& backend, Call& call,
                                                         const v1::ResultRef& result,
                                                         uint64_t page_job = 0,
                                                         bool* stale = nullptr);

// Which state of a graph an answer tells of.
struct Origin {
  uint64_t job = 0;
  uint64_t revision = 0;
  bool stale = false;

  template <typename Response>
  void WriteTo(Response* response) const {
    response->set_job(FormatJobId(job));
    response->set_revision(revision);
    response->set_stale(stale);
  }
};
inline Origin OriginOf(const ResultReader& result, bool stale) {
  return {result.job(), result.revision(), stale};
}

// What a live graph's overlay says of some nodes.
struct LiveAnswer {
  std::shared_ptr<const Overlay> overlay;
  OverlayView view;
  Origin origin;

  // Null unless the view has a copy of the row's component.
  const Cluster* ClusterOf(size_t row) const;
  // The graph has the node of `row`, or else NOT_FOUND.
  absl::Status Require(const LiveTarget& live, const IdColumn& nodes, size_t row) const;
};
// Waits for the graph, and then for `work_bytes` of memory. `max_size` is as for Overlay::View().
absl::StatusOr<LiveAnswer> AskLive(Call& call, const LiveTarget& live, const IdColumn& nodes,
                                   uint64_t max_size, uint64_t work_bytes);
// A stored result for a question that is too large for the overlay, and is about the component of
// the answer's first row. Sets `origin` to that of an answer from it.
absl::StatusOr<std::unique_ptr<ResultReader>> OpenResultBehind(const Backend& backend, Call& call,
                                                               const LiveTarget& live,
                                                               LiveAnswer answer, Origin* origin);

// INVALID_ARGUMENT unless the three make sense together.
absl::StatusOr<GraphSchema> ToSchema(v1::IdType id_type, bool weighted, bool distances);

}  // namespace ccf

#endif  // CCF_SERVER_SERVICES_RESOLVE_H_
