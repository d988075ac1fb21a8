// Jobs, with the revisions that they read and the results that they leave.

#ifndef CCF_STORAGE_JOBS_JOB_STORE_H_
#define CCF_STORAGE_JOBS_JOB_STORE_H_

#include <cstdint>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "base/blocks/result.h"
#include "storage/graphs/graph_store.h"

namespace ccf {

struct StoredJob {
  uint64_t id = 0;  // From 1, ascending, and never used twice.
  std::string graph;
  uint64_t revision = 0;
  bool finished = false;
  bool has_result = false;
  std::string body;  // The caller's.
};

struct CreatedJob {
  StoredJob job;
  bool replayed = false;  // The request id had made this job before.
};

// Stages a job's result. Destroyed before Commit(), it leaves nothing. Of no use after an error.
class ResultWriter : public ResultSink {
 public:
  // Finishes the job, with this result and `body`. A snapshot that came with the result compacts
  // the graph in the same write. FAILED_PRECONDITION if the job has finished already.
  virtual absl::Status Commit(std::string_view body) = 0;
};

// The jobs of a DataStore. Thread-safe. An unknown id or graph is NOT_FOUND.
//
// A job keeps its revision's data, also across restarts, until it finishes without a result or is
// deleted. Update(), Finish() and Delete() work below StoreOptions::min_free_bytes too.
class JobStore {
 public:
  explicit JobStore(storage::Catalog* catalog) : catalog_(catalog) {}

  // Records a job on the graph's current revision. A non-empty `request_id` makes one job on a
  // graph, for as long as that job is kept.
  absl::StatusOr<CreatedJob> Create(std::string_view graph, std::string_view request_id,
                                    std::string_view body);
  absl::StatusOr<StoredJob> Get(uint64_t id) const;
  // The job that `request_id` made on `graph`.
  absl::StatusOr<StoredJob> FindRequest(std::string_view graph, std::string_view request_id) const;
  // Up to `limit` jobs with ids below `before`, newest first: those of `graph`, or all if it is
  // empty. Start with UINT64_MAX.
  absl::StatusOr<std::vector<StoredJob>> List(std::string_view graph, uint64_t before,
                                              size_t limit) const;

  // These three are FAILED_PRECONDITION if the job has finished.
  absl::Status Update(uint64_t id, std::string_view body);
  // Finishes the job without a result.
  absl::Status Finish(uint64_t id, std::string_view body);
  absl::StatusOr<std::unique_ptr<ResultWriter>> BeginResult(uint64_t id);

  // Deletes the job with its result. FAILED_PRECONDITION unless it has finished.
  absl::Status Delete(uint64_t id);

  // The revision that the job reads. FAILED_PRECONDITION if it finished without a result.
  absl::StatusOr<std::unique_ptr<Revision>> PinRevision(uint64_t id) const;
  // The commits after job `earlier_id`'s revision, up to job `id`'s, with the shape of the latter's
  // whole graph. Null if a compaction has replaced them, or an erasure is pending. A block may be
  // empty.
  absl::StatusOr<std::unique_ptr<Revision>> PinChanges(uint64_t earlier_id, uint64_t id) const;

  // Takes microseconds, so call it for each request. FAILED_PRECONDITION if there is no result.
  absl::StatusOr<std::unique_ptr<ResultReader>> OpenResult(uint64_t id) const;
  // The result of the graph's `latest_result_job`. NOT_FOUND if there is none.
  absl::StatusOr<std::unique_ptr<ResultReader>> OpenLatestResult(std::string_view graph) const;

 private:
  storage::Catalog* const catalog_;
};

}  // namespace ccf

#endif  // CCF_STORAGE_JOBS_JOB_STORE_H_
