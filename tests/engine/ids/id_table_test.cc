#include "engine/ids/id_table.h"

#include <algorithm>
#include <random>
#include <string>
#include <vector>

#include "tests/engine/graphs.h"

namespace ccf {
namespace {

// With repeats, and long stretches of ids that agree in their first eight bytes.
std::vector<std::string> MakeAddresses(size_t count) {
  std::mt19937_64 random(1);
  std::vector<std::string> ids(count);
  for (std::string& id : ids) {
    const uint64_t person = random() % count;
    id = "mail:" + std::to_string(person % 7) + "customer." + std::to_string(person);
  }
  return ids;
}

TEST(IdTableTest, SortingOnSeveralThreadsGivesEachIdItsRank) {
  const TestResources resources(64 * kMiB, 3);
  Workspace workspace(resources);
  const std::vector<std::string> texts = MakeAddresses(500'000);
  const std::vector<std::string_view> ids(texts.begin(), texts.end());
  IdTable<std::string_view> table(&workspace, 32 * kMiB);
  std::vector<uint32_t> indexes(ids.size());
  constexpr size_t kFirst = 1000;
  ASSERT_TRUE(table.Insert(std::span(ids).first(kFirst), indexes.data()));
  EXPECT_FALSE(table.Reserve(1'000'000));
  EXPECT_TRUE(table.Reserve(200'000));
  ASSERT_TRUE(table.Insert(std::span(ids).subspan(kFirst), &indexes[kFirst]));

  const absl::StatusOr<NodeNames> names = table.SortInParallel();
  ASSERT_OK(names);
  std::vector<std::string_view> sorted = ids;
  std::ranges::sort(sorted);
  sorted.erase(std::unique(sorted.begin(), sorted.end()), sorted.end());
  ASSERT_EQ(names->size(), sorted.size());
  NameReader reader(&workspace, &*names);
  for (uint32_t rank = 0; rank < sorted.size(); ++rank)
    ASSERT_EQ(reader.Name(rank).Text(0), sorted[rank]);
  for (size_t i = 0; i < ids.size(); ++i) ASSERT_EQ(sorted[table.ranks()[indexes[i]]], ids[i]);
}

}  // namespace
}  // namespace ccf
