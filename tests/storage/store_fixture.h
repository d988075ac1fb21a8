// What the storage tests share: a store on a faulty disk, and graphs in a form to compare.

#ifndef CCF_TESTS_STORAGE_STORE_FIXTURE_H_
#define CCF_TESTS_STORAGE_STORE_FIXTURE_H_

#include <cstdint>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "storage/store.h"
#include "tests/storage/faulty_disk.h"
#include "tests/testing.h"

namespace ccf {

// Rows enough for a table file, rather than the log.
inline constexpr size_t kManyRows = 40'000;

// `rows` int rows: the edges (i, i + 1), or the nodes i, from i = `first` on.
EdgeBlock Rows(int64_t first, size_t rows, BlockKind kind = BlockKind::kAddEdges);

// A digest of a history that ignores just what a store may change: where blocks end, and the order
// of rows that commute.
class History {
 public:
  History() = default;
  History(std::initializer_list<EdgeBlock> blocks);
  static absl::StatusOr<History> Of(const EdgeSource& source);

  void Add(const EdgeBlock& block);
  bool operator==(const History&) const = default;

 private:
  // For each stretch of additions or of removals: which it is, and the sum of its rows' hashes.
  std::vector<std::pair<bool, uint64_t>> stretches_;
};

// Writes ascending Rows() as a snapshot.
absl::Status WriteSnapshot(SnapshotSink& sink, const std::vector<EdgeBlock>& blocks);

// Writes the result in which each int node n below `nodes` is a component of its own.
absl::Status WriteSingletons(ResultSink& sink, uint32_t nodes);
// Checks a result against that, block by block, and returns its number of nodes.
absl::StatusOr<uint32_t> CountSingletons(const ResultReader& result);

class StoreTest : public testing::Test {
 protected:
  void SetUp() override { ASSERT_OK(Reopen()); }

  absl::Status Reopen();
  GraphStore& graphs() { return store_->graphs(); }
  JobStore& jobs() { return store_->jobs(); }

  // Commits to an int graph, which it creates if need be.
  absl::StatusOr<CommitInfo> Commit(const std::string& graph, const std::vector<EdgeBlock>& blocks,
                                    const std::string& request_id = "");
  // Replaces the graph's history with `blocks`.
  absl::Status Compact(const std::string& graph, const std::vector<EdgeBlock>& blocks);
  absl::StatusOr<History> ReadGraph(const std::string& graph);

  absl::StatusOr<uint64_t> Submit(const std::string& graph, const std::string& request_id = "");
  // Finishes the job with WriteSingletons().
  absl::Status Succeed(uint64_t job, uint32_t nodes);
  absl::StatusOr<uint32_t> ReadResult(uint64_t job);

  // The store's size once its garbage is gone.
  uint64_t TidyBytes();

  TempDirectory temp_;
  FaultyDisk disk_;
  StoreOptions options_{.directory = temp_ / "data", .disk = disk_.disk()};
  std::unique_ptr<DataStore> store_;
};

// For a Status or a StatusOr.
#define EXPECT_CODE(expression, expected) \
  EXPECT_EQ(::ccf::StatusOf(expression).code(), absl::StatusCode::expected)

// For a StatusOr.
#define EXPECT_VALUE(expression, expected)                  \
  do {                                                      \
    ASSERT_OK_AND_ASSIGN(const auto ccf_value, expression); \
    EXPECT_EQ(ccf_value, expected);                         \
  } while (false)

}  // namespace ccf

#endif  // CCF_TESTS_STORAGE_STORE_FIXTURE_H_
