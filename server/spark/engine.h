// Runs a stored graph's rounds on Spark.
//
// A job stages its graph as block files in a shared directory, runs spark-submit on the application
// in engine/spark, follows its report, and builds the result from the label files that it leaves.

#ifndef CCF_SERVER_SPARK_ENGINE_H_
#define CCF_SERVER_SPARK_ENGINE_H_

#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "absl/status/statusor.h"
#include "base/blocks/edge_block.h"
#include "base/blocks/result.h"
#include "engine/job.h"
#include "engine/resources.h"
#include "server/server_options.h"

namespace ccf::spark {

// Thread-safe.
class Engine {
 public:
  // Null if `options` are empty. Clears what an earlier server on `data_directory` left staged, so
  // the caller must hold that directory.
  static absl::StatusOr<std::unique_ptr<Engine>> Open(SparkOptions options,
                                                      const std::string& data_directory);

  // As ccf::FindComponents, for kAuto or kCcf without a max_degree. A failure of Spark is ABORTED.
  // When this returns, the application has ended and the staged files are gone.
  absl::StatusOr<JobSummary> FindComponents(const std::string& job, const EdgeSource& graph,
                                            const JobOptions& options, const Resources& resources,
                                            const JobObserver& observer, ResultSink* result) const;

 private:
  Engine(SparkOptions options, std::string directory)
      : options_(std::move(options)), directory_(std::move(directory)) {}

  // The command, up to the application's own arguments.
  absl::StatusOr<std::vector<std::string>> SubmitCommand(const std::string& job,
                                                         const Resources& resources) const;

  const SparkOptions options_;
  const std::string directory_;  // This server's part of the staging directory.
};

// FAILED_PRECONDITION, for a job that asks a server without Spark for it.
absl::Status NotConfiguredError();

}  // namespace ccf::spark

#endif  // CCF_SERVER_SPARK_ENGINE_H_
