#include <gmock/gmock.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>
#include <set>
#include <vector>

#include "absl/strings/str_split.h"
#include "client/generate/edge_list.h"
#include "client/generate/plan.h"
#include "client/generate/random.h"
#include "client/generate/shapes.h"
#include "tests/testing.h"

namespace ccf::generate {
namespace {

using ::testing::Each;
using ::testing::HasSubstr;
using ::testing::MatchesRegex;

constexpr Shape kShapes[] = {Shape::kRandom, Shape::kChain, Shape::kClusters,
                             Shape::kGrid,   Shape::kStar,  Shape::kRmat};

std::string TextOf(const GraphRequest& request, const LineFormat& format = {}) {
  std::string text;
  EXPECT_OK(WriteEdgeList(PlanGraph(request, format).value(), format, [&](std::string_view lines) {
    text.append(lines);
    return absl::OkStatus();
  }));
  return text;
}

std::vector<Edge> EdgesOf(const GraphRequest& request) {
  std::vector<Edge> edges;
  EXPECT_OK(GenerateEdges(PlanGraph(request, {}).value(), [&](std::span<const Edge> batch) {
    edges.insert(edges.end(), batch.begin(), batch.end());
    return absl::OkStatus();
  }));
  return edges;
}

size_t CountComponents(uint32_t nodes, const std::vector<Edge>& edges) {
  std::vector<uint32_t> labels(nodes);
  std::iota(labels.begin(), labels.end(), 0);
  for (const Edge& edge : edges) {
    std::ranges::replace(labels, uint32_t{labels[edge.source]}, uint32_t{labels[edge.target]});
  }
  return std::set(labels.begin(), labels.end()).size();
}

TEST(Generate, FixedShapesAreNumberedAsDocumented) {
  EXPECT_EQ(TextOf({.shape = Shape::kChain, .nodes = 4}), "0\t1\n1\t2\n2\t3\n");
  EXPECT_EQ(TextOf({.shape = Shape::kStar, .edges = 3}), "3\t0\n3\t1\n3\t2\n");
  EXPECT_EQ(TextOf({.shape = Shape::kGrid, .nodes = 5}, {.prefix = "n", .separator = ','}),
            "n0,n1\nn0,n3\nn1,n2\nn1,n4\nn3,n4\n");
}

TEST(Generate, EveryShapeHasThePlannedEdgesAmongItsNodes) {
  for (const Shape shape : kShapes) {
    for (const uint64_t nodes : {2, 3, 7, 64, 65, 5000}) {
      const GraphRequest request{.shape = shape, .nodes = nodes};
      const std::vector<Edge> edges = EdgesOf(request);
      EXPECT_EQ(edges.size(), PlanGraph(request, {})->edges);
      for (const Edge& edge : edges) ASSERT_LT(std::max(edge.source, edge.target), nodes);
    }
  }
}

TEST(Generate, TheSeedSettlesTheGraph) {
  for (const Shape shape : {Shape::kRandom, Shape::kClusters, Shape::kRmat}) {
    const std::string text = TextOf({.shape = shape, .nodes = 300, .seed = 7});
    EXPECT_EQ(TextOf({.shape = shape, .nodes = 300, .seed = 7}), text);
    EXPECT_NE(TextOf({.shape = shape, .nodes = 300, .seed = 8}), text);
  }
}

// People publish a seed in place of a graph, so it has to mean the same in every release.
TEST(Generate, SeedsKeepTheirMeaning) {
  EXPECT_EQ(TextOf({.shape = Shape::kRandom, .nodes = 1000, .edges = 2}), "750\t663\n225\t631\n");
  EXPECT_EQ(TextOf({.shape = Shape::kRmat, .nodes = 1000, .edges = 2}), "793\t915\n320\t240\n");
  EXPECT_EQ(TextOf({.shape = Shape::kClusters, .nodes = 6, .edges = 5, .clusters = 2}),
            "0\t1\n1\t2\n3\t4\n4\t5\n2\t4\n");
}

TEST(Generate, EachBridgeJoinsTwoClustersUntilAllAreOne) {
  for (const auto& [bridges, components] : std::map<int, int>{{0, 7}, {3, 4}, {6, 1}, {20, 1}}) {
    const std::vector<Edge> edges = EdgesOf(
        {.shape = Shape::kClusters, .nodes = 100, .edges = 120, .clusters = 7, .bridges = bridges});
    EXPECT_EQ(CountComponents(100, edges), components);
  }
}

TEST(Generate, RmatHasGraph500sSkew) {
  constexpr int kEdges = 100'000;
  std::map<std::pair<int, int>, int> cells;
  for (const Edge& edge : EdgesOf({.shape = Shape::kRmat, .nodes = 2, .edges = kEdges})) {
    ++cells[{edge.source, edge.target}];
  }
  const auto near = [](double share) { return testing::DoubleNear(share * kEdges, 600); };
  std::vector<double> counts;
  counts.reserve(cells.size());
  for (const auto& [cell, count] : cells) counts.push_back(count);
  EXPECT_THAT(counts,
              testing::UnorderedElementsAre(near(0.57), near(0.19), near(0.19), near(0.05)));

  // The hub is on the heavy side of all ten levels, and is shuffled away from node 0.
  std::vector<double> degrees(1024);
  for (const Edge& edge : EdgesOf({.shape = Shape::kRmat, .nodes = 1024, .edges = kEdges})) {
    ++degrees[edge.source];
  }
  const auto hub = std::ranges::max_element(degrees);
  EXPECT_THAT(*hub, near(std::pow(0.76, 10)));
  EXPECT_NE(hub, degrees.begin());
}

TEST(Generate, ShuffleIsABijection) {
  Random random(1);
  for (const size_t count : {2, 3, 4, 5, 6, 30, 127, 128, 129, 1000, 4096}) {
    const Shuffle shuffle(count, random);
    std::vector<int> hits(count);
    for (size_t x = 0; x < count; ++x) ++hits.at(shuffle(x));
    EXPECT_THAT(hits, Each(1));
  }
}

TEST(Generate, IdStylesGiveEachNodeItsOwnId) {
  const std::map<IdStyle, std::string> patterns = {
      {IdStyle::kSparse, "[1-9][0-9]{12,18}"},
      {IdStyle::kUuid, "[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}"}};
  for (const auto& [style, pattern] : patterns) {
    const std::string text = TextOf({.shape = Shape::kChain, .nodes = 1000}, {.id_style = style});
    const std::set<std::string> ids =
        absl::StrSplit(text, absl::ByAnyChar("\t\n"), absl::SkipEmpty());
    EXPECT_EQ(ids.size(), 1000);
    EXPECT_THAT(ids, Each(MatchesRegex(pattern)));
  }
}

TEST(Generate, FilesComeCloseToTheRequestedSize) {
  constexpr double kBytes = 300'000;
  for (const Shape shape : kShapes) {
    for (const LineFormat& format :
         {LineFormat{}, LineFormat{IdStyle::kSparse}, LineFormat{IdStyle::kUuid, "urn:uuid:"}}) {
      EXPECT_NEAR(TextOf({.shape = shape, .bytes = kBytes}, format).size(), kBytes, 0.02 * kBytes);
    }
  }
  ASSERT_OK_AND_ASSIGN(const GraphSpec spec, PlanGraph({.bytes = kBytes, .degree = 3}, {}));
  EXPECT_EQ(spec.edges, 3 * spec.nodes);
}

TEST(Generate, AFailedWriteEndsEvenTheLargestGraph) {
  for (const Shape shape : kShapes) {
    ASSERT_OK_AND_ASSIGN(const GraphSpec spec, PlanGraph({.shape = shape, .nodes = kMaxNodes}, {}));
    int writes = 0;
    const absl::Status status = WriteEdgeList(spec, {}, [&](std::string_view) {
      ++writes;
      return absl::ResourceExhaustedError("the disk is full");
    });
    EXPECT_TRUE(absl::IsResourceExhausted(status));
    EXPECT_EQ(writes, 1);
  }
}

TEST(Generate, BadRequestsSayWhatToChange) {
  const std::pair<GraphRequest, std::string> cases[] = {
      {{}, "--size"},
      {{.nodes = 10, .bytes = 100}, "--size"},
      {{.nodes = 1}, "from 2 to"},
      {{.bytes = UINT64_MAX}, "from 2 to"},
      {{.nodes = 10, .edges = 10, .degree = 2}, "leave out --degree"},
      {{.nodes = 10, .degree = std::nan("")}, "--degree must"},
      {{.nodes = 10, .bridges = 1}, "--bridges"},
      {{.shape = Shape::kChain, .nodes = 10, .edges = 20}, "has 9 edges"},
      {{.shape = Shape::kGrid, .nodes = 10, .degree = 3}, "leave out --degree"},
      {{.shape = Shape::kClusters, .nodes = 10, .clusters = 6}, "from 1 to 5"},
      {{.shape = Shape::kClusters, .nodes = 10, .clusters = 1, .bridges = 1}, "two --clusters"},
      {{.shape = Shape::kClusters, .nodes = 10, .edges = 8, .clusters = 2}, "raise --edges"},
  };
  for (const auto& [request, advice] : cases) {
    const absl::Status status = PlanGraph(request, {}).status();
    EXPECT_TRUE(absl::IsInvalidArgument(status)) << advice;
    EXPECT_THAT(std::string(status.message()), HasSubstr(advice));
  }
  EXPECT_TRUE(absl::IsInvalidArgument(PlanGraph({.nodes = 10}, {.prefix = "a b"}).status()));
}

}  // namespace
}  // namespace ccf::generate
