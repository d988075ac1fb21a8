#include "base/key_value.h"

#include <array>
#include <random>

#include "tests/testing.h"

namespace ccf {
namespace {

using Entries = std::vector<KeyValueReader::Entry>;

TEST(KeyValueTest, AStackReadsAsItsLayersAppliedInOrderWhateverThePageSize) {
  std::mt19937 random(1);  // NOLINT(bugprone-random-generator-seed): the test must repeat.
  for (int round = 0; round < 200; ++round) {
    std::array<KeyValueBuffer, 3> layers;
    std::map<std::string, std::string> model;
    for (KeyValueBuffer& layer : layers) {
      for (int i = random() % 30; i > 0; --i) {
        const std::string key = "k" + std::to_string(random() % 30);
        layer.Put(key, model[key] = std::string(random() % 3, 'a' + random() % 26));
      }
    }
    std::erase_if(model, [](const auto& entry) { return entry.second.empty(); });
    const LayerStack stack({&layers[2], &layers[1], layers.data()});

    Entries read;
    for (std::string next = "k1"; next < "k3";) {
      ASSERT_OK_AND_ASSIGN(const auto page, stack.ReadPage(next, "k3", random() % 1000));
      ASSERT_GT(page.next, next);
      read.insert(read.end(), page.entries.begin(), page.entries.end());
      next = page.next;
    }
    EXPECT_EQ(read, Entries(model.lower_bound("k1"), model.lower_bound("k3")));
    EXPECT_EQ(stack.Get("k7").value(),
              model.contains("k7") ? std::optional(model["k7"]) : std::nullopt);
  }
}

TEST(KeyValueTest, APrefixEndsAboveAllItsKeys) {
  EXPECT_EQ(EndOfPrefix("ab"), "ac");
  EXPECT_EQ(EndOfPrefix("a\xff\xff"), "b");
}

}  // namespace

}  // namespace ccf
