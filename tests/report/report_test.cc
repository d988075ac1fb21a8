#include "report/report.h"

#include <gmock/gmock.h>

#include <cmath>

#include "absl/strings/str_split.h"
#include "report/chart.h"
#include "report/graph_layout.h"
#include "report/sweep_page.h"

namespace ccf::report {
namespace {

using ::testing::AllOf;
using ::testing::ContainsRegex;
using ::testing::HasSubstr;
using ::testing::Not;

size_t Count(const std::string& page, const std::string& piece) {
  const std::vector<absl::string_view> parts = absl::StrSplit(page, piece);
  return parts.size() - 1;
}

// A job of one second a round, 0.6 of it sorting, and of one second more outside its rounds.
JobRecord Succeeded(const std::string& id, int rounds) {
  JobRecord record;
  v1::Job& job = record.job;
  job.set_id(id);
  job.set_graph("people");
  job.set_state(v1::JOB_STATE_SUCCEEDED);
  job.mutable_options()->set_algorithm(v1::ALGORITHM_CC_MR);
  job.mutable_start_time()->set_seconds(100);
  job.mutable_end_time()->set_seconds(101 + rounds);
  job.mutable_summary()->set_node_count(2000);
  for (int number = 1; number <= rounds; ++number) {
    v1::RoundMetrics& round = *job.add_rounds();
    round.set_round(number);
    round.set_pairs_in(5000);
    round.set_pairs_out(1999);
    round.set_new_pairs(1000 * (rounds - number));
    round.set_spilled_bytes(4096);
    round.mutable_duration()->set_seconds(1);
    round.mutable_sort_duration()->set_nanos(600'000'000);
  }
  record.sizes.add_sizes(500);
  record.sizes.add_counts(4);
  v1::Component& component = record.largest_components.emplace_back();
  component.mutable_id()->set_int_id(-77);
  component.set_size(500);
  return record;
}

std::string PageOf(const JobRecord& record) { return RenderReport({&record, 1}); }

auto HasOnlyFiniteNumbers() { return Not(ContainsRegex("[^a-z](nan|inf)[^a-z]")); }

TEST(Report, ShowsEveryChartWithTheJobsFigures) {
  const std::string page = PageOf(Succeeded("job-1", 3));
  EXPECT_EQ(Count(page, "<svg"), 4);
  for (const char* figure : {"cc-mr", "round 1, NewPair 2,000", "round 3, NewPair 0",
                             "round 2, sort 0.60s", "round 2, other 0.40s", "round 2, spilled 4KiB",
                             "500, components 4", "sort, 45.0%", ">-77<", ">25.0%<"}) {
    EXPECT_THAT(page, HasSubstr(figure));
  }
}

TEST(Report, NeedsNoScriptAndNoNetwork) {
  EXPECT_THAT(PageOf(Succeeded("job-1", 3)),
              AllOf(Not(ContainsRegex("<script|src=|href=|url\\(|@import")),
                    HasSubstr("default-src 'none'")));
}

TEST(Report, UsersTextStaysText) {
  const std::string markup = "<script>alert('&\")</script>\x1b";
  JobRecord record = Succeeded(markup, 2);
  record.job.set_graph(markup);
  record.job.set_base_job(markup);
  record.job.mutable_error()->set_message(markup);
  record.largest_components[0].mutable_id()->set_text_id(markup);
  EXPECT_THAT(PageOf(record),
              AllOf(Not(HasSubstr("<script")), Not(HasSubstr("\x1b")),
                    HasSubstr("&#60;script&#62;alert(&#39;&#38;&#34;)&#60;/script&#62;\\x1b")));
}

TEST(Report, DrawsOneRoundAndAThousand) {
  for (const int rounds : {1, 1000}) {
    const std::string page = PageOf(Succeeded("job-1", rounds));
    EXPECT_EQ(Count(page, "<svg"), 4);
    EXPECT_THAT(page, HasOnlyFiniteNumbers());
    EXPECT_LT(page.size(), 1'000'000);
  }
}

TEST(Report, ChartsStaySmallAndKeepTheirPeaks) {
  JobRecord record = Succeeded("job-1", 10'000);
  record.job.mutable_rounds(5'000)->set_spilled_bytes(10 << 20);
  for (int size = 501; size < 50'000; ++size) {
    record.sizes.add_sizes(size);
    record.sizes.add_counts(1 + size % 7);
  }
  const std::string sections = DrawSections({&record, 1}, 100).markup();
  EXPECT_LT(sections.size(), 200'000);
  EXPECT_THAT(sections,
              AllOf(HasSubstr(">10MiB</text>"), ContainsRegex("210\\.0V10\\.0H"),
                    HasSubstr("the last 100"), HasSubstr(">9,901<"), Not(HasSubstr(">9,900<"))));
}

TEST(Report, ALongIdIsShownInFull) {
  JobRecord record = Succeeded("job-1", 1);
  record.largest_components[0].mutable_id()->set_text_id(std::string(511, 'a') + "€€");
  EXPECT_THAT(PageOf(record), HasSubstr(">" + std::string(511, 'a') + "€€<"));
}

TEST(Report, AnUnfinishedRoundAndDowntimeAreNotBookedAsPreparing) {
  JobRecord record = Succeeded("job-1", 2);
  v1::Job& job = record.job;
  job.set_state(v1::JOB_STATE_CANCELLED);
  job.mutable_end_time()->set_seconds(110);
  job.mutable_usage()->mutable_run_duration()->set_seconds(10);
  job.mutable_usage()->mutable_outside_rounds_duration()->set_seconds(1);
  EXPECT_THAT(PageOf(record), HasSubstr("unfinished rounds, 70.0%"));

  job.set_state(v1::JOB_STATE_SUCCEEDED);
  job.set_attempts(2);
  job.mutable_end_time()->set_seconds(140);
  EXPECT_THAT(PageOf(record), HasSubstr("stopped or waiting, 75.0%"));
}

TEST(Report, ASweepDrawsAnyFiniteThresholds) {
  for (const std::vector<double>& thresholds : std::vector<std::vector<double>>{
           {0}, {0.9}, {-30, 12.5}, {1e-300, 1e-5}, {0.99999998, 0.99999999}, {-1e300, 1e300}}) {
    v1::SweepSummary summary;
    summary.mutable_truth();
    for (const double threshold : thresholds) summary.add_thresholds()->set_threshold(threshold);
    const std::string page = RenderSweep(summary);
    EXPECT_EQ(Count(page, "<svg"), 3);
    EXPECT_THAT(page, HasOnlyFiniteNumbers());
  }
}

TEST(GraphLayout, NodesStayInsideAndClearOfEachOther) {
  constexpr size_t kNodes = 40;
  std::vector<std::pair<size_t, size_t>> chain;
  std::vector<std::pair<size_t, size_t>> star;
  std::vector<std::pair<size_t, size_t>> clique;
  for (size_t node = 1; node < kNodes; ++node) {
    chain.emplace_back(node - 1, node);
    star.emplace_back(0, node);
    for (size_t other = 0; other < node; ++other) clique.emplace_back(other, node);
  }
  for (const auto& edges : {chain, star, clique}) {
    const std::vector<Point> points = LayOutGraph(kNodes, edges, {400, 300}, 30);
    for (const auto& [a, b] : clique) {
      ASSERT_TRUE(points[b].x >= 0 && points[b].x <= 400 && points[b].y >= 0 && points[b].y <= 300);
      ASSERT_GT(std::hypot(points[a].x - points[b].x, points[a].y - points[b].y), 25);
    }
  }
}

TEST(Report, AnEmptyGraphHasARoundOfZerosAndNoComponents) {
  JobRecord record;
  record.job.set_state(v1::JOB_STATE_SUCCEEDED);
  record.job.mutable_summary();
  record.job.add_rounds()->set_round(1);
  EXPECT_THAT(PageOf(record),
              AllOf(HasOnlyFiniteNumbers(), HasSubstr("round 1, pairs in 0"),
                    HasSubstr("No round spilled."), HasSubstr("No components to show.")));
}

TEST(Report, JobsInAnyStateStandSideBySide) {
  std::vector<JobRecord> records = {Succeeded("job-1", 3), Succeeded("job-2", 5), {}};
  records[2].job.set_id("job-3");
  records[2].job.set_state(v1::JOB_STATE_FAILED);
  records[2].job.mutable_error()->set_message("over the spill quota");
  const std::string page = RenderReport(records);
  EXPECT_EQ(Count(page, "<svg"), 8);
  EXPECT_EQ(Count(page, "<figcaption>job-2"), 6);
  EXPECT_THAT(page, AllOf(HasOnlyFiniteNumbers(), HasSubstr("job-3 failed: over the spill quota"),
                          HasSubstr("No round has finished.")));
}

TEST(Report, ChartsSideBySideShareTheirScale) {
  const ChartDesign design = {
      Mark::kStackedBars, {Scale::kRounds, "round"}, {Scale::kSeconds, "time"}, {"a", "b"}, ""};
  const std::vector<ChartData> data = {{{1, {1, 1}}}, {{1, {20, 20}}}};
  for (const Html& chart : DrawCharts(design, data)) {
    EXPECT_THAT(chart.markup(), HasSubstr(">40s</text>"));
  }
}

}  // namespace
}  // namespace ccf::report
