// A scheduler on a real store and the real engine, with disks that a test can make fail.

#ifndef CCF_TESTS_SERVER_JOBS_JOBS_FIXTURE_H_
#define CCF_TESTS_SERVER_JOBS_JOBS_FIXTURE_H_

#include <atomic>
#include <memory>
#include <string>

#include "base/memory_budget.h"
#include "server/jobs/resource_pool.h"
#include "server/jobs/scheduler.h"
#include "server/web/metrics.h"
#include "storage/store.h"
#include "tests/e2e/process.h"
#include "tests/server/jobs/sample_graphs.h"
#include "tests/storage/faulty_disk.h"
#include "tests/testing.h"

namespace ccf {

// The real file system, but for the faults that are switched on.
class ScratchFaults : public FileSystem {
 public:
  absl::StatusOr<std::unique_ptr<File>> Open(const std::string& path, Mode mode) const override;

  std::atomic<bool> slow = false;                // Every write takes a while.
  std::atomic<bool> full = false;                // Every write fails.
  mutable std::atomic<int> reads_to_damage = 0;  // So many more reads come back with a flipped bit.
};

class JobsFixture : public testing::Test {
 protected:
  void SetUp() override;

  // Stops the scheduler as SIGTERM does, and starts another with `options_`.
  void Restart();

  // Commits the block, creating the graph if need be.
  void Commit(const std::string& graph, const EdgeBlock& block);
  void Add(const std::string& graph, const sample::Edges& edges) {
    Commit(graph, sample::ToBlock(edges));
  }

  // `request` is a SubmitJobRequest, less the graph, in protobuf's text format.
  absl::StatusOr<v1::Job> TrySubmit(const std::string& graph, const std::string& request = "");
  // Returns the job's id.
  std::string Submit(const std::string& graph, const std::string& request = "");
  // Submits a job of hundreds of slow rounds, and returns once it has finished three.
  std::string StartLongJob();
  v1::Job AwaitEnd(const std::string& job);
  v1::Job RunJob(const std::string& graph, const std::string& request = "") {
    return AwaitEnd(Submit(graph, request));
  }

  // Keeps all jobs in the queue, for as long as it is held.
  MemoryBudget::Reservation HoldAllMemory();

  // Also expects that the job has succeeded.
  sample::Labels LabelsOf(const v1::Job& job);
  std::string scratch() const { return directory_ / "scratch"; }

  static constexpr int kLongJobNodes = 300;

  TempDirectory directory_;
  FaultyDisk disk_;
  ScratchFaults scratch_faults_;
  MemoryBudget budget_{{.total_bytes = 128 * kMiB}};
  Metrics metrics_;
  Scheduler::Options options_;
  std::unique_ptr<DataStore> store_;
  ResourcePool pool_{{.scratch_directory = scratch(),
                      .threads = 2,
                      .niceness = 0,
                      .file_system = &scratch_faults_},
                     &budget_};
  std::unique_ptr<Scheduler> scheduler_;
};

}  // namespace ccf

#endif  // CCF_TESTS_SERVER_JOBS_JOBS_FIXTURE_H_
