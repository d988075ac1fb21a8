#include "base/edge_block.h"
#include "base/label_block.h"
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
