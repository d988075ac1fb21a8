// The graph of a command that goes from files to an answer in one step.

#ifndef CCF_CLIENT_CLI_ONE_STEP_TEMPORARY_GRAPH_H_
#define CCF_CLIENT_CLI_ONE_STEP_TEMPORARY_GRAPH_H_

#include <cstdint>
#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "client/cli/flags.h"
#include "client/cli/input.h"
#include "client/cli/one_step/truth_input.h"
#include "client/cli/output/table_output.h"
#include "client/cli/session.h"
#include "client/client.h"
#include "report/job_record.h"

namespace ccf::cli {

// The flags that say where a temporary graph lives.
struct PlaceFlags {
  void Declare(Flags& flags);

  // Without a server. Zeros and an empty string leave the choice to ccf.
  uint64_t memory_bytes = 0;  // For the whole process.
  int64_t threads = 0;
  std::string scratch_directory;
  // With one.
  std::string graph_prefix = "tmp-";
};

// What a command will do with its graph.
struct GraphUse {
  // Those of its jobs, apart from the algorithm if there are several.
  v1::JobOptions options;
  // Whether it runs just one job, which can then begin while the files are read.
  bool one_job = false;
  // The most memory that its output holds.
  uint64_t writer_bytes = 0;
  // If set, it takes what the job does to the entity ids of --previous.
  Receiver<v1::ComponentChange> on_change = nullptr;
};

// Takes a sweep: the summary, and then any rows of a node and its labels.
struct SweepReceiver {
  Receiver<v1::SweepSummary> on_summary;
  Receiver<TableRows> on_labels;
};

// A graph on the session's server if it has one, and else in this process. All that it made is
// removed with it, and also when a signal ends the process.
class TemporaryGraph {
 public:
  static absl::StatusOr<std::unique_ptr<TemporaryGraph>> Load(Session& session,
                                                              const PlaceFlags& place,
                                                              const InputFlags& input,
                                                              const GraphUse& use);
  virtual ~TemporaryGraph() = default;

  virtual const IdForm& ids() const = 0;

  // Runs a job to its end, and shows its progress. See Outcome() for how it went. The record lists
  // at most so many of the `largest` components.
  virtual absl::StatusOr<report::JobRecord> RunJob(v1::SubmitJobRequest request, int largest) = 0;
  // As Client's, for the last job, which has succeeded.
  virtual absl::Status StreamLabels(const LabelOptions& options,
                                    const Receiver<LabelRows>& receiver) = 0;

  // The request names no graph. The truth may have no path.
  virtual absl::Status Sweep(v1::SweepThresholdsRequest request, const TruthFlags& truth,
                             const SweepReceiver& receiver) = 0;
};

}  // namespace ccf::cli

#endif  // CCF_CLIENT_CLI_ONE_STEP_TEMPORARY_GRAPH_H_
