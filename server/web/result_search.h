// What the explorer's pages share: opening a result, and work on it that never waits for a job.

#ifndef CCF_SERVER_WEB_RESULT_SEARCH_H_
#define CCF_SERVER_WEB_RESULT_SEARCH_H_

#include <cstdint>
#include <string>

#include "absl/functional/function_ref.h"
#include "server/jobs/resource_pool.h"
#include "server/services/resolve.h"
#include "server/web/tables.h"

namespace ccf::status {

// Which result a page is of.
struct ResultFacts {
  std::string name;  // As it was asked for: a job's id, or a graph's name.
  std::string graph;
  std::string job;  // Empty for a live graph.
  uint64_t revision = 0;
  uint64_t graph_revision = 0;
  bool stale = false;
  GraphShape shape;
  std::string settings;  // The flags that decide its labels.
  bool has_together_pairs = false;
  Rules rules;  // Without the verdicts.
};

// Facts for a <dl>.
Html DrawResultFacts(const ResultFacts& facts, const Links& links);

class ResultSearch {
 public:
  using User = absl::FunctionRef<absl::Status(ResultSearch& search)>;

  // Refuses what the API would refuse the same grant. UNAVAILABLE if there is no memory to spare,
  // or once `stopping`. The caller must hold no memory.
  static absl::Status Run(const Backend& backend, const Grant& grant, const std::string& name,
                          const CancelCheck& stopping, User use);

  // Runs `work` in the memory of streams, for up to a minute.
  absl::Status Work(uint64_t useful_memory, const ResourcePool::Work& work) const;

  const Backend& backend;
  const CancelCheck& stopping;
  const OpenResult& result;
  ResultInput input;
  ResultFacts facts;
};

}  // namespace ccf::status

#endif  // CCF_SERVER_WEB_RESULT_SEARCH_H_
