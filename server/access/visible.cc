#include "server/access/visible.h"

#include "absl/strings/str_cat.h"
#include "base/status.h"
#include "proto/wire/names.h"

namespace ccf {

absl::StatusOr<std::vector<GraphInfo>> ListVisibleGraphs(const GraphStore& graphs,
                                                         const Grant& grant, std::string after,
                                                         size_t limit) {
  std::vector<GraphInfo> covered;
  while (true) {
    CCF_ASSIGN_OR_RETURN(const std::vector<GraphInfo> batch, graphs.List(after, limit));
    for (const GraphInfo& info : batch) {
      if (grant.Covers(info.name)) covered.push_back(info);
      if (covered.size() == limit) return covered;
    }
    if (batch.size() < limit) return covered;
    after = batch.back().name;
  }
}

absl::StatusOr<StoredJob> FindVisibleJob(const JobStore& jobs, const Grant& grant,
                                         std::string_view id) {
  CCF_ASSIGN_OR_RETURN(const uint64_t number, ParseJobId(id));
  absl::StatusOr<StoredJob> job = jobs.Get(number);
  if (job.ok() ? !grant.Covers(job->graph) : absl::IsNotFound(job.status())) {
    return absl::NotFoundError(absl::StrCat("there is no job ", FormatJobId(number)));
  }
  return job;
}

}  // namespace ccf
