// What one viewer may see of a server. The pages have no other source.

#ifndef CCF_SERVER_WEB_VIEW_H_
#define CCF_SERVER_WEB_VIEW_H_

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "report/job_record.h"
#include "server/web/site.h"
#include "storage/graphs/graph_store.h"

namespace ccf::status {

// The start of a list.
template <typename Row>
struct ListHead {
  std::vector<Row> rows;
  bool more = false;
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

  ListHead<v1::Job> ended;  // Newest first.
  ListHead<GraphInfo> graphs;
};

// Refuses what the API would refuse the same grant, in the same words. Jobs in lists lack their
// rounds.
class View {
 public:
  // The arguments must outlive the view.
  View(const Site::Options& server, const Grant& grant) : server_(server), grant_(grant) {}

  absl::StatusOr<Overview> GetOverview() const;

  // In name order. `after` may be empty.
  absl::StatusOr<ListHead<GraphInfo>> ListGraphs(const std::string& after) const;
  absl::StatusOr<GraphInfo> GetGraph(const std::string& name) const;

  // Newest first. `graph` and the job id `before` may be empty.
  absl::StatusOr<ListHead<v1::Job>> ListJobs(const std::string& graph,
                                             const std::string& before) const;
  absl::StatusOr<report::JobRecord> GetJob(const std::string& id) const;

 private:
  absl::Status FindUnfinishedJobs(Overview* overview) const;
  absl::Status FindEndedJobs(ListHead<v1::Job>* ended) const;

  const Site::Options& server_;
  const Grant& grant_;
};

}  // namespace ccf::status

#endif  // CCF_SERVER_WEB_VIEW_H_
