#include "engine/sort/record_sorter.h"

#include <algorithm>
#include <random>
#include <string>
#include <utility>
#include <vector>

#include "tests/engine/graphs.h"

namespace ccf {
namespace {

using Record = std::pair<uint64_t, std::string>;

TEST(RecordSorterTest, IsStableOverSeveralMergePasses) {
  const TestResources resources(kMinJobMemory);
  Workspace workspace(resources, 0);
  for (const size_t count : {0, 1, 10'000}) {
    std::mt19937_64 random(count);
    RecordSorter sorter(&workspace, 4 * workspace.page_bytes());
    std::vector<Record> records;
    while (records.size() < count) {
      // Some values are empty, and some longer than a page.
      std::string value = random() % 4 == 0 ? "" : std::to_string(records.size());
      if (random() % 200 == 0) value.resize(workspace.page_bytes() * 3 / 2, 'x');
      records.emplace_back(random() % 50 - 25, value);
      sorter.Add(records.back().first, value);
    }
    ASSERT_OK_AND_ASSIGN(const Tape tape, sorter.Finish());
    std::vector<Record> sorted;
    for (RecordReader reader(&workspace, &tape); !reader.done(); reader.Next()) {
      sorted.emplace_back(reader.key(), reader.value());
    }
    std::ranges::stable_sort(records, {}, &Record::first);
    EXPECT_TRUE(sorted == records);
  }
  EXPECT_LE(workspace.peak_memory(), 4 * workspace.page_bytes());
}

}  // namespace
}  // namespace ccf
