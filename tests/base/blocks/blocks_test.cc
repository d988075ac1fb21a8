#include "base/blocks/edge_block.h"
#include "base/blocks/label_block.h"
#include "base/blocks/packed_list.h"
#include "base/coding.h"
#include "tests/testing.h"

namespace ccf {
namespace {

EdgeBlock TextEdges() {
  EdgeBlock block;
  block.Clear(BlockKind::kAddEdges, IdType::kText);
  for (const char* id : {"a", "bb", "ccc"}) {
    block.sources.AddText(id);
    block.targets.AddText("hub");
    block.weights.push_back(block.size());
  }
  return block;
}

TEST(IdColumnTest, WidensAtTheFirstIdThatNeedsIt) {
  IdColumn ids;
  ids.AddInt(UINT32_MAX);
  EXPECT_EQ(ids.bytes(), 4);
  ids.AddInt(-1);
  EXPECT_EQ(ids.bytes(), 16);
  EXPECT_EQ(ids.Int(0), UINT32_MAX);
  EXPECT_EQ(ids.Int(1), -1);
}

TEST(IdColumnTest, FindsEveryLowerBoundFromEveryRow) {
  constexpr int kRows = 150;
  const auto text = [](int number) { return std::to_string(1000 + number); };
  IdColumn ints;
  IdColumn texts(IdType::kText);
  for (int row = 0; row < kRows; ++row) {
    ints.AddInt(2 * row);
    texts.AddText(text(2 * row));
  }
  for (int id = -1; id <= 2 * kRows; ++id) {
    for (int begin = 0; begin <= kRows; ++begin) {
      const int expected = std::max(begin, (id + 1) / 2);
      ASSERT_EQ(ints.LowerBound(id, begin), expected);
      if (id >= 0) {
        ASSERT_EQ(texts.LowerBound(text(id), begin), expected);
      }
    }
  }
}

TEST(EdgeBlockTest, RangeOfRowsSurvivesEncoding) {
  EdgeBlock block = TextEdges();
  block.AddRange(TextEdges(), 1, 3);
  std::string bytes;
  block.EncodeTo(&bytes);
  EdgeBlock decoded;
  ASSERT_OK(decoded.DecodeFrom(bytes));
  ASSERT_EQ(decoded.size(), 5);
  EXPECT_EQ(decoded.sources.Text(3), "bb");
  EXPECT_EQ(decoded.targets.Text(4), "hub");
  EXPECT_EQ(decoded.weights, (std::vector<double>{1, 2, 3, 2, 3}));
}

TEST(EdgeBlockTest, EveryTruncationIsDataLoss) {
  std::string bytes;
  TextEdges().EncodeTo(&bytes);
  for (size_t size = 0; size < bytes.size(); ++size) {
    EXPECT_TRUE(absl::IsDataLoss(EdgeBlock().DecodeFrom(bytes.substr(0, size)))) << size;
  }
}

TEST(GraphShapeTest, CoversAdditionsOnly) {
  EdgeBlock block;
  block.sources.AddInt(7);
  block.targets.AddInt(-3);
  GraphShape shape;
  shape.Include(block);
  block.Clear(BlockKind::kRemoveNodes, IdType::kInt);
  block.sources.AddInt(100);
  shape.Include(block);
  EXPECT_EQ(shape.id_count, 2);
  EXPECT_EQ(shape.min_id, -3);
  EXPECT_EQ(shape.max_id, 7);
}

// Node i is in component i % `components`.
LabelBlock Labels(const std::vector<NodeId>& nodes, size_t components) {
  LabelBlock block;
  block.Clear(nodes.empty() || nodes[0].index() == 0 ? IdType::kInt : IdType::kText);
  for (size_t i = 0; i < nodes.size(); ++i) {
    block.nodes.Add(nodes[i]);
    block.component_rows.push_back(i % components);
    if (i >= components) continue;
    block.components.ids.Add(nodes[i]);
    block.components.sizes.push_back(1);
    block.components.numbers.push_back(i);
  }
  return block;
}

std::vector<NodeId> Progression(int64_t first, int64_t gap, int count) {
  std::vector<NodeId> nodes;
  nodes.reserve(count);
  for (int i = 0; i < count; ++i) nodes.emplace_back(first + i * gap);
  return nodes;
}

// Format 1 stored ids of any kind, where later ones store numbers.
std::string EncodeAsFormat1(const LabelBlock& block) {
  std::string bytes;
  const auto put_gaps = [&]<typename Gap>(uint8_t coding, Gap first) {
    std::vector<Gap> gaps(block.size());
    for (size_t i = 1; i < gaps.size(); ++i)
      gaps[i] = static_cast<Gap>(block.nodes.Int(i)) - static_cast<Gap>(block.nodes.Int(i - 1));
    PutFixed(coding, &bytes);
    PutFixed(first, &bytes);
    PutPacked(gaps, &bytes);
  };
  if (block.nodes.type() == IdType::kText || block.nodes.empty()) {
    PutFixed(uint8_t{1}, &bytes);
    block.nodes.EncodeTo(&bytes);
  } else if (block.nodes.narrow()) {
    put_gaps(2, static_cast<uint32_t>(block.nodes.Int(0)));
  } else {
    put_gaps(3, static_cast<uint64_t>(block.nodes.Int(0)));
  }
  PutPacked(block.component_rows, &bytes);
  block.components.ids.EncodeTo(&bytes);
  PutArray(block.components.sizes, &bytes);
  PutArray(block.components.numbers, &bytes);
  return bytes;
}

TEST(LabelBlockTest, GapsAndRowsOfEveryWidthSurviveEncoding) {
  std::vector<std::vector<NodeId>> cases = {
      {}, {"a", "b"}, {0}, {-1}, {0, int64_t{UINT32_MAX}}, {INT64_MIN, INT64_MAX}};
  for (const int64_t first : {int64_t{-300}, int64_t{0}, int64_t{UINT32_MAX} - 5}) {
    for (const int bits : {1, 8, 16, 32, 50}) {
      cases.push_back(Progression(first, (int64_t{1} << bits) - 1, 300));
      cases.push_back(Progression(first, int64_t{1} << bits, 300));
    }
  }
  LabelBlock decoded;
  for (const std::vector<NodeId>& nodes : cases) {
    for (const size_t components : {1, 256, 257}) {
      const LabelBlock block = Labels(nodes, components);
      std::vector<std::string> encodings = {EncodeAsFormat1(block)};
      if (block.nodes.type() == IdType::kInt && block.nodes.narrow() && !nodes.empty())
        block.EncodeTo(&encodings.emplace_back());
      for (const std::string& bytes : encodings) {
        ASSERT_OK(decoded.DecodeFrom(bytes));
        ASSERT_EQ(decoded.size(), nodes.size());
        for (size_t i = 0; i < nodes.size(); ++i) ASSERT_TRUE(decoded.nodes.Id(i) == nodes[i]) << i;
        EXPECT_EQ(decoded.component_rows, block.component_rows);
        EXPECT_EQ(decoded.components.numbers, block.components.numbers);
      }
    }
  }
}

TEST(LabelBlockTest, CloseNodesOfFewComponentsTakeTwoBytesEach) {
  std::string bytes;
  Labels(Progression(int64_t{1} << 40, 200, 10'000), 3).EncodeTo(&bytes);
  EXPECT_LT(bytes.size(), 20'100);
}

TEST(LabelBlockTest, EveryTruncationIsDataLoss) {
  for (const auto& nodes : {Progression(0, 300, 4), Progression(-1, 1, 4), {"a", "b"}}) {
    std::string bytes;
    Labels(nodes, 2).EncodeTo(&bytes);
    for (size_t size = 0; size < bytes.size(); ++size) {
      EXPECT_TRUE(absl::IsDataLoss(LabelBlock().DecodeFrom(bytes.substr(0, size)))) << size;
    }
  }
}

TEST(LabelBlockTest, RowThatNamesNoComponentIsDataLoss) {
  LabelBlock block;
  block.nodes.AddInt(5);
  block.components.ids.AddInt(5);
  block.components.sizes = {1};
  block.components.numbers = {0};
  for (const uint16_t row : {0, 1}) {
    block.component_rows = {row};
    std::string bytes;
    block.EncodeTo(&bytes);
    EXPECT_EQ(LabelBlock().DecodeFrom(bytes).ok(), row == 0);
  }
}

}  // namespace
}  // namespace ccf
