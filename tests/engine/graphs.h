// Graphs and results in memory, and a plain search to check the engine against.

#ifndef CCF_TESTS_ENGINE_GRAPHS_H_
#define CCF_TESTS_ENGINE_GRAPHS_H_

#include <cstdint>
#include <map>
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
  // The blocks added from now on, with the shape that the whole graph then has.
  size_t Mark();
  TestGraph Since(size_t mark) const;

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

// Keeps what the engine writes.
class TestResult : public ResultSink, public LabelSource {
 public:
  explicit TestResult(IdType type) : type_(type) {}

  LabelMap Labels() const;
  // Expects these labels, with the right sizes, numbers, order and summary.
  void Expect(const LabelMap& labels, const JobSummary& summary) const;

  absl::Status AddLabels(const LabelBlock& block) override;
  absl::Status AddComponents(const ComponentBlock& block) override;
  IdType id_type() const override { return type_; }
  size_t block_count() const override { return labels_.size(); }
  absl::Status Read(size_t index, LabelBlock* block) const override {
    *block = labels_[index];
    return absl::OkStatus();
  }

 private:
  IdType type_;
  std::vector<LabelBlock> labels_;
  std::vector<ComponentBlock> components_;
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
