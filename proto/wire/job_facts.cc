#include "proto/wire/job_facts.h"

#include <google/protobuf/util/time_util.h>

#include <algorithm>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/strip.h"
#include "base/duration.h"
#include "base/number_text.h"
#include "proto/wire/rule_facts.h"
#include "proto/wire/wire.h"

namespace ccf {
namespace {

// A value from a newer server has no name here.
std::string ShortName(const std::string& enumerator, const char* prefix) {
  if (enumerator.empty()) return "unknown";
  const std::string name = absl::AsciiStrToLower(absl::StripPrefix(enumerator, prefix));
  return absl::StrReplaceAll(name, {{"_", "-"}});
}

}  // namespace

std::string AlgorithmName(v1::Algorithm algorithm) {
  if (algorithm == v1::ALGORITHM_UNSPECIFIED) algorithm = v1::ALGORITHM_AUTO;
  return ShortName(v1::Algorithm_Name(algorithm), "ALGORITHM_");
}

std::string StateName(v1::JobState state) {
  return ShortName(v1::JobState_Name(state), "JOB_STATE_");
}

std::string LabelName(v1::Label label) {
  if (label == v1::LABEL_UNSPECIFIED) label = v1::LABEL_SMALLEST;
  return ShortName(v1::Label_Name(label), "LABEL_");
}

v1::JobOptions LabelingOptions(v1::JobOptions options) {
  options.clear_algorithm();
  options.clear_memory_bytes();
  options.clear_max_rounds();
  options.clear_max_spill_bytes();
  options.clear_full();
  options.clear_compress_every();
  options.clear_local_limit();
  options.clear_engine();
  options.clear_skip_index();
  if (options.label() == v1::LABEL_SMALLEST) options.clear_label();
  if (options.linkage() == v1::LINKAGE_SINGLE) options.clear_linkage();
  if (options.has_threshold() && options.threshold() == 0) options.set_threshold(0);  // Not -0.
  return options;
}

bool GiveSameLabels(const v1::JobOptions& a, const v1::JobOptions& b) {
  return LabelingOptions(a).SerializeAsString() == LabelingOptions(b).SerializeAsString();
}

std::string LabelingFlags(const v1::JobOptions& options, bool times) {
  std::vector<std::string> flags;
  if (options.has_threshold()) {
    const double threshold = options.threshold();
    flags.push_back("--threshold " +
                    (times ? FormatTimeWeight(threshold) : FormatExact(threshold)));
  }
  if (options.max_degree() > 0)
    flags.push_back(absl::StrCat("--max-degree ", options.max_degree()));
  for (const v1::NodeId& node : options.isolate()) {
    flags.push_back("--isolate " +
                    (node.has_text_id() ? ShellWord(node.text_id()) : absl::StrCat(node.int_id())));
  }
  if (options.label() > v1::LABEL_SMALLEST)
    flags.push_back("--label " + LabelName(options.label()));
  if (options.linkage() == v1::LINKAGE_STAR) flags.emplace_back("--linkage star");
  for (const std::string& flag : RuleFlags(options.rules())) flags.push_back(flag);
  return absl::StrJoin(flags, " ");
}

bool HasEnded(const v1::Job& job) {
  return job.state() == v1::JOB_STATE_SUCCEEDED || job.state() == v1::JOB_STATE_FAILED ||
         job.state() == v1::JOB_STATE_CANCELLED;
}

std::string Activity(const v1::Job& job) {
  if (job.state() != v1::JOB_STATE_RUNNING) return StateName(job.state());
  switch (job.progress().phase()) {
    case v1::JOB_PHASE_ROUNDS:
      return absl::StrCat("round ", job.progress().round());
    case v1::JOB_PHASE_WRITING:
      return "storing the labels";
    default:
      return "preparing";
  }
}

double ToSeconds(const google::protobuf::Duration& duration) {
  return duration.seconds() + duration.nanos() / 1e9;
}

double RunSeconds(const v1::Job& job) {
  if (!job.has_start_time() || !job.has_end_time()) return 0;
  return std::max(0.0, ToSeconds(job.end_time() - job.start_time()));
}

int64_t PeakPairs(const v1::Job& job) {
  int64_t peak = 0;
  for (const v1::RoundMetrics& round : job.rounds()) {
    peak = std::max({peak, round.pairs_in(), round.pairs_out()});
  }
  return peak;
}

int64_t SpilledBytes(const v1::Job& job) {
  int64_t bytes = 0;
  for (const v1::RoundMetrics& round : job.rounds()) bytes += round.spilled_bytes();
  return bytes;
}

std::string SettingsFlags(const v1::GraphSettings& settings, bool times) {
  const v1::JobOptions& options = settings.options();
  std::vector<std::string> flags = {LabelingFlags(options, times)};
  const auto add = [&](bool given, const char* name, const absl::AlphaNum& value) {
    if (given) flags.push_back(absl::StrCat(name, value));
  };
  add(options.algorithm() != v1::ALGORITHM_UNSPECIFIED, "--algorithm ",
      AlgorithmName(options.algorithm()));
  add(options.engine() == v1::ENGINE_SPARK, "--engine spark", "");
  add(options.memory_bytes() > 0, "--job-memory ", options.memory_bytes());
  add(options.max_rounds() > 0, "--max-rounds ", options.max_rounds());
  add(options.max_spill_bytes() > 0, "--max-spill ", options.max_spill_bytes());
  add(options.full(), "--full", "");
  add(options.compress_every() > 0, "--compress-every ", options.compress_every());
  add(options.has_local_limit(), "--local-limit ", options.local_limit());
  add(settings.live(), "--live --change-retention ",
      ccf::FormatDuration(absl::Seconds(ToSeconds(settings.change_retention()))));
  for (const v1::Expiry& expiry : settings.expire()) {
    flags.push_back(absl::StrCat("--expire ", ShellWord(expiry.source()), "=",
                                 ccf::FormatDuration(FromWire(expiry.age()))));
  }
  add(settings.has_request_retention(), "--request-retention ",
      ccf::FormatDuration(FromWire(settings.request_retention())));
  std::erase(flags, "");
  return absl::StrJoin(flags, " ");
}

}  // namespace ccf
