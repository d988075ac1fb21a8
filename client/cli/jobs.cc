#include "client/cli/jobs.h"

#include <cmath>

#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "base/byte_size.h"
#include "base/duration.h"
#include "base/status.h"
#include "base/text.h"
#include "client/cli/output/console.h"
#include "client/cli/rules.h"
#include "client/formats/read/numbers.h"
#include "proto/wire/job_facts.h"

namespace ccf::cli {
namespace {

constexpr char kJobGroup[] = "Job (these change no component)";

constexpr int64_t kMaxRounds = 10'000;

void DeclareLimits(Flags& flags, v1::JobOptions* options) {
  flags.Size({"--job-memory", "SIZE", "The job's share of the memory, from 1MiB"}, kMiB,
             [options](uint64_t bytes) { options->set_memory_bytes(bytes); });
  flags.Int({"--max-rounds", "N", "Fail if the job needs more rounds"}, 1, kMaxRounds,
            [options](int64_t rounds) { options->set_max_rounds(rounds); });
  flags.Size({"--max-spill", "SIZE", "Fail if the job needs more scratch space"}, 1,
             [options](uint64_t bytes) { options->set_max_spill_bytes(bytes); });
}

}  // namespace

void DeclareAlgorithmFlag(Flags& flags, v1::SubmitJobRequest* request) {
  std::vector<std::string> names;
  for (int i = v1::ALGORITHM_AUTO; i <= v1::Algorithm_MAX; ++i) {
    names.push_back(AlgorithmName(static_cast<v1::Algorithm>(i)));
  }
  flags.Group(kJobGroup);
  flags.Choice({"--algorithm", "NAME", "The method, by default the first"}, names,
               [request](size_t i) {
                 request->mutable_options()->set_algorithm(
                     static_cast<v1::Algorithm>(v1::ALGORITHM_AUTO + i));
               });
  flags.Choice(
      {"--engine", "NAME", "Where the rounds run, by default the first"}, {"local", "spark"},
      [request](size_t i) {
        request->mutable_options()->set_engine(i == 0 ? v1::ENGINE_LOCAL : v1::ENGINE_SPARK);
      });
}

void DeclareJobFlags(Flags& flags, v1::SubmitJobRequest* request) {
  v1::JobOptions* options = request->mutable_options();
  flags.Group(kJobGroup);
  DeclareLimits(flags, options);
  flags.Group("Components (these change which nodes are together, or their label)");
  flags.Option(
      {"--threshold", "X", "Keep only the edges of at least this weight, or from this time on"},
      [options](const std::string& text) {
        double weight = 0;
        if (const std::optional<absl::Time> time = ParseInstant(text)) {
          weight = WeightOfTime(*time);
        } else if (!absl::SimpleAtod(text, &weight) || !std::isfinite(weight)) {
          return UsageError("expected a number or a time, found " + Quote(text));
        }
        if (options->has_threshold()) {
          Note(
              "warning: a job has one --threshold, so only the last counts\nTo compare "
              "several, use: ccf sweep --thresholds X,Y");
        }
        options->set_threshold(weight);
        return absl::OkStatus();
      });
  flags.Int({"--max-degree", "N", "Ignore the edges of nodes with more distinct neighbours"}, 1,
            INT64_MAX, [options](int64_t degree) { options->set_max_degree(degree); });
  flags.Option({"--isolate", "ID", "Ignore the edges of this node; may be repeated"},
               [options](const std::string& id) {
                 if (id.empty() || !IsUtf8(id))
                   return UsageError("expected an id, found " + Quote(id));
                 options->add_isolate()->set_text_id(id);
                 return absl::OkStatus();
               });
  flags.Choice({"--label", "RULE", "What names each component, by default the first"},
               {"smallest", "oldest", "rank", "entity", "oldest-rank"}, [options](size_t i) {
                 options->set_label(static_cast<v1::Label>(v1::LABEL_SMALLEST + i));
               });
  flags.Choice({"--linkage", "KIND", "Whether any chain joins, or only a match with the keeper"},
               {"single", "star"}, [options](size_t i) {
                 options->set_linkage(static_cast<v1::Linkage>(v1::LINKAGE_SINGLE + i));
               });
  flags.Group(kJobGroup);
  flags.Switch("--full", "Do not start from an earlier result",
               [options] { options->set_full(true); });
  flags.Int({"--priority", "N", "Jobs with a higher one run first (default 0)"}, INT32_MIN,
            INT32_MAX, [request](int64_t priority) { request->set_priority(priority); });
  flags.Int({"--compress-every", "N", "propagate: rounds between tries to finish (default 3)"}, 1,
            kMaxRounds, [options](int64_t rounds) { options->set_compress_every(rounds); });
  flags.Int(
      {"--local-limit", "N", "propagate, Spark: finish in one step at so few edges; 0 is never"}, 0,
      INT64_MAX, [options](int64_t edges) { options->set_local_limit(edges); });
  DeclareRuleFlags(flags, [options] { return options->mutable_rules(); });
}

void DeclareRoundsCsv(Flags& flags, std::string* path) {
  flags.Text({"--rounds-csv", "FILE", "Write every round's metrics as CSV"}, path);
}

absl::Status CheckJobFlags(const v1::SubmitJobRequest& request) {
  const v1::JobOptions& options = request.options();
  if (options.algorithm() == v1::ALGORITHM_PROPAGATE) return absl::OkStatus();
  if (options.compress_every() != 0)
    return UsageError("--compress-every is for --algorithm propagate");
  if (options.has_local_limit() &&
      (options.engine() != v1::ENGINE_SPARK || options.algorithm() > v1::ALGORITHM_AUTO)) {
    return UsageError(
        "--local-limit is for --algorithm propagate, and for auto with --engine spark");
  }
  return absl::OkStatus();
}

void ShowProgress(const v1::Job& job, ProgressLine* line) {
  const bool running = job.state() == v1::JOB_STATE_RUNNING;
  line->Show(absl::StrCat(job.id(), ": ", Activity(job)),
             running ? std::optional(job.progress().fraction()) : std::nullopt);
}

absl::StatusOr<v1::Job> FollowJob(Client& client, const std::string& job) {
  ProgressLine line;
  return client.WatchJob(job, [&](const v1::Job& update) {
    if (!HasEnded(update)) ShowProgress(update, &line);
  });
}

absl::StatusOr<report::JobRecord> FetchRecord(Client& client, const v1::Job& job, int largest) {
  report::JobRecord record{.job = job};
  if (!Outcome(job).ok()) return record;
  CCF_ASSIGN_OR_RETURN(record.sizes, client.GetSizeDistribution(job.id()));
  const auto keep = [&](const v1::Component& component) {
    record.largest_components.push_back(component);
    return absl::OkStatus();
  };
  if (largest > 0) CCF_RETURN_IF_ERROR(client.ListComponents(job.id(), 0, largest, keep));
  return record;
}

}  // namespace ccf::cli
