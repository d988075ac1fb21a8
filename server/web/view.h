// What one viewer may see of a server. The pages have no other source.

#ifndef CCF_SERVER_WEB_VIEW_H_
#define CCF_SERVER_WEB_VIEW_H_

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "report/job_record.h"
#include "server/web/metrics.h"
#include "server/web/site.h"
#include "storage/graphs/graph_store.h"

namespace ccf::status {

// The start of a list.
template <typename Row>
struct ListHead {
  std::vector<Row> rows;
  bool more = false;
};

struct JobList : ListHead<v1::Job> {
  v1::JobState state;  // Of all its jobs. If unspecified, any.
};

struct GraphRow {
  GraphInfo info;
  // Set if the graph has changed since its latest result: the revision of that.
  std::optional<uint64_t> stale_revision = std::nullopt;
  LiveStatus live = {};  // If it is live.
};

// The figures that depend on every graph.
struct Totals {
  uint64_t graphs = 0;
  uint64_t job_memory_bytes = 0;
  uint64_t job_memory_limit_bytes = 0;
  uint64_t store_bytes = 0;
  uint64_t scratch_bytes = 0;
  uint64_t disk_free_bytes = 0;
};

struct Overview {
  int threads = 0;
  uint64_t memory_limit_bytes = 0;
  bool writable = false;
  std::optional<Totals> totals;  // Only for a viewer who may see every graph.

  // Both in the order of their turns.
  ListHead<v1::Job> running;
  ListHead<v1::Job> queued;
  size_t running_count = 0;
  size_t queued_count = 0;

  ListHead<v1::Job> ended;  // The last to end first.
  ListHead<GraphRow> graphs;
};

// Refuses what the API would refuse the same grant, in the same words. Jobs in lists lack their
// rounds.
class View {
 public:
  // The arguments must outlive the view.
  View(const Site::Options& server, const Grant& grant, EndedJobs* ended_jobs)
      : server_(server), grant_(grant), ended_jobs_(ended_jobs) {}

  absl::StatusOr<Overview> GetOverview() const;

  // In name order. `after` may be empty.
  absl::StatusOr<ListHead<GraphRow>> ListGraphs(const std::string& after) const;
  absl::StatusOr<GraphRow> GetGraph(const std::string& name) const;

  // Newest first. `graph` and the job id `before` may be empty.
  absl::StatusOr<JobList> ListJobs(const std::string& graph, v1::JobState state,
                                   const std::string& before) const;
  absl::StatusOr<report::JobRecord> GetJob(const std::string& id) const;

 private:
  GraphRow RowOf(GraphInfo graph) const;
  absl::Status FindUnfinishedJobs(Overview* overview) const;
  absl::Status FindEndedJobs(ListHead<v1::Job>* ended) const;

  const Site::Options& server_;
  const Grant& grant_;
  EndedJobs* const ended_jobs_;
};

}  // namespace ccf::status

#endif  // CCF_SERVER_WEB_VIEW_H_
