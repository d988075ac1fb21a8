// Sweeps, against separate jobs and a plain model.

#include "engine/analysis/sweep.h"

#include <gmock/gmock.h>

#include "engine/components.h"
#include "tests/engine/kruskal/scored_graph.h"

namespace ccf {
namespace {

struct Swept {
  SweepSummary summary;
  std::vector<LabelMap> labels;
};

absl::StatusOr<Swept> RunSweep(const EdgeSource& graph, const SweepOptions& options,
                               const Resources& resources) {
  Swept swept;
  const auto on_summary = [&](const SweepSummary& summary) {
    swept = {summary, std::vector<LabelMap>(summary.rows.size())};
    return absl::OkStatus();
  };
  CCF_RETURN_IF_ERROR(
      SweepThresholds(graph, options, resources, on_summary, [&](const SweepLabels& block) {
        for (size_t column = 0; column < block.components.size(); ++column) {
          LabelMap& labels = swept.labels.at(column);
          for (size_t row = 0; row < block.nodes.size(); ++row)
            labels.emplace_hint(labels.end(), block.nodes.Id(row),
                                block.components[column].Id(row));
        }
        return absl::OkStatus();
      }));
  return swept;
}

void ExpectSweepEqualsJobs(const ScoredGraph& model, const SweepOptions& options,
                           const Resources& resources) {
  ASSERT_OK_AND_ASSIGN(const Swept swept, RunSweep(model.graph, options, resources));
  EXPECT_EQ(swept.summary.nodes, model.ids.size());
  EXPECT_EQ(swept.summary.truth->pairs, model.TruePairs());
  ASSERT_FALSE(swept.summary.rows.empty());
  for (size_t i = 0; i < swept.summary.rows.size(); ++i) {
    const SweepRow& row = swept.summary.rows[i];
    const EdgeFilter filter{.threshold = row.threshold, .rules = options.rules};
    const Partition clusters = model.Cluster(filter);
    EXPECT_TRUE(row == model.RowOf(clusters, row.threshold)) << row.threshold;
    EXPECT_TRUE(swept.labels[i] == model.LabelsOf(clusters)) << row.threshold;
    TestResult job(model.graph.shape().id_type);
    ASSERT_OK(FindComponents(model.graph, {.filter = filter, .index = false}, resources, {}, &job));
    EXPECT_TRUE(swept.labels[i] == job.Labels()) << row.threshold;
  }
}

TEST(SweepTest, EqualsSeparateJobsWithAndWithoutLimits) {
  for (uint32_t seed = 0; seed < 60 && !HasFailure(); ++seed) {
    SCOPED_TRACE(seed);
    const ScoredGraph model(seed, 10 + 3 * seed, 10 + 4 * seed, 3 + seed % 23);
    SweepOptions options{.rules = seed % 4 < 2 ? model.filter.rules : Rules(),
                         .truth = &model.truth};
    if (seed % 7 > 0) options.thresholds = {0.5, -2, 0, 0.25, 0.5, 1, -0.5, 3};
    ExpectSweepEqualsJobs(model, options, TestResources(seed % 3 == 0 ? kMinJobMemory : 16 * kMiB));
  }
}

TEST(SweepTest, TheGraphMayOutgrowTheMemory) {
  for (const uint32_t reach : {10, 20'000}) {
    const ScoredGraph model(reach == 10 ? 6 : 3, 20'000, 30'000, reach);
    ExpectSweepEqualsJobs(model, {.thresholds = {-0.9, 0.2, 0.9}, .truth = &model.truth},
                          TestResources(kMinJobMemory));
  }
}

TEST(SweepTest, AGiantsTruthAndRulesMayOutgrowTheMemory) {
  const ScoredGraph model(3, 60'000, 90'000, 60'000);
  ExpectSweepEqualsJobs(model, {.thresholds = {-0.2, 1}, .truth = &model.truth},
                        TestResources(kMinJobMemory));
  const ScoredGraph ruled(6, 40'000, 60'000, 40'000);
  Rules rules = ruled.filter.rules;
  rules.one_per_source = true;
  ExpectSweepEqualsJobs(ruled, {.thresholds = {-1, 0.3}, .rules = rules, .truth = &ruled.truth},
                        TestResources(kMinJobMemory));
}

TEST(SweepTest, ChosenThresholdsCoverTheRangeAndTheCrowd) {
  TestGraph graph(IdType::kInt, /*weighted=*/true);
  for (int64_t i = 0; i < 10'000; ++i)
    graph.Add(BlockKind::kAddEdges, i, i + 1, i < 1000 ? i / 1000.0 : 1 - 1.0 / i);
  ASSERT_OK_AND_ASSIGN(const Swept swept, RunSweep(graph, {}, TestResources()));
  const std::vector<SweepRow>& rows = swept.summary.rows;
  EXPECT_THAT(rows.size(), testing::AllOf(testing::Ge(15), testing::Le(22)));
  EXPECT_EQ(rows.front().components, 1);
  EXPECT_GE(std::ranges::count_if(rows, [](const SweepRow& row) { return row.threshold < 0.95; }),
            8);
  EXPECT_GE(std::ranges::count_if(rows, [](const SweepRow& row) { return row.threshold > 0.999; }),
            6);
  ASSERT_OK_AND_ASSIGN(const Swept again, RunSweep(graph, {}, TestResources(kMinJobMemory, 1)));
  EXPECT_TRUE(again.summary.rows == rows);
}

}  // namespace

}  // namespace ccf
