// What a client knows of one graph, to hold a server to after a fault.

#ifndef CCF_TESTS_E2E_RELIABILITY_LEDGER_H_
#define CCF_TESTS_E2E_RELIABILITY_LEDGER_H_

#include <cstdint>
#include <set>
#include <string>

#include "client/client.h"
#include "tests/server/jobs/sample_graphs.h"

namespace ccf {

// Writes random commits and submits jobs, and remembers which the server acknowledged. The edges
// are few beside the nodes, so that losing any of them changes the labels. For one thread.
class Ledger {
 public:
  Ledger(std::string graph, uint64_t seed, int edges_per_commit);

  const std::string& graph() const { return graph_; }

  // Streams the next commit. After a failure, that is the same commit with the same request id.
  absl::Status Commit(Client& client);
  // Returns the job's id.
  absl::StatusOr<std::string> Submit(Client& client, const v1::JobOptions& options = {});

  // The checks return INTERNAL for a wrong answer, and pass on the errors of the server.

  // Every acknowledged commit is there, and one that failed is there in full or not at all.
  absl::Status CheckCommits(Client& client) const;
  // Waits for the job, which must have the labels of its revision.
  absl::Status CheckJob(Client& client, const std::string& id) const;
  // The same for every job of the graph, which must include all that were acknowledged.
  absl::Status CheckJobs(Client& client) const;
  // Runs a job from the stored edges alone, and checks it.
  absl::Status CheckEdges(Client& client);

 private:
  sample::Edges EdgesOfCommit(int64_t revision) const;

  std::string graph_;
  uint64_t seed_;
  int edges_per_commit_;
  int64_t acknowledged_ = 0;
  int64_t attempted_ = 0;
  std::set<std::string> jobs_;
};

}  // namespace ccf

#endif  // CCF_TESTS_E2E_RELIABILITY_LEDGER_H_
