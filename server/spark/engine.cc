#include "server/spark/engine.h"

#include <sys/stat.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <climits>
#include <filesystem>
#include <fstream>
#include <optional>
#include <string>

#include "absl/cleanup/cleanup.h"
#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/synchronization/mutex.h"
#include "absl/time/clock.h"
#include "base/blocks/block_packer.h"
#include "base/coding.h"
#include "base/file_system.h"
#include "base/log.h"
#include "base/status.h"
#include "base/text.h"
#include "engine/components.h"
#include "engine/ids/offset_pairs.h"
#include "engine/ids/pair_source.h"
#include "engine/result/labels.h"
#include "engine/runtime/monitor.h"
#include "engine/spark/block_file.h"
#include "engine/union_find/auto.h"
#include "server/spark/application.h"
#include "server/spark/properties.h"
#include "server/spark/report.h"

namespace ccf::spark {
namespace {

// The folders that a server shares with Spark's executors, which may run as another user.
//
//   STAGING/SERVER/JOB/...
//
// The driver and the executors write in and remove each other's folders, and Hadoop sets modes of
// its own, which can drop a setgid bit. So no group can be relied on below JOB. Instead, all is
// open from JOB down, and SERVER decides who gets that far.

// All of these fail with FAILED_PRECONDITION.

absl::Status ExplainStagingError(const std::string& path, const absl::Status& status) {
  if (status.ok()) return status;
  return absl::FailedPreconditionError(
      absl::StrCat("cannot use the staging directory ", path, ": ", status.message()));
}

// No mode here has the setgid bit, which the systemd unit forbids a process to set.
absl::Status SetMode(const std::string& path, mode_t mode) {
  if (chmod(path.c_str(), mode) == 0) return absl::OkStatus();
  return ExplainStagingError(path, absl::ErrnoToStatus(errno, "cannot set its permissions"));
}

// Creates SERVER, unless it is there. It admits the group of STAGING, if that may write to STAGING,
// and those whom the umask or a default ACL lets write. It keeps out all others.
absl::Status CreateServerFolder(const std::string& path) {
  CCF_RETURN_IF_ERROR(ExplainStagingError(path, FileSystem::Default()->CreateDirectories(path)));
  struct stat own;
  struct stat staging;
  if (stat(path.c_str(), &own) != 0 || stat((path + "/..").c_str(), &staging) != 0) {
    return ExplainStagingError(path, absl::ErrnoToStatus(errno, "cannot read its permissions"));
  }
  // This takes a setgid bit on the staging directory, or a server that is in its group.
  const bool has_staging_group =
      (staging.st_mode & S_IWGRP) != 0 &&
      (own.st_gid == staging.st_gid || chown(path.c_str(), own.st_uid, staging.st_gid) == 0);
  mode_t mode = S_IRWXU;
  if (has_staging_group || (own.st_mode & S_IWGRP) != 0) mode |= S_IRWXG;
  if ((own.st_mode & S_IWOTH) != 0) mode |= S_IRWXO;
  return SetMode(path, mode);
}

// Creates JOB, or empties it.
absl::Status CreateJobFolder(const std::string& path) {
  CCF_RETURN_IF_ERROR(ExplainStagingError(path, FileSystem::Default()->Remove(path)));
  CCF_RETURN_IF_ERROR(ExplainStagingError(path, FileSystem::Default()->CreateDirectories(path)));
  return SetMode(path, 0777);
}

// Lets the executors read the files in JOB, whatever the umask.
absl::Status ShareFiles(const std::string& job_folder) {
  for (const std::string& name : FileSystem::List(job_folder)) {
    CCF_RETURN_IF_ERROR(SetMode(absl::StrCat(job_folder, "/", name), 0644));
  }
  return absl::OkStatus();
}

// Moves a graph to where Spark's executors can read it, and their labels back.
//
// Spark sees only node numbers. They have the order of the ids, so its rounds are the same.

// A task reads whole files, and the more edges it has, the more of them it can contract.
constexpr uint64_t kFileBytes = 32 * kMiB;

// Writes the block files edges-0, edges-1, ..., and returns how many. There is at least one.
absl::StatusOr<int> StageGraph(const PairSource& graph, const std::string& directory) {
  int files = 0;
  const auto next_path = [&] { return absl::StrCat(directory, "/edges-", files++); };
  std::optional<BlockFileWriter> file(next_path());
  BlockPacker packer([&](const EdgeBlock& block) {
    if (file->bytes() >= kFileBytes) {
      CCF_RETURN_IF_ERROR(file->Finish());
      file.emplace(next_path());
    }
    return file->Add(block);
  });
  absl::Mutex mutex;
  CCF_RETURN_IF_ERROR(graph.Scan([&](int /*thread*/, const PairBatch& batch) {
    EdgeBlock block;
    block.kind = batch.kind;
    block.sources.AddInts(batch.sources);
    if (HoldsEdges(batch.kind)) block.targets.AddInts(batch.targets);
    const absl::MutexLock lock(&mutex);
    return packer.Add(block);
  }));
  CCF_RETURN_IF_ERROR(packer.Flush());
  CCF_RETURN_IF_ERROR(file->Finish());
  return files;
}

// Reads the label files that `report` names. DATA_LOSS unless they label each node of `graph` once.
absl::StatusOr<Labels> ReadLabels(const PairSource& graph, const ProgressReport& report,
                                  const std::string& directory, Workspace* workspace) {
  BlockFiles files(IdType::kInt);
  for (const std::string& name : report.label_files())
    CCF_RETURN_IF_ERROR(files.Add(absl::StrCat(directory, "/", name)));
  if (files.rows() > 0 &&
      (files.shape().min_id < 0 || files.shape().max_id >= graph.number_limit())) {
    return absl::DataLossError("Spark left labels of nodes that the graph does not have");
  }
  // The labels are a graph of stars with the same components, so union-find puts them in order.
  const OffsetPairs stars(&files, {.size = graph.number_limit()}, workspace);
  CCF_ASSIGN_OR_RETURN(const NodeBits labeled,
                       NodeBits::Find(stars, NodeBits::Rows::kAll, workspace));
  CCF_ASSIGN_OR_RETURN(const NodeBits nodes,
                       NodeBits::Find(graph, NodeBits::Rows::kAll, workspace));
  if (files.rows() != report.label_rows() || files.rows() != nodes.count() ||
      labeled.count() != nodes.count()) {
    return absl::DataLossError(absl::StrCat("Spark reported ", report.label_rows(),
                                            " labels, and left ", files.rows(), " for ",
                                            nodes.count(), " nodes"));
  }
  Monitor unobserved({}, kMaxRounds, workspace->disk());
  RoundMetrics unused;
  return Contract(stars, workspace, &unobserved, &unused);
}

namespace fs = std::filesystem;

constexpr absl::Duration kPollInterval = absl::Milliseconds(50);

void RemoveDirectory(const std::string& path) {
  const absl::Status status = FileSystem::Default()->Remove(path);
  if (status.ok()) return;
  Log(LogLevel::kWarning, "staging_not_removed", {{"path", path}, {"error", status.ToString()}});
}

// Servers may share a staging directory. Each has a folder in it, whose name outlasts a restart.
std::string PartName(const std::string& data_directory) {
  std::array<char, HOST_NAME_MAX + 1> host = {};
  gethostname(host.data(), HOST_NAME_MAX);
  std::error_code ignored;
  const std::string server = host.data() + fs::canonical(data_directory, ignored).string();
  return absl::StrCat("ccfd-", absl::Hex(Checksum(server), absl::kZeroPad16));
}

std::string DefaultApplication() {
  std::error_code ignored;
  const fs::path program = fs::read_symlink("/proc/self/exe", ignored);
  return program.parent_path().parent_path() / "lib/ccf/spark/ccf-spark.py";
}

// For an application that could not say what went wrong: the last line of its log that names an
// error, or else the last of all.
std::string CauseInLog(const std::string& path) {
  std::ifstream log(path);
  std::string last;
  std::string last_error;
  for (std::string line; std::getline(log, line);) {
    if (line.empty() || line.starts_with('\t')) continue;
    if (absl::StrContains(line, "Error") || absl::StrContains(line, "Exception")) last_error = line;
    last = line;
  }
  return Quote(last_error.empty() ? last : last_error, kMaxCauseBytes);
}

absl::Status QuotaError(uint64_t bytes, uint64_t quota) {
  return absl::ResourceExhaustedError(absl::StrCat(
      "a round shuffled ", bytes, " bytes, and the job's quota is ", FormatByteSize(quota),
      ". Raise --max-spill, or use --algorithm auto, whose rounds never grow"));
}

// The job's own directory is about to go, and its error has only one line of the log.
void KeepAsLastFailure(const fs::path& log) {
  FileSystem::Default()
      ->Rename(log, log.parent_path().parent_path() / "spark-failure.log")
      .IgnoreError();
}

// Runs the application until its report is complete.
absl::Status RunApplication(const std::vector<std::string>& command, const std::string& log,
                            const Resources& resources, ProgressReport* report) {
  CCF_ASSIGN_OR_RETURN(const auto application, Application::Start(command, log));
  for (;; absl::SleepFor(kPollInterval)) {
    // The exit status is checked first, so that the report is read once more after the exit.
    const std::optional<int> exit_status = application->exit_status();
    CCF_RETURN_IF_ERROR(report->Update());
    if (resources.cancelled != nullptr && *resources.cancelled) {
      return absl::CancelledError("the work was cancelled");
    }
    if (report->peak_shuffle_bytes() > resources.max_spill_bytes) {
      return QuotaError(report->peak_shuffle_bytes(), resources.max_spill_bytes);
    }
    if (report->done()) return absl::OkStatus();
    if (exit_status) {
      return absl::AbortedError(absl::StrCat("Spark failed: spark-submit ended with status ",
                                             *exit_status, " and no result: ", CauseInLog(log)));
    }
  }
}

}  // namespace

absl::StatusOr<std::unique_ptr<Engine>> Engine::Open(SparkOptions options,
                                                     const std::string& data_directory) {
  if (options == SparkOptions()) return nullptr;
  if (options.submit.empty() || options.master.empty() || options.staging_directory.empty()) {
    return absl::InvalidArgumentError(
        "Spark needs all three of --spark-submit, --spark-master and --spark-staging-dir");
  }
  if (options.application.empty()) options.application = DefaultApplication();
  std::error_code error;
  if (!fs::is_regular_file(options.application, error)) {
    return absl::FailedPreconditionError(absl::StrCat(
        "there is no Spark application at ", options.application, ". Name it with --spark-app."));
  }
  // Executors have working directories of their own.
  const std::string directory =
      fs::absolute(options.staging_directory, error) / PartName(data_directory);
  RemoveDirectory(directory);
  CCF_RETURN_IF_ERROR(CreateServerFolder(directory));
  return std::unique_ptr<Engine>(new Engine(std::move(options), directory));
}

absl::StatusOr<JobSummary> Engine::FindComponents(const std::string& job, const EdgeSource& graph,
                                                  const JobOptions& options,
                                                  const Resources& resources,
                                                  const JobObserver& observer,
                                                  ResultSink* result) const {
  const std::string directory = absl::StrCat(directory_, "/", job);
  // The staging directory may have been emptied, or given to another group, since the last job.
  CCF_RETURN_IF_ERROR(CreateServerFolder(directory_));
  CCF_RETURN_IF_ERROR(CreateJobFolder(directory));
  const absl::Cleanup remove = [&] { RemoveDirectory(directory); };
  const std::string report_path = resources.scratch_directory + "/spark.report";
  ProgressReport report(report_path, &observer);
  const Labeler on_spark = [&](const PairSource& pairs,
                               Workspace* workspace) -> absl::StatusOr<Labels> {
    CCF_ASSIGN_OR_RETURN(const int files, StageGraph(pairs, directory));
    CCF_RETURN_IF_ERROR(ShareFiles(directory));
    CCF_ASSIGN_OR_RETURN(std::vector<std::string> command, SubmitCommand(job, resources));
    command.insert(
        command.end(),
        {"--staged", "--directory=" + directory, "--report=" + report_path,
         options.algorithm == Algorithm::kCcf ? "--algorithm=ccf" : "--algorithm=auto",
         absl::StrCat("--files=", files), absl::StrCat("--local-limit=", options.local_limit),
         absl::StrCat("--max-rounds=", options.max_rounds)});
    if (observer.on_progress) observer.on_progress({.phase = JobPhase::kRounds, .round = 1});
    const std::string log = resources.scratch_directory + "/spark.log";
    const absl::Status outcome = RunApplication(command, log, resources, &report);
    if (absl::IsAborted(outcome)) KeepAsLastFailure(log);
    CCF_RETURN_IF_ERROR(outcome);
    return ReadLabels(pairs, report, directory, workspace);
  };
  CCF_ASSIGN_OR_RETURN(JobSummary summary,
                       ccf::FindComponents(graph, options, resources, observer, result, on_spark));
  summary.peak_spill_bytes = std::max(summary.peak_spill_bytes, report.peak_shuffle_bytes());
  return summary;
}

absl::StatusOr<std::vector<std::string>> Engine::SubmitCommand(const std::string& job,
                                                               const Resources& resources) const {
  // In client mode the driver is a child of this process, and so cannot outlive it.
  std::vector<std::string> command = {options_.submit, "--master", options_.master, "--deploy-mode",
                                      "client",        "--name",   "ccf " + job};
  if (!options_.properties_file.empty()) {
    CCF_ASSIGN_OR_RETURN(const std::string joined,
                         JoinWithDefaults(options_.properties_file, command, resources));
    command.insert(command.end(), {"--properties-file", joined});
  }
  command.push_back(options_.application);
  return command;
}

absl::Status NotConfiguredError() {
  return absl::FailedPreconditionError(
      "this server has no Spark. Leave out --engine spark, or start ccfd with --spark-submit, "
      "--spark-master and --spark-staging-dir.");
}

}  // namespace ccf::spark
