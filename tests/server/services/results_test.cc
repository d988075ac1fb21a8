#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "proto/wire/wire.h"
#include "tests/server/test_server.h"

namespace ccf {
namespace {

using enum absl::StatusCode;

// Has the components {1, 2, 3}, {5}, and {7, 8}.
class ResultServiceTest : public ServerTest {
 protected:
  void SetUp() override {
    Start();
    AddEdges("g", {{3, 2}, {1, 2}, {5, 5}, {8, 7}});
    ASSERT_EQ(RunJob("g"), "job-1");
  }

  // The only response to a request about the graph's result, less its job and revision.
  template <typename Method>
  std::string Ask(Method method, const std::string& request) const {
    auto response = Call(method, "result { graph: 'g' } " + request);
    if (!response.ok()) return response.status().ToString();
    return Only(*std::move(response));
  }

 private:
  template <typename Response>
  static std::string Only(std::vector<Response> responses) {
    EXPECT_EQ(responses.size(), 1);
    return Only(responses.at(0));
  }
  template <typename Response>
  static std::string Only(Response response) {
    EXPECT_EQ(response.job(), "job-1");
    EXPECT_EQ(response.revision(), 1);
    response.clear_job();
    response.clear_revision();
    return Brief(response);
  }
};

std::string Labels(const std::string& text) { return Brief(Parse<v1::StreamLabelsResponse>(text)); }

TEST_F(ResultServiceTest, StreamsLabels) {
  const auto stream = [this](const char* request) { return Ask(&Results::StreamLabels, request); };
  EXPECT_EQ(stream(""),
            Labels("nodes { ints: [1, 2, 3, 5, 7, 8] } components { ints: [1, 1, 1, 5, 7, 7] }"));
  EXPECT_EQ(
      stream("non_roots_only: true include_component_numbers: true"),
      Labels(
          "nodes { ints: [2, 3, 8] } components { ints: [1, 1, 7] } component_numbers: [0, 0, 2]"));
  EXPECT_EQ(stream("min_component_size: 2 start_after { int_id: 2 } packed: true"),
            Labels("nodes { narrow_ints: [3, 7, 8] } components { narrow_ints: [1, 7, 7] }"));
  EXPECT_EQ(stream("min_component_size: 4"), Labels("nodes {} components {}"));
  EXPECT_EQ(stream("start_after { int_id: 8 }"), "");
}

TEST_F(ResultServiceTest, LooksUpInTheRequestsOrder) {
  EXPECT_EQ(Ask(&Results::LookupNodes, "nodes { ints: [8, -6, 3, 8] }"),
            Brief(Parse<v1::LookupNodesResponse>(
                "components { ints: [7, -6, 1, 7] } component_sizes: [2, 0, 3, 2]")));
  auto request = Parse<v1::LookupNodesRequest>("result { job: 'job-1' }");
  request.mutable_nodes()->mutable_ints()->Resize(100'000, 1);
  EXPECT_OK(Call(&Results::LookupNodes, request));
  request.mutable_nodes()->add_ints(1);
  EXPECT_TRUE(FailsWith(Call(&Results::LookupNodes, request), kInvalidArgument, "limit is 100000"));
}

TEST_F(ResultServiceTest, CountsSizes) {
  EXPECT_EQ(Ask(&Results::GetSizeDistribution, ""),
            Brief(Parse<v1::SizeDistribution>("sizes: [1, 2, 3] counts: [1, 1, 1]")));
}

TEST_F(ResultServiceTest, LaterPagesComeFromTheFirstPagesJob) {
  const std::string members = "node { int_id: 3 } page_size: 2 ";
  ASSERT_OK_AND_ASSIGN(const auto first_members,
                       Call(&Results::ListMembers, "result { graph: 'g' } " + members));
  ASSERT_OK_AND_ASSIGN(const auto first_components,
                       Call(&Results::ListComponents, "result { graph: 'g' } page_size: 1"));
  EXPECT_EQ(Brief(first_members.members()), "ints: 1 ints: 2");
  EXPECT_EQ(Brief(first_components.components(0)), "id { int_id: 1 } size: 3");
  AddEdges("g", {{3, 7}});
  RunJob("g");

  const std::string more_members =
      members + "page_token: '" + first_members.next_page_token() + "'";
  EXPECT_EQ(Ask(&Results::ListMembers, more_members),
            "component { id { int_id: 1 } size: 3 } members { ints: 3 }");
  EXPECT_EQ(Ask(&Results::ListComponents,
                "min_component_size: 2 page_token: '" + first_components.next_page_token() + "'"),
            "components { id { int_id: 7 } size: 2 }");
  for (const std::string other : {"result { job: 'job-2' } ", "result { graph: 'h' } "}) {
    EXPECT_TRUE(FailsWith(Call(&Results::ListMembers, other + more_members), kInvalidArgument,
                          "page_token"));
  }
}

TEST_F(ResultServiceTest, APageTokenIsGoodOnlyForItsComponent) {
  const std::string page = "result { graph: 'g' } page_size: 1 ";
  ASSERT_OK_AND_ASSIGN(const auto first, Call(&Results::ListMembers, page + "node { int_id: 3 }"));
  const std::string next = page + "page_token: '" + first.next_page_token() + "' ";
  EXPECT_OK(Call(&Results::ListMembers, next + "node { int_id: 1 }"));
  EXPECT_TRUE(FailsWith(Call(&Results::ListMembers, next + "node { int_id: 7 }"), kInvalidArgument,
                        "page_token"));
}

TEST_F(ResultServiceTest, RefusesWhatItCannotFind) {
  const auto members = [this](const std::string& request) {
    return Call(&Results::ListMembers, request);
  };
  EXPECT_TRUE(FailsWith(members("node { int_id: 1 }"), kInvalidArgument, "a job or a graph"));
  EXPECT_TRUE(FailsWith(members("result { job: 'job-9' } node { int_id: 1 }"), kNotFound));
  EXPECT_TRUE(FailsWith(members("result { graph: 'g' } node { int_id: 4 }"), kNotFound));
  EXPECT_TRUE(FailsWith(members("result { graph: 'g' } node { text_id: '1' }"), kInvalidArgument,
                        "int ids"));
  EXPECT_TRUE(FailsWith(members("result { graph: 'g' }"), kInvalidArgument));
}

TEST_F(ResultServiceTest, ExplainsByTheJobsRevision) {
  AddEdges("g", {{1, 3}, {3, 5}});
  const auto explain = [this](int source, int target) {
    return Ask(&Results::ExplainConnection,
               absl::StrFormat("source { int_id: %d } target { int_id: %d }", source, target));
  };
  EXPECT_EQ(explain(3, 1),
            "connected: true links { source { int_id: 3 } target { int_id: 2 } } "
            "links { source { int_id: 2 } target { int_id: 1 } }");
  EXPECT_EQ(explain(3, 5), "");
  EXPECT_EQ(explain(5, 5), "connected: true");
  EXPECT_TRUE(explain(1, 4).starts_with("NOT_FOUND"));
}

TEST_F(ResultServiceTest, ExplainsByTheJobsFilter) {
  ASSERT_OK(Call(&Graphs::AddEdges,
                 R"(graph: 'w' create_if_missing { id_type: ID_TYPE_TEXT weighted: true }
      batch { sources { texts: ['a', 'b', 'a'] } targets { texts: ['b', 'c', 'c'] } weights: [1, 0, -1] })"));
  RunJob("w", "threshold: 0");
  ASSERT_OK_AND_ASSIGN(
      const auto chain,
      Call(&Results::ExplainConnection,
           "result { graph: 'w' } source { text_id: 'a' } target { text_id: 'c' }"));
  ASSERT_EQ(chain.at(0).links_size(), 2);
  EXPECT_EQ(Brief(chain[0].links(1)),
            R"(source { text_id: "b" } target { text_id: "c" } weight: 0 weakest: true)");
  EXPECT_TRUE(
      FailsWith(Call(&Results::DiffResults, "old_result { graph: 'g' } new_result { graph: 'w' }"),
                kFailedPrecondition, "int ids"));
}

TEST_F(ResultServiceTest, DiffsTwoResults) {
  const std::string request = "old_result { job: 'job-1' } new_result { graph: 'g' }";
  ASSERT_OK_AND_ASSIGN(auto diff, Call(&Results::DiffResults, request));
  EXPECT_EQ(Brief(diff.at(0)),
            R"(old_job: "job-1" new_job: "job-1" old_revision: 1 new_revision: 1)");
  AddEdges("g", {{3, 7}});
  RunJob("g");
  ASSERT_OK_AND_ASSIGN(diff, Call(&Results::DiffResults, request));
  EXPECT_EQ(Brief(diff.at(0)),
            R"(old_job: "job-1" new_job: "job-2" changes { kind: CHANGE_KIND_MERGED )"
            "old_component { int_id: 7 } new_component { int_id: 1 } node_count: 2 } "
            "old_revision: 1 new_revision: 2");
}

// Has a chain of the longest ids there are, which makes 6 MB, and as many that stand alone. The
// stubs refuse a message of over 4 MiB.
class LongIdsTest : public ServerTest {
 protected:
  static constexpr int kNodes = 1500;

  static std::string Id(int number) {
    return absl::StrFormat("%04d%s", number, std::string(kMaxIdBytes - 4, 'x'));
  }
  static std::string Node(const char* field, int number) {
    return absl::StrCat(field, " { text_id: '", Id(number), "' } ");
  }

  void SetUp() override {
    Start();
    ASSERT_OK(Call(&Graphs::CreateGraph, "graph { name: 'g' id_type: ID_TYPE_TEXT }"));
    RunJob("g");
    for (int node = 0; node < kNodes;) {
      auto request = Parse<v1::AddEdgesRequest>("graph: 'g'");
      for (const int end = node + 300; node < end; ++node) {
        request.mutable_batch()->mutable_sources()->add_texts(Id(node));
        request.mutable_batch()->mutable_targets()->add_texts(node == 0 ? "short" : Id(node - 1));
        request.mutable_batch()->mutable_nodes()->add_texts(Id(kNodes + node));
      }
      ASSERT_OK(Call(&Graphs::AddEdges, request));
    }
    RunJob("g");
  }

  // The sum of `count` over a stream's messages.
  template <typename Response, typename Count>
  static int Sum(const absl::StatusOr<std::vector<Response>>& responses, Count count) {
    EXPECT_OK(responses);
    int sum = 0;
    for (const Response& response : responses.value_or(std::vector<Response>()))
      sum += count(response);
    return sum;
  }
};

TEST_F(LongIdsTest, StreamsComeInSmallMessages) {
  EXPECT_EQ(Sum(Call(&Results::StreamLabels, "result { graph: 'g' }"),
                [](const auto& rows) { return rows.nodes().texts_size(); }),
            2 * kNodes + 1);
  EXPECT_EQ(Sum(Call(&Results::ExplainConnection,
                     "result { graph: 'g' } " + Node("source", 0) + Node("target", kNodes - 1)),
                [](const auto& chain) { return chain.links_size(); }),
            kNodes - 1);
  const auto count_nodes = [](const v1::DiffResultsResponse& diff) {
    int nodes = 0;
    for (const auto& change : diff.changes()) nodes += change.nodes().texts_size();
    return nodes;
  };
  EXPECT_EQ(
      Sum(Call(&Results::DiffResults, "old_result { job: 'job-1' } new_result { graph: 'g' }"),
          count_nodes),
      2 * kNodes + 1);
}

TEST_F(LongIdsTest, LabelsThatAreMuchLongerThanTheirNodesAllCome) {
  auto request = Parse<v1::LookupNodesRequest>("result { graph: 'g' }");
  for (int row = 0; row < 100; ++row) request.mutable_nodes()->add_texts("short");
  ASSERT_OK_AND_ASSIGN(const auto rows, Call(&Results::LookupNodes, request));
  EXPECT_EQ(rows.components().texts_size(), 100);
}

TEST_F(LongIdsTest, PagesEndEarly) {
  ASSERT_OK_AND_ASSIGN(
      const auto members,
      Call(&Results::ListMembers, "result { graph: 'g' } page_size: 9999 " + Node("node", 0)));
  ASSERT_OK_AND_ASSIGN(
      const auto next,
      Call(&Results::ListMembers, "result { graph: 'g' } page_token: '" +
                                      members.next_page_token() + "' " + Node("node", 0)));
  EXPECT_EQ(next.members().texts(0), Id(members.members().texts_size()));

  ASSERT_OK_AND_ASSIGN(const auto components,
                       Call(&Results::ListComponents, "result { graph: 'g' } page_size: 9999"));
  EXPECT_NE(components.next_page_token(), "");

  auto request = Parse<v1::LookupNodesRequest>("result { graph: 'g' }");
  for (int row = 0; row < 100'000; ++row) request.mutable_nodes()->add_texts("short");
  ASSERT_OK_AND_ASSIGN(const auto rows, Call(&Results::LookupNodes, request));
  EXPECT_LE(rows.ByteSizeLong(), 3 * kMiB);
  EXPECT_EQ(rows.components().texts_size(), rows.component_sizes_size());
  EXPECT_EQ(rows.components().texts(0), Id(0));
}

}  // namespace
}  // namespace ccf
