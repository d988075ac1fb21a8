// Tallies, in memory and paged, against a map for each cluster.

#include "engine/kruskal/tallies.h"

#include <gmock/gmock.h>

#include <map>
#include <random>
#include <vector>

#include "tests/engine/graphs.h"

namespace ccf {
namespace {

using Counts = std::map<uint32_t, uint64_t>;
using SharedCounts = std::map<uint32_t, std::pair<uint64_t, uint64_t>>;

SharedCounts SharedBy(const Counts& first, const Counts& second) {
  SharedCounts shared;
  for (const auto& [key, count] : second) {
    if (const auto found = first.find(key); found != first.end())
      shared[key] = {found->second, count};
  }
  return shared;
}

TEST(TalliesTest, AnyMergesKeepEveryCount) {
  for (uint32_t seed = 0; seed < 24 && !HasFailure(); ++seed) {
    SCOPED_TRACE(seed);
    std::mt19937_64 random(seed);
    const bool counted = seed % 2 == 0;
    Tallies::Shape shape{.clusters = 3000,
                         .entries = 0,
                         .last_key = counted ? 10U << (seed % 12) : 100'000U << (seed % 12),
                         .counted = counted};
    std::vector<Counts> model(shape.clusters);
    for (Counts& counts : model) {
      for (uint32_t keys = random() % (random() % 200 == 0 ? 600 : 4); keys > 0; --keys)
        counts[1 + random() % shape.last_key] = counted ? 1 + random() % 2 : 1;
      shape.entries += counts.size();
    }

    const TestResources resources(kMinJobMemory);
    Workspace workspace(resources);
    Tallies tallies(
        &workspace, shape,
        seed % 3 == 0 ? Tallies::LeastBytesFor(shape) + 16 * kKiB : Tallies::BytesFor(shape));
    std::vector<uint32_t> alive;
    for (uint32_t cluster = 0; cluster < shape.clusters; ++cluster) {
      for (const auto& [key, count] : model[cluster]) tallies.Add(cluster, key, count);
      alive.push_back(cluster);
    }

    for (uint32_t step = 1; step < shape.clusters; ++step) {
      // The first few clusters become giants.
      std::swap(alive[random() % alive.size()], alive.back());
      const uint32_t from = alive.back();
      const uint32_t into =
          alive[random() % std::min<size_t>(alive.size() - 1, step % 2 == 0 ? 3 : 3000)];
      SharedCounts shared;
      tallies.ForEachShared(into, from, [&](const Tallies::Shared& one) {
        EXPECT_TRUE(shared.try_emplace(one.key, one.first_count, one.second_count).second);
        return true;
      });
      ASSERT_EQ(shared, SharedBy(model[into], model[from]));
      if (!counted && !shared.empty()) continue;
      tallies.Merge(into, from);
      for (const auto& [key, count] : std::exchange(model[from], {})) model[into][key] += count;
      alive.pop_back();
    }

    for (const uint32_t cluster : alive) {
      std::vector<Counts::value_type> listed;
      tallies.ForEachKey(cluster,
                         [&](uint32_t key, uint32_t count) { listed.emplace_back(key, count); });
      ASSERT_TRUE(std::ranges::equal(listed, model[cluster]));
    }
    EXPECT_OK(workspace.status());
  }
}

}  // namespace

}  // namespace ccf
