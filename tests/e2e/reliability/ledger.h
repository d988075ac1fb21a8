// What a client knows of one graph, to hold a server to after a fault.

#ifndef CCF_TESTS_E2E_RELIABILITY_LEDGER_H_
#define CCF_TESTS_E2E_RELIABILITY_LEDGER_H_

#include <cstdint>
#include <functional>
#include <set>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "client/client.h"
#include "tests/server/jobs/sample_graphs.h"

namespace ccf {

// Writes random commits and submits jobs, and remembers which the server acknowledged. The edges
// are few beside the nodes, so that losing any of them changes the labels. For one thread.
class Ledger {
 public:
  // A graph of text ids is stored with a dictionary. Each of them ends in `padding` more bytes.
  Ledger(std::string graph, uint64_t seed, int edges_per_commit, IdType id_type = IdType::kInt,
         size_t padding = 0);
  // A graph whose first commit is large enough for the server to number it as it arrives.
  static Ledger WithLargeCommits(std::string graph, uint64_t seed) {
    return {std::move(graph), seed, 4000, IdType::kText, 1000};
  }

  const std::string& graph() const { return graph_; }
  // Has the first commit create a live graph.
  Ledger AsLive() && {
    live_ = true;
    return std::move(*this);
  }

  // Streams the next commit. After a failure, that is the same commit with the same request id.
  // `before_end`, if given, is called when all but its end has been sent.
  absl::Status Commit(Client& client, const std::function<void()>& before_end = nullptr) {
    return Commit(client, edges_per_commit_, before_end);
  }
  // The same with so few edges that the next job can store its result as a patch.
  absl::Status CommitLittle(Client& client) { return Commit(client, 2, nullptr); }
  // Returns the job's id.
  absl::StatusOr<std::string> Submit(Client& client, const v1::JobOptions& options = {});

  // Nodes as the graph has them. They keep their order.
  IdColumn Ids(std::span<const int64_t> nodes) const;

  // The checks return INTERNAL for a wrong answer, and pass on the errors of the server.

  // Every acknowledged commit is there, and one that failed is there in full or not at all.
  absl::Status CheckCommits(Client& client) const;
  // Waits for the job, which must have the labels, the members and the edges of its revision.
  absl::Status CheckJob(Client& client, const std::string& id) const;
  // The same for every job of the graph, which must include all that were acknowledged.
  absl::Status CheckJobs(Client& client) const;
  // Runs a job from the stored edges alone, and checks it.
  absl::Status CheckEdges(Client& client);
  // A live graph has the labels of its revision, and its feed leads to them. Any
  // other graph passes.
  absl::Status CheckLive(Client& client) const;

 private:
  absl::Status Commit(Client& client, int edge_count, const std::function<void()>& before_end);
  sample::Edges EdgesOfCommit(int64_t revision) const;
  sample::Edges EdgesUpTo(int64_t revision) const;
  absl::Status CheckComponent(Client& client, const std::string& job, int64_t node,
                              const sample::Edges& edges, const sample::Labels& labels) const;

  std::string graph_;
  uint64_t seed_;
  int edges_per_commit_;
  IdType id_type_;
  size_t padding_;
  bool live_ = false;
  std::vector<int> attempted_;  // The edges in each commit.
  int64_t acknowledged_ = 0;
  std::set<std::string> jobs_;
};

}  // namespace ccf

#endif  // CCF_TESTS_E2E_RELIABILITY_LEDGER_H_
