#include "engine/sort/sorter.h"

#include <hwy/targets.h>

#include <algorithm>
#include <filesystem>
#include <fstream>
#include <numeric>
#include <random>
#include <vector>

#include "engine/sort/vector_kernels.h"
#include "tests/testing.h"

namespace ccf {
namespace {

template <typename Key>
class SorterTest : public testing::Test {
 protected:
  using Keys = std::vector<Key>;
  static constexpr int kBits = 8 * sizeof(Key);
  static constexpr Key kMax = ~Key{0};

  Resources Budget(uint64_t memory_bytes, int threads) {
    return {.memory_bytes = memory_bytes, .threads = threads, .scratch_directory = scratch_.path()};
  }

  // Keys with so many random bits in each half.
  Keys RandomKeys(size_t count, int high_bits, int low_bits) {
    const auto half = [this](int bits) { return bits == 0 ? 0 : Key{random_() >> (64 - bits)}; };
    Keys keys(count);
    for (Key& key : keys) key = half(high_bits) << kBits / 2 | half(low_bits);
    return keys;
  }

  static absl::StatusOr<SortedRun<Key>> Sort(const Keys& keys, Sorter<Key>* sorter,
                                             Workspace* workspace) {
    CCF_RETURN_IF_ERROR(workspace->RunOnAllThreads([&](int thread) {
      for (size_t i = thread; i < keys.size(); i += workspace->threads()) {
        sorter->Add(thread, keys[i]);
      }
      return absl::OkStatus();
    }));
    return sorter->Finish();
  }

  static Keys ReadAll(const SortedRun<Key>& run, Workspace* workspace) {
    Keys keys;
    for (RunReader<Key> reader(workspace, &run); reader.More();) keys.push_back(reader.Get());
    return keys;
  }

  static Keys Distinct(Keys keys) {
    std::sort(keys.data(), keys.data() + keys.size());
    keys.erase(std::unique(keys.begin(), keys.end()), keys.end());
    return keys;
  }

  TempDirectory scratch_;
  std::mt19937_64 random_{1};
};

using KeyTypes = testing::Types<uint64_t, WideKey>;
TYPED_TEST_SUITE(SorterTest, KeyTypes);

TYPED_TEST(SorterTest, AgreesWithStdSortUnderEveryBudget) {
  constexpr int kHalf = TestFixture::kBits / 2;
  std::vector<std::vector<TypeParam>> inputs = {{},
                                                {0},
                                                {TestFixture::kMax, 0, TestFixture::kMax, 1},
                                                this->RandomKeys(kBlockKeys + 1, kHalf, kHalf),
                                                this->RandomKeys(90'000, kHalf, kHalf),
                                                this->RandomKeys(90'000, 9, 9),
                                                this->RandomKeys(50'000, 0, 20),
                                                this->RandomKeys(50'000, 20, 0),
                                                std::vector<TypeParam>(50'000, TestFixture::kMax),
                                                std::vector<TypeParam>(50'000)};
  std::iota(inputs.back().rbegin(), inputs.back().rend(), TestFixture::kMax - 49'999);

  for (const auto& keys : inputs) {
    const auto expected = this->Distinct(keys);
    for (const int threads : {1, 2, 5}) {
      // The least memory makes three levels of runs.
      for (const uint64_t bytes : {uint64_t{0}, 300 * kKiB, 8 * kMiB}) {
        SCOPED_TRACE(testing::Message() << keys.size() << " keys, " << threads << ", " << bytes);
        Workspace workspace(this->Budget(8 * kMiB, threads), /*tape_bytes=*/0);
        Sorter<TypeParam> sorter(&workspace, bytes);
        ASSERT_OK_AND_ASSIGN(const auto run, this->Sort(keys, &sorter, &workspace));
        EXPECT_EQ(run.size(), expected.size());
        EXPECT_TRUE(this->ReadAll(run, &workspace) == expected);
      }
    }
  }
}

TYPED_TEST(SorterTest, StartsEmptyAfterFinishAndKeepsToItsMemory) {
  Workspace workspace(this->Budget(kMiB, 2), /*tape_bytes=*/0);
  Sorter<TypeParam> sorter(&workspace, 200 * kKiB);
  for (const size_t count : {100'000, 0, 10, 30'000}) {
    const auto keys = this->RandomKeys(count, 12, 12);
    ASSERT_OK_AND_ASSIGN(const auto run, this->Sort(keys, &sorter, &workspace));
    EXPECT_TRUE(this->ReadAll(run, &workspace) == this->Distinct(keys));
  }
  EXPECT_LE(workspace.peak_memory(), 200 * kKiB + workspace.page_bytes());
  EXPECT_GT(workspace.disk()->runs(), 5);
}

TYPED_TEST(SorterTest, SpillsNothingWhenThePagesFitInMemory) {
  Workspace workspace(this->Budget(16 * kMiB, 2), /*tape_bytes=*/8 * kMiB);
  Sorter<TypeParam> sorter(&workspace, kMiB);
  ASSERT_OK(this->Sort(this->RandomKeys(150'000, 16, 16), &sorter, &workspace));
  EXPECT_EQ(workspace.disk()->runs(), 0);
  EXPECT_TRUE(std::filesystem::is_empty(this->scratch_.path()));
}

TYPED_TEST(SorterTest, CloseKeysTakeLittleSpace) {
  Workspace workspace(this->Budget(16 * kMiB, 1), /*tape_bytes=*/0);
  Sorter<TypeParam> sorter(&workspace, 8 * kMiB);
  ASSERT_OK_AND_ASSIGN(const auto run,
                       this->Sort(this->RandomKeys(100'000, 12, 12), &sorter, &workspace));
  EXPECT_LT(workspace.disk()->bytes_written(), 3 * run.size());
}

TYPED_TEST(SorterTest, SeeksLikeLowerBound) {
  Workspace workspace(this->Budget(kMiB, 2), /*tape_bytes=*/0);
  Sorter<TypeParam> sorter(&workspace, 256 * kKiB);
  const auto keys = this->Distinct(this->RandomKeys(60'000, 10, 10));
  ASSERT_OK_AND_ASSIGN(const auto run, this->Sort(keys, &sorter, &workspace));

  auto targets = this->RandomKeys(3000, 10, 11);
  std::sort(targets.begin(), targets.begin() + 2000);
  targets.insert(targets.end(), {TestFixture::kMax, 0, keys.back(), keys.back() + 1, keys.back()});
  RunReader<TypeParam> reader(&workspace, &run);
  for (const TypeParam target : targets) {
    reader.Seek(target);
    auto expected = std::ranges::lower_bound(keys, target);
    for (int i = this->random_() % 4; i > 0 && expected != keys.end(); --i) {
      ASSERT_TRUE(reader.More() && reader.Get() == *expected++);
    }
    ASSERT_EQ(reader.More(), expected != keys.end());
  }
}

TYPED_TEST(SorterTest, SeeksInARunWithMorePagesThanMarks) {
  Workspace workspace(this->Budget(kMiB, 1), /*tape_bytes=*/0);
  RunWriter<TypeParam> writer(&workspace);
  SortedRun<TypeParam> run;
  for (TypeParam key = 0; key < 10'000; key += 2) {
    writer.Add(key);
    run.Append(writer.Finish());
  }
  RunReader<TypeParam> reader(&workspace, &run);
  for (int key = 9'998; key >= 0; key -= 7) {
    reader.Seek(key);
    ASSERT_TRUE(reader.More());
    ASSERT_EQ(static_cast<int>(reader.Peek()), key + key % 2);
  }
}

TYPED_TEST(SorterTest, RangesShareSkewedKeysEvenly) {
  Workspace workspace(this->Budget(kMiB, 1), /*tape_bytes=*/0);
  Sorter<TypeParam> sorter(&workspace, 512 * kKiB);
  auto keys = this->RandomKeys(150'000, 0, 32);  // One hub.
  keys.push_back(TestFixture::kMax);
  ASSERT_OK_AND_ASSIGN(const auto run, this->Sort(keys, &sorter, &workspace));

  const auto ranges = SortedRun<TypeParam>::Split(std::array{&run}, /*threads=*/4);
  ASSERT_EQ(ranges.size(), 4);
  for (const auto& range : ranges) {
    const auto inside = [&](TypeParam key) { return range.first <= key && key <= range.last; };
    EXPECT_NEAR(std::ranges::count_if(keys, inside), 37'500, 6'000);
  }
}

TYPED_TEST(SorterTest, DamagedRunIsDataLoss) {
  Workspace workspace(this->Budget(kMiB, 1), /*tape_bytes=*/0);
  Sorter<TypeParam> sorter(&workspace, 256 * kKiB);
  for (const TypeParam key : this->RandomKeys(50'000, 20, 20)) sorter.Add(0, key);
  const auto file = std::filesystem::directory_iterator(this->scratch_.path())->path();
  std::fstream(file, std::ios::in | std::ios::out | std::ios::binary).seekp(100) << "damage";
  EXPECT_EQ(sorter.Finish().status().code(), absl::StatusCode::kDataLoss);
}

TEST(VectorKernelsTest, AgreeWithTheStandardLibraryOnEveryInstructionSet) {
  std::mt19937_64 random(1);
  const auto sorted_keys = [&random](size_t count) {
    std::vector<uint64_t> keys(count);
    for (uint64_t& key : keys) key = random() % 64 * (UINT64_MAX / 63);
    std::ranges::sort(keys);
    return keys;
  };
  for (const int64_t target : hwy::SupportedAndGeneratedTargets()) {
    SCOPED_TRACE(hwy::TargetName(target));
    hwy::SetSupportedTargetsForTest(target);
    for (int i = 0; i < 1000; ++i) {
      const auto a = sorted_keys(random() % 140);
      const auto b = sorted_keys(random() % 140);
      std::vector<uint64_t> merged(a.size() + b.size());
      std::vector<uint64_t> expected = merged;
      MergeWithVectors(a, b, merged.data());
      std::ranges::merge(a, b, expected.begin());
      ASSERT_EQ(merged, expected);
      merged.resize(UniqueWithVectors(merged));
      expected.erase(std::unique(expected.begin(), expected.end()), expected.end());
      ASSERT_EQ(merged, expected);
    }
  }
  hwy::SetSupportedTargetsForTest(0);
}

}  // namespace
}  // namespace ccf
