#include <gmock/gmock.h>
#include <zlib.h>

#include <atomic>
#include <memory>
#include <random>
#include <sstream>

#include "engine/labeling.h"
#include "engine/rounds/repeat_filter.h"
#include "engine/sort/key.h"
#include "tests/engine/rounds/round_models.h"

namespace ccf {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;

void ExpectModel(const std::vector<Edge>& edges, const JobOptions& options,
                 const TestResources& resources) {
  const JobOutcome outcome = RunJob(edges, options, resources);
  ASSERT_OK(outcome.status);
  EXPECT_EQ(outcome.counters(), ModelCounters(edges, options));
  EXPECT_TRUE(outcome.labels == SearchLabels(edges));
}

std::vector<uint64_t> NewPairs(const JobOutcome& outcome) {
  std::vector<uint64_t> counts;
  counts.reserve(outcome.rounds.size());
  for (const RoundMetrics& round : outcome.rounds) counts.push_back(round.new_pairs);
  return counts;
}

class RoundsTest : public testing::TestWithParam<Algorithm> {
 protected:
  // Rounds alone, with no ending by union-find.
  const JobOptions options_ = {.algorithm = GetParam(), .local_limit = 0};
};

INSTANTIATE_TEST_SUITE_P(, RoundsTest, testing::ValuesIn(kRoundAlgorithms));

TEST_P(RoundsTest, CountersFollowThePseudocode) {
  std::mt19937_64 random(1);
  for (const Shape shape : {Shape::kRandom, Shape::kSparse, Shape::kAscendingChain, Shape::kStar,
                            Shape::kGrid, Shape::kClusters, Shape::kLoops}) {
    for (const Naming naming : {Naming::kDense, Naming::kHashed}) {
      SCOPED_TRACE(static_cast<int>(shape));
      const uint64_t nodes = 1 + random() % 200;
      ExpectModel(MakeEdges(shape, naming, nodes, random()), options_, TestResources());
    }
  }
}

TEST_P(RoundsTest, CountersStayExactWhenThreadsShareHubsAndSpill) {
  // Hubs with no smaller neighbours, with some, and with nothing else.
  std::vector<Edge> edges;
  for (int64_t node = 2; node < 60'000; node += 2) {
    for (const int64_t hub : {1, 30'001, 60'001}) {
      if (node % 10 != hub % 7) edges.emplace_back(hub, node);
    }
  }
  ExpectModel(edges, options_, TestResources(2 * kMiB, 4));
}

TEST_P(RoundsTest, KeepsToTheSmallestBudgetWithAHubBeyondIt) {
  TestGraph graph(IdType::kInt);
  graph.AddEdges(MakeEdges(Shape::kStar, Naming::kDense, 120'000, 0));
  const TestResources resources(kMiB);
  Workspace workspace(resources, /*tape_bytes=*/0);
  Monitor monitor({}, kMaxRounds, workspace.disk());
  JobSummary summary;
  ASSERT_OK_AND_ASSIGN(const PreparedGraph prepared,
                       PrepareGraph(graph, {}, Purpose::kReading, &workspace, &monitor, &summary));
  ASSERT_OK(
      LabelGraph(prepared, {.algorithm = GetParam(), .checkpoint = true}, &workspace, &monitor));
  EXPECT_LE(workspace.peak_memory(), kMiB);
}

TEST_P(RoundsTest, ReportsSpillsTimesAndProgress) {
  std::vector<double> fractions;
  const auto on_progress = [&](const JobProgress& progress) {
    if (progress.round == 2) fractions.push_back(progress.fraction);
  };
  const JobOutcome outcome = RunJob(MakeEdges(Shape::kRandom, Naming::kDense, 40'000, 1), options_,
                                    TestResources(kMiB), {.on_progress = on_progress});
  ASSERT_OK(outcome.status);
  const RoundMetrics& round = outcome.rounds.front();
  EXPECT_GT(round.spill_runs, 1);
  EXPECT_GT(round.spilled_bytes, round.pairs_in);
  const auto phases = {round.map_seconds, round.sort_seconds, round.merge_seconds,
                       round.reduce_seconds};
  EXPECT_GT(std::min(phases), 0);
  EXPECT_LE(std::max(phases), round.seconds);
  ASSERT_GT(fractions.size(), 4);
  EXPECT_TRUE(std::ranges::is_sorted(fractions));
  EXPECT_THAT(fractions.back(), testing::AllOf(testing::Gt(0.8), testing::Le(1)));
}

TEST_P(RoundsTest, SmallGraphWithItsUsefulMemorySpillsNothing) {
  const JobOptions options = {.algorithm = GetParam(), .local_limit = 10, .checkpoint = true};
  const JobOutcome outcome =
      RunJob(MakeEdges(Shape::kAscendingChain, Naming::kDense, 500, 0), options,
             TestResources(UsefulMemory(TestGraph(IdType::kInt), options)));
  ASSERT_OK(outcome.status);
  for (const RoundMetrics& round : outcome.rounds) {
    EXPECT_EQ(round.spill_runs + round.spilled_bytes, 0);
  }
}

TEST_P(RoundsTest, FailsRatherThanStopShortAtTheRoundLimit) {
  const auto edges = MakeEdges(Shape::kAscendingChain, Naming::kDense, 20, 0);
  JobOptions options = options_;
  options.max_rounds = ModelCounters(edges, options).size();
  EXPECT_OK(RunJob(edges, options, TestResources()).status);
  --options.max_rounds;
  const JobOutcome outcome = RunJob(edges, options, TestResources());
  EXPECT_TRUE(absl::IsResourceExhausted(outcome.status));
  EXPECT_EQ(outcome.rounds.size(), options.max_rounds);
}

TEST_P(RoundsTest, CancelledInsideARoundEndsInThatRound) {
  const auto edges = MakeEdges(Shape::kRandom, Naming::kDense, 30'000, 1);
  for (const double fraction : {0.05, 0.3, 0.6, 0.85}) {
    std::atomic<bool> cancelled = false;
    TestResources resources(kMiB);
    resources.cancelled = &cancelled;
    const auto on_progress = [&](const JobProgress& progress) {
      if (progress.round == 2 && progress.fraction > fraction) cancelled = true;
    };
    const JobOutcome outcome = RunJob(edges, options_, resources, {.on_progress = on_progress});
    EXPECT_TRUE(absl::IsCancelled(outcome.status));
    EXPECT_EQ(outcome.rounds.size(), 1);
    EXPECT_TRUE(resources.ScratchIsEmpty());
  }
}

TEST(CcfTest, AscendingChainStopsAtTheQuotaAndNamesAuto) {
  const auto edges = MakeEdges(Shape::kAscendingChain, Naming::kDense, 20'000, 0);
  for (const Algorithm algorithm : {Algorithm::kCcf, Algorithm::kCcfBasic, Algorithm::kCcMr}) {
    for (const bool checkpoint : {false, true}) {
      TestResources resources(kMiB);
      resources.max_spill_bytes = 4 * kMiB;
      const absl::Status status =
          RunJob(edges, {.algorithm = algorithm, .checkpoint = checkpoint}, resources).status;
      EXPECT_TRUE(absl::IsResourceExhausted(status));
      EXPECT_THAT(status.ToString(), HasSubstr("--algorithm auto"));
      EXPECT_TRUE(resources.ScratchIsEmpty());
    }
  }
}

TEST(RepeatFilterTest, DropsRepeatsOfACommonValueAndNothingElse) {
  const TestResources resources;
  Workspace workspace(resources, /*tape_bytes=*/0);
  RepeatFilter filter(&workspace, /*key_limit=*/5000, 64 * kKiB, /*cache_recent=*/false);
  const auto count_passed = [&](uint32_t value) {
    std::vector<uint64_t> pairs(5000);
    for (uint32_t key = 0; key < pairs.size(); ++key) pairs[key] = MakeKey(key, value);
    return filter.Filter(pairs).size();
  };
  for (int round = 1; round <= 2; ++round) {
    EXPECT_EQ(count_passed(7), 5000);  // It proves common,
    EXPECT_EQ(count_passed(7), 5000);  // and its keys are noted.
    EXPECT_EQ(count_passed(7), 0);
    for (uint32_t other = 8; other < 400; ++other) ASSERT_EQ(count_passed(other), 5000);
    filter.Clear();
  }
}

TEST(RepeatFilterTest, DropsRecentPairsWhateverTheirValue) {
  const TestResources resources;
  Workspace workspace(resources, /*tape_bytes=*/0);
  RepeatFilter filter(&workspace, /*key_limit=*/UINT32_MAX, 64 * kKiB, /*cache_recent=*/true);
  for (int round = 1; round <= 2; ++round) {
    std::vector<uint64_t> pairs = {0, MakeKey(9, 2), MakeKey(9, 3), 0, MakeKey(9, 2)};
    const auto kept = filter.Filter(pairs);
    EXPECT_THAT(std::vector(kept.begin(), kept.end()),
                ElementsAre(0, MakeKey(9, 2), MakeKey(9, 3)));
    filter.Clear();
  }
}

TEST(CcfTest, CountersAreTheSameHoweverManyNodesTheTableCovers) {
  // Each hub has more neighbours than 16 bits can count. In 1MiB only the first is covered.
  std::mt19937_64 random(1);
  std::vector<Edge> edges;
  for (int64_t node = 0; node < 150'000; ++node) {
    edges.emplace_back(node, random() % 2 == 0 ? 20'000 : 140'000);
    if (node % 8 == 0) edges.emplace_back(node, static_cast<int64_t>(random() % 150'000));
  }
  const JobOptions options = {.algorithm = Algorithm::kCcf};
  const auto expected = ModelCounters(edges, options);
  EXPECT_EQ(RunJob(edges, options, TestResources(kMiB, 1)).counters(), expected);
  EXPECT_EQ(RunJob(edges, options, TestResources(2 * kMiB, 3)).counters(), expected);
  EXPECT_EQ(RunJob(edges, options, TestResources(32 * kMiB, 2)).counters(), expected);
}

TEST(CcfTest, PapersExampleTakesFourRounds) {
  const std::vector<Edge> edges = {{1, 2}, {2, 3}, {2, 4}, {4, 5}, {6, 7}, {7, 8}};
  EXPECT_THAT(NewPairs(RunJob(edges, {.algorithm = Algorithm::kCcf}, TestResources())),
              ElementsAre(4, 9, 4, 0));
}

TEST(PropagateTest, EndsByUnionFindOnceFewEdgesJoinDistinctLabels) {
  for (const Shape shape : {Shape::kRandom, Shape::kGrid, Shape::kClusters, Shape::kLoops}) {
    const auto edges = MakeEdges(shape, Naming::kHashed, 300, 1);
    for (const int compress_every : {1, 3}) {
      for (const uint64_t local_limit : {1, 60, 250, 100'000}) {
        SCOPED_TRACE(testing::Message() << compress_every << " " << local_limit);
        ExpectModel(edges,
                    {.algorithm = Algorithm::kPropagate,
                     .compress_every = compress_every,
                     .local_limit = local_limit},
                    TestResources(kMiB));
      }
    }
  }
}

TEST(PropagateTest, GraphAtTheLimitGoesStraightToUnionFind) {
  const std::vector<Edge> edges = {{1, 2}, {2, 1}, {2, 3}, {3, 3}, {3, 4}};
  const auto count_rounds = [&](uint64_t limit) {
    return RunJob(edges, {.algorithm = Algorithm::kPropagate, .local_limit = limit},
                  TestResources())
        .rounds.size();
  };
  EXPECT_EQ(count_rounds(3), 1);
  EXPECT_EQ(count_rounds(2), 4);
}

TEST(RealGraphTest, EpinionsTakesFiveRounds) {
  const char* const data = std::getenv("CCF_TEST_DATA");
  if (data == nullptr) GTEST_SKIP() << "CCF_TEST_DATA is not set";
  const std::string path = std::string(data) + "/real/soc-Epinions1.txt.gz";
  const std::unique_ptr<gzFile_s, decltype(&gzclose)> file(gzopen(path.c_str(), "r"), gzclose);
  ASSERT_NE(file, nullptr) << path;
  std::vector<Edge> edges;
  for (char line[256]; gzgets(file.get(), line, sizeof line) != nullptr;) {
    int64_t a, b;
    if (std::istringstream(line) >> a >> b) edges.emplace_back(a, b);
  }

  const JobOutcome ccf = RunJob(edges, {.algorithm = Algorithm::kCcf}, TestResources(kMiB));
  const JobOutcome cc_mr = RunJob(edges, {.algorithm = Algorithm::kCcMr}, TestResources(kMiB));
  EXPECT_THAT(NewPairs(ccf), ElementsAre(733'591, 772'567, 217'836, 9'178, 0));
  EXPECT_EQ(cc_mr.rounds.size(), 5);
  EXPECT_EQ(ccf.labels.size(), 75'879);
  EXPECT_TRUE(cc_mr.labels == ccf.labels);
}

}  // namespace
}  // namespace ccf
