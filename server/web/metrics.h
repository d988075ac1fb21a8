// The figures that Prometheus scrapes.

#ifndef CCF_SERVER_WEB_METRICS_H_
#define CCF_SERVER_WEB_METRICS_H_

#include <cstdint>
#include <functional>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/status.h"
#include "absl/time/time.h"

namespace ccf {

namespace v1 {
class Job;
class RoundMetrics;
}  // namespace v1

class MemoryBudget;

// How a live graph is doing.
struct LiveStatus {
  std::string graph;
  bool building = false;  // Whether reads have to wait for its index.
  absl::Status failure;   // Of its background work.
  // How far its answers are behind its commits.
  uint64_t lag_revisions = 0;
  absl::Duration lag_time;
};

// What is measured at each scrape, rather than counted as it happens.
struct Usage {
  uint64_t memory_limit_bytes = 0;
  const MemoryBudget* budget = nullptr;
  uint64_t graphs = 0;
  uint64_t store_bytes = 0;
  uint64_t scratch_bytes = 0;
  uint64_t disk_free_bytes = 0;
  bool store_writable = true;
  std::vector<LiveStatus> live_graphs = {};
  uint64_t live_memory_bytes = 0;
  uint64_t erasures_pending = 0;
  absl::Time erasure_deadline = absl::InfiniteFuture();
};

// Says whether a viewer may see a graph.
using GraphFilter = std::function<bool(std::string_view graph)>;

// The number of series is bounded, whatever is recorded. Thread-safe.
class Metrics {
 public:
  Metrics();
  ~Metrics();

  // `method` is one of the API's, such as "SubmitJob", and never a name that a client made up.
  void RecordRpc(std::string_view method, absl::StatusCode code, absl::Duration latency);
  // A commit that was applied, not replayed.
  void RecordCommit(bool removal, uint64_t edges, uint64_t nodes, uint64_t bytes);

  // For the API's port.
  void SetConnections(size_t open, size_t limit);
  void RecordRefusedConnection();

  // For the scheduler. A `round` is already among its job's rounds.
  void SetJobCounts(size_t queued, size_t running);
  void RecordJobStart(const v1::Job& job);
  void RecordRound(const v1::Job& job, const v1::RoundMetrics& round);
  void RecordJobEnd(const v1::Job& job);

  // Prometheus's text format. Series that name a graph are left out unless it is `visible`.
  std::string Render(const Usage& usage, const GraphFilter& visible) const;

 private:
  struct Families;
  const std::unique_ptr<Families> families_;
};

}  // namespace ccf

#endif  // CCF_SERVER_WEB_METRICS_H_
