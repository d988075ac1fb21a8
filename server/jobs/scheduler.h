// The persistent queue of jobs, and the threads that run them.

#ifndef CCF_SERVER_JOBS_SCHEDULER_H_
#define CCF_SERVER_JOBS_SCHEDULER_H_

#include <functional>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "base/memory_budget.h"
#include "ccf/v1/job_service.pb.h"

namespace ccf {

class Metrics;
class DataStore;
class ResourcePool;
namespace spark {
class Engine;
}

// Runs jobs by priority, and then in the order of submission. It alone writes the store's jobs.
//
// Errors are ready for the API: a malformed job id or option is INVALID_ARGUMENT, and an unknown
// job or graph is NOT_FOUND. Thread-safe.
class Scheduler {
 public:
  struct Options {
    int max_running_jobs = 2;
    // Past this, Submit() is RESOURCE_EXHAUSTED.
    int max_queued_jobs = 2'000;
    // A job fails once the server has died under it this often, with no new round in between.
    int max_crashes = 3;
    // When a job ends, those of its graph that have this many newer ones expire.
    int keep_jobs = INT32_MAX;
    // If null, a job for Spark is FAILED_PRECONDITION. It must outlive the scheduler.
    const spark::Engine* spark = nullptr;
  };

  struct ListQuery {
    std::string graph;                               // If empty, any.
    v1::JobState state = v1::JOB_STATE_UNSPECIFIED;  // If unspecified, any.
    std::string before_job;                          // If not empty, only older jobs than this.
    size_t limit = 100;
    // If not empty, only jobs of the graphs that it accepts.
    std::function<bool(std::string_view graph)> visible;
  };

  using JobSink = std::function<absl::Status(const v1::Job&)>;
  // Is told the encoded size of a job before the job is copied.
  using MakeRoom = std::function<absl::Status(size_t job_bytes)>;

  // Clears stale scratch files, and takes up the jobs that an earlier process left unfinished.
  // The arguments must outlive the scheduler.
  static absl::StatusOr<std::unique_ptr<Scheduler>> Start(const Options& options, DataStore* store,
                                                          ResourcePool* pool, Metrics* metrics);
  // Calls Stop().
  virtual ~Scheduler() = default;

  // Puts the running jobs back in the queue, and waits for their threads. Submit() and Watch()
  // are UNAVAILABLE from then on, so call it before waiting for handlers to finish.
  virtual void Stop() = 0;

  // Returns once the job is on disk.
  virtual absl::StatusOr<v1::Job> Submit(const v1::SubmitJobRequest& request) = 0;
  // Queues a full job of the server's own, with the labels that `options` give and a snapshot. It
  // goes before the jobs of users, and is not refused for a full queue.
  virtual absl::StatusOr<v1::Job> SubmitAutomatic(const std::string& graph,
                                                  const v1::JobOptions& options, bool full) = 0;
  virtual absl::StatusOr<v1::Job> Get(std::string_view job) const = 0;
  // Newest first, without rounds and hubs.
  virtual absl::StatusOr<std::vector<v1::Job>> List(const ListQuery& query) const = 0;
  // The numbers of the running jobs, and then of the queued ones in the order of their turns.
  virtual std::vector<uint64_t> Unfinished() const = 0;
  // Gives `sink` the job now and when it changes, until it has ended, `sink` fails, or `cancelled`
  // says so. A slow sink holds nobody up, and misses changes but never the last.
  virtual absl::Status Watch(std::string_view job, const CancelCheck& cancelled,
                             const JobSink& sink, const MakeRoom& make_room = {}) const = 0;
  // A queued job is cancelled at once. A running one is given a moment to stop, so it may be
  // returned as still running.
  virtual absl::StatusOr<v1::Job> Cancel(std::string_view job) = 0;

  // Both are FAILED_PRECONDITION while the job, or a job of the graph, is queued or running. But a
  // graph's automatic jobs are cancelled.
  virtual absl::Status DeleteJob(std::string_view job) = 0;
  virtual absl::Status DeleteGraph(const std::string& graph) = 0;

  // For the maintenance.

  // Deletes a job that has ended, unless it holds its graph's latest result.
  virtual absl::Status Expire(uint64_t job) = 0;
  // Queues the stored jobs that are newer than any known: a Submit() that the disk failed may have
  // left one all the same.
  virtual absl::Status TakeUpStoredJobs() = 0;
};

}  // namespace ccf

#endif  // CCF_SERVER_JOBS_SCHEDULER_H_
