#include "report/job_charts.h"

#include <algorithm>
#include <numeric>

#include "absl/status/status.h"
#include "base/byte_size.h"
#include "proto/wire/job_facts.h"

namespace ccf::report {
namespace {

constexpr char kNoRounds[] = "No round has finished.";

ChartData ByRound(const v1::Job& job, std::vector<double> (*values)(const v1::RoundMetrics&)) {
  ChartData data;
  for (const v1::RoundMetrics& round : job.rounds()) {
    data.push_back({static_cast<double>(round.round()), values(round)});
  }
  return data;
}

ChartData PairsByRound(const JobRecord& record) {
  return ByRound(record.job, [](const v1::RoundMetrics& round) {
    return std::vector{static_cast<double>(round.new_pairs()),
                       static_cast<double>(round.pairs_in()),
                       static_cast<double>(round.pairs_out())};
  });
}

ChartData TimeByRound(const JobRecord& record) { return ByRound(record.job, PhaseSeconds); }

ChartData SpillByRound(const JobRecord& record) {
  if (SpilledBytes(record.job) == 0) return {};
  return ByRound(record.job, [](const v1::RoundMetrics& round) {
    return std::vector{static_cast<double>(round.spilled_bytes())};
  });
}

std::string SpillOutsideRounds(const JobRecord& record) {
  const v1::Job& job = record.job;
  if (const int64_t bytes = job.usage().spilled_bytes() - SpilledBytes(job); bytes > 0) {
    return "The job spilled " + FormatByteSize(bytes) + " outside its finished rounds.";
  }
  if (SpilledBytes(job) > 0 || job.state() == v1::JOB_STATE_SUCCEEDED) return "";
  if (job.error().code() == static_cast<int>(absl::StatusCode::kResourceExhausted)) {
    return "The job stopped at a limit before any spill was counted. Its error says which.";
  }
  return "No finished round spilled.";
}

ChartData ComponentsBySize(const JobRecord& record) {
  const v1::SizeDistribution& sizes = record.sizes;
  ChartData data;
  for (int i = 0; i < std::min(sizes.sizes_size(), sizes.counts_size()); ++i) {
    data.push_back({static_cast<double>(sizes.sizes(i)), {static_cast<double>(sizes.counts(i))}});
  }
  return data;
}

}  // namespace

std::vector<JobChart> JobCharts() {
  const ChartDesign::AxisDesign rounds = {Scale::kRounds, "round"};
  return {
      {.title = "NewPair and pairs by round",
       .explanation = "A round's work follows its pairs. NewPair counts what it changed.",
       .design = {.mark = Mark::kLines,
                  .x = rounds,
                  .y = {Scale::kLogCount, "pairs"},
                  .series = {"NewPair", "pairs in", "pairs out"},
                  .when_empty = kNoRounds},
       .data = PairsByRound},
      {.title = "Time by phase and round",
       .explanation = "Each phase is the mean over the job's threads.",
       .design = {.mark = Mark::kStackedBars,
                  .x = rounds,
                  .y = {Scale::kSeconds, "time"},
                  .series = PhaseNames(),
                  .when_empty = kNoRounds},
       .data = TimeByRound},
      {.title = "Spill by round",
       .explanation = "What did not fit the job's memory, and went to scratch files.",
       .design = {.mark = Mark::kStackedBars,
                  .x = rounds,
                  .y = {Scale::kBytes, "written"},
                  .series = {"spilled"},
                  .when_empty = "No round spilled."},
       .data = SpillByRound,
       .remark = SpillOutsideRounds},
      {.title = "Component sizes",
       .explanation = "A lone dot far to the right is a giant component.",
       .design = {.mark = Mark::kDots,
                  .x = {Scale::kLogCount, "size"},
                  .y = {Scale::kLogCount, "components"},
                  .series = {"components"},
                  .when_empty = "No components to show."},
       .data = ComponentsBySize},
  };
}

std::vector<std::string> PhaseNames() { return {"map", "sort", "merge", "reduce", "other"}; }

std::vector<double> PhaseSeconds(const v1::RoundMetrics& round) {
  std::vector<double> seconds = {ToSeconds(round.map_duration()), ToSeconds(round.sort_duration()),
                                 ToSeconds(round.merge_duration()),
                                 ToSeconds(round.reduce_duration())};
  const double in_phases = std::accumulate(seconds.begin(), seconds.end(), 0.0);
  seconds.push_back(std::max(0.0, ToSeconds(round.duration()) - in_phases));
  return seconds;
}

}  // namespace ccf::report
