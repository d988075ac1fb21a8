// Pages of ListMembers on a live graph that changes between them.

#include <utility>
#include <vector>

#include "tests/server/test_server.h"

namespace ccf {
namespace {

// Has the components {10, 20, 30, 40, 50} and {91, 92, 93}.
class LiveMembersTest : public ServerTest {
 protected:
  using Ids = std::vector<int64_t>;

  void SetUp() override {
    Start();
    AddEdges("g", {{10, 20}, {20, 30}, {30, 40}, {40, 50}, {91, 92}, {92, 93}});
    ASSERT_OK(Call(&Graphs::ConfigureGraph, "graph: 'g' settings { live: true }"));
  }

  // Asks for two members, after those of `page_`.
  absl::StatusOr<v1::ListMembersResponse> AskForPage(int64_t node) const {
    auto request = Parse<v1::ListMembersRequest>("result { graph: 'g' } page_size: 2");
    request.mutable_node()->set_int_id(node);
    request.set_page_token(page_.next_page_token());
    return Call(&Results::ListMembers, request);
  }

  Ids NextPage(int64_t node) {
    page_ = AskForPage(node).value();
    return {page_.members().ints().begin(), page_.members().ints().end()};
  }

  Ids RemainingPages(int64_t node) {
    Ids members;
    do {
      for (const int64_t member : NextPage(node)) members.push_back(member);
    } while (!page_.next_page_token().empty());
    return members;
  }

  v1::ListMembersResponse page_;
};

TEST_F(LiveMembersTest, ASmallComponentIsListedAsItWasAtTheFirstPage) {
  EXPECT_EQ(NextPage(30), (Ids{10, 20}));
  // The component gets another name, and loses the member that ended the page.
  AddEdges("g", {{30, 5}, {30, 35}});
  ASSERT_OK(Call(&Graphs::RemoveEdges, "graph: 'g' batch { nodes { ints: 20 } }"));
  EXPECT_EQ(RemainingPages(30), (Ids{30, 40, 50}));
  EXPECT_EQ(page_.revision(), 1);
}

TEST_F(LiveMembersTest, ALargeComponentIsListedAsItWasAtTheFirstPage) {
  std::vector<std::pair<int64_t, int64_t>> star;
  Ids members;
  for (int64_t node = 1000; node <= 2000; ++node) {
    star.emplace_back(1000, node);
    members.push_back(node);
  }
  AddEdges("g", star);
  EXPECT_EQ(NextPage(1000), (Ids{1000, 1001}));
  AddEdges("g", {{1000, 3000}});
  EXPECT_EQ(RemainingPages(1000), Ids(members.begin() + 2, members.end()));
  EXPECT_EQ(page_.revision(), 2);
}

TEST_F(LiveMembersTest, AListGoesOnAfterARestart) {
  AddEdges("g", {{50, 60}});
  EXPECT_EQ(NextPage(30), (Ids{10, 20}));
  Start();
  EXPECT_EQ(RemainingPages(30), (Ids{30, 40, 50, 60}));
}

TEST_F(LiveMembersTest, ATokenIsRefusedForAnotherComponent) {
  AddEdges("g", {{50, 60}});
  NextPage(30);
  EXPECT_TRUE(FailsWith(AskForPage(91), absl::StatusCode::kInvalidArgument));
}

}  // namespace
}  // namespace ccf
