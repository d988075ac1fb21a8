#include "server/spark/engine.h"

#include <unistd.h>

#include <array>
#include <climits>
#include <filesystem>
#include <fstream>
#include <optional>

#include "absl/cleanup/cleanup.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/time/clock.h"
#include "base/coding.h"
#include "base/log.h"
#include "base/status.h"
#include "base/text.h"
#include "engine/components.h"
#include "server/spark/application.h"
#include "server/spark/properties.h"
#include "server/spark/report.h"
#include "server/spark/shared_folders.h"
#include "server/spark/staging.h"

namespace ccf::spark {
namespace {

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
