// Graphs and results in memory, and a plain search to check the engine against.

#ifndef CCF_TESTS_ENGINE_GRAPHS_H_
#define CCF_TESTS_ENGINE_GRAPHS_H_

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "base/blocks/edge_block.h"
#include "base/blocks/label_block.h"
#include "engine/components.h"
#include "tests/testing.h"

namespace ccf {

using Edge = std::pair<NodeId, NodeId>;
using LabelMap = std::map<NodeId, NodeId>;

// Blocks in memory.
class TestGraph : public EdgeSource {
 public:
  explicit TestGraph(IdType type, bool weighted = false, size_t block_rows = 1000)
      : shape_{.id_type = type, .weighted = weighted}, block_rows_(block_rows) {}

  // Adds a row of any kind. `target` counts for edges, and `weight` for added ones if weighted.
  void Add(BlockKind kind, const NodeId& source, const NodeId& target = {}, double weight = 0);
  void AddEdges(const std::vector<Edge>& edges);
  void UseDistances() { shape_.distances = true; }
  // Makes the next row start a block.
  void EndBlock() { sealed_ = blocks_.size(); }

  GraphShape shape() const override { return shape_; }
  size_t block_count() const override { return blocks_.size(); }
  BlockKind kind(size_t index) const override { return blocks_[index].kind; }
  absl::Status Read(size_t index, EdgeBlock* block) const override {
    *block = blocks_[index];
    return absl::OkStatus();
  }

 private:
  GraphShape shape_;
  size_t block_rows_;
  size_t sealed_ = 0;
  std::vector<EdgeBlock> blocks_;
};

// Keeps what the engine writes for a graph without a snapshot.
class TestResult : public ResultSink {
 public:
  explicit TestResult(IdType type) : ids_(type) {}

  LabelMap Labels() const;
  // Expects these labels, with the right sizes, numbers, order, members and summary.
  void Expect(const LabelMap& labels, const JobSummary& summary) const;
  // The blocks of the snapshot, with their ids.
  std::vector<EdgeBlock> SnapshotBlocks() const;
  const IdColumn& dictionary() const { return ids_; }

  absl::Status SetNumbering(const Numbering& numbering) override;
  absl::Status AddIds(const IdBlock& block) override;
  absl::Status AddLabels(const LabelBlock& block) override;
  absl::Status AddComponents(const ComponentBlock& block) override;
  absl::Status AddMembers(const PairBlock& block) override;
  absl::Status PlaceOver(const FullResult& /*under*/,
                         const PatchPlacement& /*placement*/) override {
    return absl::UnimplementedError("patches need a store");
  }
  absl::Status AddEdges(const PairBlock& block) override {
    return AddPairs(BlockKind::kAddEdges, block);
  }
  absl::Status AddLoneNodes(const PairBlock& block) override {
    return AddPairs(BlockKind::kAddNodes, block);
  }
  absl::Status AddValues(Attribute /*attribute*/, const ValueBlock& /*block*/) override {
    return absl::OkStatus();
  }
  absl::Status FinishSnapshot() override { return absl::OkStatus(); }

 private:
  NodeId IdOf(uint32_t number) const { return origin_ ? *origin_ + number : ids_.Id(number); }
  absl::Status AddPairs(BlockKind kind, const PairBlock& block);
  void ExpectMembers(const LabelMap& labels) const;

  std::optional<int64_t> origin_;
  IdColumn ids_;
  std::vector<LabelBlock> labels_;
  std::vector<ComponentBlock> components_;
  std::vector<std::pair<uint32_t, uint32_t>> members_;
  std::vector<std::pair<BlockKind, PairBlock>> snapshot_;
};

// By breadth-first search.
LabelMap SearchLabels(const std::vector<Edge>& edges);

enum class Shape { kRandom, kSparse, kAscendingChain, kStar, kGrid, kClusters, kLoops };
// How node n is named. The last two are text.
enum class Naming { kDense, kOffset, kHashed, kExtreme, kShortText, kLongText };

IdType TypeOf(Naming naming);
NodeId NameOf(Naming naming, uint64_t node);
std::vector<Edge> MakeEdges(Shape shape, Naming naming, uint64_t nodes, uint64_t seed);

// Resources with a scratch directory of their own.
struct TestResources : Resources {
  explicit TestResources(uint64_t memory = 64 * kMiB, int thread_count = 2) {
    memory_bytes = memory;
    threads = thread_count;
    scratch_directory = directory.path();
  }
  bool ScratchIsEmpty() const { return std::filesystem::is_empty(directory.path()); }

  TempDirectory directory;
};

}  // namespace ccf

#endif  // CCF_TESTS_ENGINE_GRAPHS_H_
