#include "engine/spark/block_file.h"

#include <filesystem>
#include <fstream>

#include "base/small_file.h"
#include "tests/testing.h"

namespace ccf::spark {
namespace {

class BlockFileTest : public testing::Test {
 protected:
  void SetUp() override {
    block_.Clear(BlockKind::kAddEdges, IdType::kInt);
    block_.sources.AddInt(-5);
    block_.targets.AddInt(7);
    BlockFileWriter writer(path_);
    ASSERT_OK(writer.Add(block_));
    ASSERT_OK(writer.Add(block_));
    ASSERT_OK(writer.Finish());
  }

  bool Refuses(const std::string& bytes) const {
    std::ofstream(path_, std::ios::binary) << bytes;
    return absl::IsDataLoss(BlockFiles(IdType::kInt).Add(path_));
  }

  TempDirectory directory_;
  const std::string path_ = directory_ / "blocks";
  EdgeBlock block_;
};

TEST_F(BlockFileTest, GivesBackItsBlocksAndTheirShape) {
  BlockFiles files(IdType::kInt);
  ASSERT_OK(files.Add(path_));
  EXPECT_EQ(files.rows(), 2);
  EXPECT_EQ(files.shape().min_id, -5);
  ASSERT_EQ(files.block_count(), 2);
  EdgeBlock block;
  ASSERT_OK(files.Read(1, &block));
  EXPECT_EQ(block.targets.Int(0), 7);
}

TEST_F(BlockFileTest, EveryCutAndEveryChangedByteIsDataLoss) {
  ASSERT_OK_AND_ASSIGN(const std::string bytes, ReadSmallFile(path_));
  for (size_t i = 0; i < bytes.size(); ++i) {
    EXPECT_TRUE(Refuses(bytes.substr(0, i))) << i;
    std::string changed = bytes;
    changed[i] ^= 0x40;
    EXPECT_TRUE(Refuses(changed)) << i;
  }
  EXPECT_TRUE(Refuses(bytes + "x"));
  EXPECT_FALSE(Refuses(bytes));
}

TEST_F(BlockFileTest, RefusesTheOtherIdTypeAndAMissingFile) {
  EXPECT_TRUE(absl::IsDataLoss(BlockFiles(IdType::kText).Add(path_)));
  EXPECT_TRUE(absl::IsDataLoss(BlockFiles(IdType::kInt).Add(directory_ / "missing")));
  EXPECT_TRUE(absl::IsNotFound(BlockFileWriter(directory_ / "missing/blocks").Finish()));
}

}  // namespace
}  // namespace ccf::spark
