#include <algorithm>
#include <map>
#include <random>
#include <string>
#include <vector>

#include "absl/strings/str_format.h"
#include "tests/storage/store_fixture.h"

namespace ccf {
namespace {

// Nodes have the even positions below kEnd, so there are unknown ids between and around them. The
// components are, by node: 0, 3, 6, ...; then pairs (1, 2), (4, 5), ...
constexpr int kNodes = 3000;
constexpr int kEnd = 2 * kNodes;
constexpr size_t kBlockRows = 70;

int RootOf(int node) { return node % 3 == 0 ? 0 : node - node % 3 + 1; }
uint32_t SizeOf(int node) { return node % 3 == 0 ? kNodes / 3 : 2; }

class ResultReaderTest : public StoreTest, public testing::WithParamInterface<IdType> {
 protected:
  void SetUp() override {
    StoreTest::SetUp();
    ASSERT_OK(graphs().Create("g", {GetParam(), false}));
    ASSERT_OK(Submit("g"));
    ASSERT_OK_AND_ASSIGN(auto writer, jobs().BeginResult(1));
    ASSERT_OK(WriteResult(*writer));
    ASSERT_OK(writer->Commit(""));
    writer.reset();
    ASSERT_OK(Reopen());
    ASSERT_OK_AND_ASSIGN(result_, jobs().OpenResult(1));
  }

  // Int ids span zero. Text ids are long enough to put the result in a file.
  static NodeId IdAt(int position) {
    if (GetParam() == IdType::kInt) return int64_t{position - kNodes} * 1'000'000'007;
    return absl::StrFormat("%0200d", position + 10);
  }
  static NodeId IdOf(int node) { return IdAt(2 * node); }

  static void AddComponent(int node, ComponentBlock* block) {
    block->ids.AddInt(RootOf(node));
    block->sizes.push_back(SizeOf(node));
    block->numbers.push_back((RootOf(node) + 2) / 3);
  }

  static absl::Status WriteResult(ResultSink& sink) {
    CCF_RETURN_IF_ERROR(sink.SetNumbering({.id_type = GetParam(), .size = kNodes}));
    for (uint32_t first = 0; first < kNodes; first += 50) {
      IdBlock block{first, IdColumn(GetParam())};
      while (block.ids.size() < 50) block.ids.Add(IdOf(block.end()));
      CCF_RETURN_IF_ERROR(sink.AddIds(block));
    }
    LabelBlock labels;
    for (int node = 0; node < kNodes; ++node) {
      if (node % kBlockRows == 0) labels.Clear(IdType::kInt);
      labels.component_rows.push_back(labels.size());
      labels.nodes.AddInt(node);
      AddComponent(node, &labels.components);
      if (labels.size() == kBlockRows || node == kNodes - 1) {
        CCF_RETURN_IF_ERROR(sink.AddLabels(labels));
      }
    }
    ComponentBlock components;
    for (int node = 0; node < kNodes; ++node) {
      if (RootOf(node) == node) AddComponent(node, &components);
      if (components.size() == kBlockRows || node == kNodes - 1) {
        CCF_RETURN_IF_ERROR(sink.AddComponents(components));
        components.Clear(IdType::kInt);
      }
    }
    return absl::OkStatus();
  }

  std::unique_ptr<ResultReader> result_;
};

TEST_P(ResultReaderTest, LooksUpInTheOrderAskedAndWithinTheLimit) {
  std::mt19937 random(1);
  std::vector<int> positions = {-1, 0, kEnd - 2, kEnd};
  for (int i = 0; i < 2000; ++i) positions.push_back(random() % kEnd);
  IdColumn nodes(GetParam());
  for (const int position : positions) nodes.Add(IdAt(position));

  for (const size_t id_bytes : {SIZE_MAX, size_t{3000}, size_t{1}}) {
    ASSERT_OK_AND_ASSIGN(const NodeLabels labels, result_->Lookup(nodes, {.id_bytes = id_bytes}));
    ASSERT_EQ(labels.components.size(), labels.sizes.size());
    ASSERT_FALSE(labels.sizes.empty());
    EXPECT_EQ(labels.sizes.size() == positions.size(), id_bytes == SIZE_MAX);
    for (size_t i = 0; i < labels.sizes.size(); ++i) {
      const int position = positions[i];
      const bool known = position % 2 == 0 && position < kEnd;
      ASSERT_EQ(labels.components.Id(i), known ? IdOf(RootOf(position / 2)) : IdAt(position));
      ASSERT_EQ(labels.sizes[i], known ? SizeOf(position / 2) : 0);
    }
  }
}

TEST_P(ResultReaderTest, SeeksPastAnyId) {
  for (const int position : {-1, 0, 1, 137, 138, 139, 140, kEnd - 3, kEnd - 2, kEnd}) {
    ASSERT_OK_AND_ASSIGN(const LabelPosition found, result_->ordered()->SeekAfter(IdAt(position)));
    const size_t next = (position + 2) / 2;
    EXPECT_EQ(found.block, next < kNodes ? next / kBlockRows : result_->full()->block_count());
    EXPECT_EQ(found.row, next < kNodes ? next % kBlockRows : 0);
  }
}

TEST_P(ResultReaderTest, PagesThroughMembers) {
  std::optional<NodeId> after;
  int member = 0;
  for (bool more = true; more;) {
    ASSERT_OK_AND_ASSIGN(const MemberPage page, result_->Members(IdOf(999), after, {.rows = 100}));
    EXPECT_EQ(page.component, IdOf(0));
    EXPECT_EQ(page.component_size, kNodes / 3);
    ASSERT_EQ(page.members.size(), 100);
    for (size_t i = 0; i < 100; ++i, member += 3) ASSERT_EQ(page.members.Id(i), IdOf(member));
    after = page.members.Id(99);
    more = page.resume_after.has_value();
  }
  EXPECT_EQ(member, kNodes);

  // This pair spans two blocks.
  ASSERT_OK_AND_ASSIGN(const MemberPage pair, result_->Members(IdOf(140), std::nullopt, {}));
  ASSERT_EQ(pair.members.size(), 2);
  EXPECT_EQ(pair.members.Id(0), IdOf(139));
  EXPECT_CODE(result_->Members(IdAt(1), std::nullopt, {}), kNotFound);
}

TEST_P(ResultReaderTest, AScanForMembersStopsAtTheBlockLimitAndResumes) {
  // The pair (139, 140) spans blocks 1 and 2.
  std::optional<NodeId> after = IdOf(0);
  const std::vector<NodeId> expected[] = {{}, {IdOf(139)}, {IdOf(140)}};
  for (size_t block = 0; block < std::size(expected); ++block) {
    ASSERT_OK_AND_ASSIGN(const MemberPage page, result_->Members(IdOf(140), after, {.blocks = 1}));
    std::vector<NodeId> members(page.members.size());
    for (size_t i = 0; i < members.size(); ++i) members[i] = page.members.Id(i);
    EXPECT_EQ(members, expected[block]);
    EXPECT_EQ(page.resume_after, IdOf((block + 1) * kBlockRows - 1));
    after = page.resume_after;
  }
}

TEST_P(ResultReaderTest, PagesThroughComponentsBySize) {
  int rank = 0;
  for (bool more = true; more;) {
    ASSERT_OK_AND_ASSIGN(const ComponentPage page, result_->Components(rank, 0, {.rows = 91}));
    ASSERT_EQ(page.components.size(), 91);
    for (size_t i = 0; i < 91; ++i, ++rank) {
      ASSERT_EQ(page.components.ids.Id(i), IdOf(std::max(0, 3 * rank - 2)));
    }
    more = page.more;
  }
  EXPECT_EQ(rank, 1001);

  ASSERT_OK_AND_ASSIGN(const ComponentPage large, result_->Components(0, 3, {.rows = 1}));
  EXPECT_EQ(large.components.sizes, std::vector<uint32_t>{1000});
  EXPECT_FALSE(large.more);
  EXPECT_VALUE(result_->SizeDistribution(), (std::map<uint64_t, uint64_t>{{2, 1000}, {1000, 1}}));
}

TEST_P(ResultReaderTest, RefusesAnIdOfTheOtherType) {
  const NodeId other = GetParam() == IdType::kInt ? NodeId("7") : NodeId(7);
  EXPECT_CODE(result_->ordered()->SeekAfter(other), kInvalidArgument);
}

INSTANTIATE_TEST_SUITE_P(, ResultReaderTest, testing::Values(IdType::kInt, IdType::kText),
                         [](const auto& test) {
                           return test.param == IdType::kInt ? "Int" : "Text";
                         });

}  // namespace
}  // namespace ccf
