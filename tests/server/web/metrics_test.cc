#include "server/web/metrics.h"

#include <gmock/gmock.h>

#include <algorithm>

#include "absl/strings/match.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_split.h"
#include "base/memory_budget.h"
#include "ccf/v1/job_service.pb.h"
#include "tests/testing.h"

namespace ccf {
namespace {

bool Anything(std::string_view /*graph*/) { return true; }

testing::AssertionResult HasLine(const std::string& page, const std::string& line) {
  if (absl::StrContains(page, "\n" + line + "\n")) return testing::AssertionSuccess();
  return testing::AssertionFailure() << "no line " << line << " in\n" << page;
}

// Round r counts 10 r new pairs.
v1::Job RecordRunningJob(Metrics& metrics, const std::string& graph, int rounds,
                         v1::Algorithm algorithm = v1::ALGORITHM_CCF) {
  static int jobs = 0;
  v1::Job job;
  job.set_id("job-" + std::to_string(++jobs));
  job.set_graph(graph);
  job.set_state(v1::JOB_STATE_RUNNING);
  job.mutable_options()->set_algorithm(algorithm);
  metrics.RecordJobStart(job);
  for (int number = 1; number <= rounds; ++number) {
    v1::RoundMetrics& round = *job.add_rounds();
    round.set_round(number);
    round.set_new_pairs(10 * number);
    round.mutable_sort_duration()->set_seconds(2);
    metrics.RecordRound(job, round);
  }
  return job;
}

void RecordJob(Metrics& metrics, const std::string& graph, int rounds,
               v1::Algorithm algorithm = v1::ALGORITHM_CCF) {
  v1::Job job = RecordRunningJob(metrics, graph, rounds, algorithm);
  job.set_state(v1::JOB_STATE_SUCCEEDED);
  metrics.RecordJobEnd(job);
}

// The labels of each round that is shown, without their names: "g ccf 0 1".
std::vector<std::string> RoundsShown(const Metrics& metrics) {
  std::vector<std::string> rounds;
  for (const auto line : absl::StrSplit(metrics.Render({}, Anything), '\n')) {
    if (!absl::StartsWith(line, "ccf_round_new_pairs{")) continue;
    const std::vector<std::string> parts = absl::StrSplit(line, '"');
    rounds.push_back(absl::StrJoin({parts[1], parts[3], parts[5], parts[7]}, " "));
  }
  return rounds;
}

TEST(MetricsTest, ShowsWhatWasRecorded) {
  Metrics metrics;
  MemoryBudget budget({.total_bytes = 100});
  const auto reservation = budget.Reserve(MemoryUse::kCompute, 30);
  metrics.RecordRpc("GetJob", absl::StatusCode::kNotFound, absl::Milliseconds(1));
  metrics.RecordCommit(/*removal=*/false, 7, 1, 60);
  metrics.SetJobCounts(3, 1);
  RecordJob(metrics, "g", 2);

  const std::string page = metrics.Render({.budget = &budget, .scratch_bytes = 9}, Anything);
  for (
      const char* line : {
          R"(ccf_rpc_duration_seconds_count{code="NOT_FOUND",method="GetJob"} 1)",
          R"(ccf_rpc_duration_seconds_count{code="OK",method="CreateBackup"} 0)",
          R"(ccf_rpc_duration_seconds_count{code="OK",method="SweepThresholds"} 0)",
          R"(ccf_rpc_errors_total{code="NOT_FOUND"} 1)",
          R"(ccf_rpc_errors_total{code="DATA_LOSS"} 0)",
          R"(ccf_ingested_edges_total{kind="add"} 7)",
          R"(ccf_jobs_queued 3)",
          R"(ccf_jobs_ended_total{state="succeeded"} 1)",
          R"(ccf_jobs_ended_total{state="failed"} 0)",
          R"(ccf_rounds_total{algorithm="ccf"} 2)",
          R"(ccf_round_new_pairs{graph="g",algorithm="ccf",jobs_ago="0",round="2"} 20)",
          R"(ccf_round_phase_seconds{graph="g",algorithm="ccf",jobs_ago="0",round="1",phase="sort"} 2)",
          R"(ccf_memory_reserved_bytes{use="compute"} 30)",
          R"(ccf_disk_scratch_bytes 9)",
      }) {
    EXPECT_TRUE(HasLine(page, line));
  }
  EXPECT_FALSE(HasLine(page, "ccf_memory_resident_bytes 0"));
}

TEST(MetricsTest, JobsOfOneGraphAllShowTheirRounds) {
  Metrics metrics;
  RecordJob(metrics, "g", 2);
  RecordJob(metrics, "g", 1, v1::ALGORITHM_AUTO);
  RecordJob(metrics, "g", 1);
  RecordJob(metrics, "g", 0);
  EXPECT_THAT(RoundsShown(metrics),
              testing::ElementsAre("g ccf 1 1", "g ccf 1 2", "g auto 0 1", "g ccf 0 1"));
}

TEST(MetricsTest, ShortJobsDoNotPushOutOneThatIsRunning) {
  Metrics metrics;
  RecordRunningJob(metrics, "running", 1);
  RecordJob(metrics, "ended", 1);
  for (int i = 0; i < 100; ++i) RecordJob(metrics, "short", 1);
  EXPECT_THAT(RoundsShown(metrics), testing::Contains("running ccf 0 1"));
  EXPECT_THAT(RoundsShown(metrics), testing::Not(testing::Contains("ended ccf 0 1")));
}

TEST(MetricsTest, SeriesStayBounded) {
  const auto lines_after = [](int graphs, int rounds) {
    Metrics metrics;
    for (int i = 0; i < graphs; ++i) RecordJob(metrics, "g" + std::to_string(i), rounds);
    return std::ranges::count(metrics.Render({}, Anything), '\n');
  };
  EXPECT_EQ(lines_after(20, 40), lines_after(100, 200));
}

TEST(MetricsTest, AViewerSeesNoGraphThatIsHiddenFromThem) {
  Metrics metrics;
  RecordJob(metrics, "mine", 1);
  RecordJob(metrics, "secret", 1);
  const std::string page = metrics.Render({}, [](std::string_view g) { return g == "mine"; });
  EXPECT_TRUE(absl::StrContains(page, "mine"));
  EXPECT_FALSE(absl::StrContains(page, "secret"));
}

}  // namespace
}  // namespace ccf
