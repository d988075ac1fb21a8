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
#include "base/key_value.h"
#include "storage/graphs/graph_store.h"
#include "storage/live/live_store.h"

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

// The entity ids that pass to a graph's next result. At most one of the three is set. Their data
// stays while this does.
struct SavedEntities {
  std::unique_ptr<ResultReader> result = nullptr;  // A job's, which may have been deleted since.
  std::unique_ptr<IndexView> index = nullptr;      // The graph's, or the last that it had.
  std::unique_ptr<EdgeSource> rows = nullptr;      // As they were imported.
  uint64_t version = 0;
};

// Stages rows of a node and its entity. Destroyed before Commit(), it leaves nothing.
class EntityImport {
 public:
  virtual ~EntityImport() = default;

  // Takes a small block of edges between text ids.
  virtual absl::Status Add(const EdgeBlock& rows) = 0;
  // Ends the rows, and returns them for as long as this lives.
  virtual absl::StatusOr<const EdgeSource*> Finish() = 0;
  // Makes them the graph's SavedEntities.
  virtual absl::Status Commit() = 0;
};

// Stages a job's result. Destroyed before Commit(), it leaves nothing. Of no use after an error.
class ResultWriter : public ResultSink {
 public:
  // Ends the result, and returns it for as long as the writer lives.
  virtual absl::StatusOr<const ResultReader*> ReadBack() = 0;

  // Gives the result entity ids, and returns what takes the entries of their table: just the
  // changes if it `extends` the table of `old.result`, and else all. `old` must outlive the writer.
  //
  // The ids become the graph's if the result becomes its latest, or if they `must`. Commit() is
  // then ABORTED unless `old` are still the graph's.
  struct EntityOptions {
    bool extends = false;
    bool must = false;
  };
  virtual EntrySink BeginEntities(const SavedEntities& old, EntityOptions options) = 0;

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

  absl::StatusOr<SavedEntities> PinEntities(std::string_view graph) const;

  // FAILED_PRECONDITION, here or at the commit, if the graph is empty, if it is live with entity
  // ids, or if it has any and they are not to be replaced.
  absl::StatusOr<std::unique_ptr<EntityImport>> BeginImport(std::string_view graph, bool replace);

 private:
  storage::Catalog* const catalog_;
};

}  // namespace ccf

#endif  // CCF_STORAGE_JOBS_JOB_STORE_H_
