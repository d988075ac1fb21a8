#include "client/generate/shapes.h"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>

#include "client/generate/random.h"

namespace ccf::generate {
namespace {

// Gathers edges into batches for a consumer, and remembers its first error.
class Batcher {
 public:
  explicit Batcher(EdgeConsumer consume) : consume_(consume) {}

  bool ok() const { return status_.ok(); }
  void Add(uint32_t source, uint32_t target) {
    edges_[size_++] = {source, target};
    if (size_ == edges_.size()) Flush();
  }
  absl::Status Finish() {
    if (size_ > 0) Flush();
    return status_;
  }

 private:
  void Flush() {
    if (ok()) status_ = consume_({edges_.data(), size_});
    size_ = 0;
  }

  EdgeConsumer consume_;
  std::array<Edge, kBatchEdges> edges_;
  size_t size_ = 0;
  absl::Status status_;
};

// Consecutive nodes.
struct NodeRange {
  uint64_t Pick(Random& random) const { return first + random.Below(size); }

  uint64_t first;
  uint64_t size;
};

void AddRandomEdge(NodeRange from, NodeRange to, Random& random, Batcher& out) {
  // Arguments are evaluated in no fixed order, so the first draw needs its own statement.
  const uint64_t source = from.Pick(random);
  out.Add(source, to.Pick(random));
}

void AddRandomEdges(NodeRange range, uint64_t count, Random& random, Batcher& out) {
  for (uint64_t i = 0; i < count && out.ok(); ++i) AddRandomEdge(range, range, random, out);
}

void AddChain(uint64_t nodes, Batcher& out) {
  for (uint64_t node = 1; node < nodes && out.ok(); ++node) out.Add(node - 1, node);
}

void AddStar(uint64_t nodes, Batcher& out) {
  for (uint64_t node = 0; node + 1 < nodes && out.ok(); ++node) out.Add(nodes - 1, node);
}

uint64_t GridWidth(uint64_t nodes) { return std::ceil(std::sqrt(nodes)); }

void AddGrid(uint64_t nodes, Batcher& out) {
  const uint64_t width = GridWidth(nodes);
  for (uint64_t row = 0; row < nodes && out.ok(); row += width) {
    const uint64_t row_end = std::min(row + width, nodes);
    for (uint64_t node = row; node < row_end; ++node) {
      if (node + 1 < row_end) out.Add(node, node + 1);
      if (node + width < nodes) out.Add(node, node + width);
    }
  }
}

// Each cluster is a random tree, which keeps it connected, and an even share of the spare edges.
void AddClusters(const GraphSpec& spec, Random& random, Batcher& out) {
  const auto cluster = [&](uint64_t index) {
    const uint64_t first = index * spec.nodes / spec.clusters;
    return NodeRange{first, (index + 1) * spec.nodes / spec.clusters - first};
  };
  const uint64_t spare = spec.edges - spec.bridges - (spec.nodes - spec.clusters);
  for (uint64_t index = 0; index < spec.clusters && out.ok(); ++index) {
    const NodeRange range = cluster(index);
    for (uint64_t size = 1; size < range.size && out.ok(); ++size) {
      out.Add(NodeRange{range.first, size}.Pick(random), range.first + size);
    }
    const uint64_t share = spare / spec.clusters + (index < spare % spec.clusters ? 1 : 0);
    AddRandomEdges(range, share, random, out);
  }
  for (uint64_t bridge = 0; bridge < spec.bridges && out.ok(); ++bridge) {
    const uint64_t index = bridge % (spec.clusters - 1);
    AddRandomEdge(cluster(index), cluster(index + 1), random, out);
  }
}

// R-MAT (Chakrabarti, Zhan and Faloutsos, 2004) finds a cell of the adjacency matrix by choosing
// one of four quadrants at each level. This is the quadrant for a percentile, with the row's bit
// in the upper half of the word and the column's in the lower.
constexpr uint64_t Quadrant(int percentile) {
  constexpr uint64_t kDown = uint64_t{1} << 32;
  constexpr uint64_t kRight = 1;
  if (percentile < 57) return 0;
  if (percentile < 57 + 19) return kRight;
  return percentile < 57 + 19 + 19 ? kDown : kDown | kRight;
}

// The cell within a 4 by 4 matrix for two percentiles, so that one look-up descends two levels.
constexpr auto kTwoLevels = [] {
  std::array<uint64_t, 100 * 100> table{};
  for (size_t i = 0; i < table.size(); ++i) table[i] = 2 * Quadrant(i / 100) + Quadrant(i % 100);
  return table;
}();

Edge PickRmatCell(int levels, Random& random) {
  constexpr int kLevelsPerDraw = 8;  // 100^8 is far enough below 2^64.
  uint64_t cell = 0;
  int drawn = 0;
  for (; drawn < levels; drawn += kLevelsPerDraw) {
    uint64_t fraction = random.Next();
    for (int level = 0; level < kLevelsPerDraw; level += 2) {
      cell = 4 * cell + kTwoLevels[TakeDigit(&fraction, kTwoLevels.size())];
    }
  }
  const int surplus = drawn - levels;
  return {static_cast<uint32_t>(cell >> 32) >> surplus, static_cast<uint32_t>(cell) >> surplus};
}

// The matrix has a power of two for its side, and what lies past the last node wraps around.
void AddRmat(const GraphSpec& spec, Random& random, Batcher& out) {
  const int levels = std::bit_width(spec.nodes - 1);
  const Shuffle shuffle(spec.nodes, random);
  const auto node = [&](uint64_t index) {
    return shuffle(index < spec.nodes ? index : index - spec.nodes);
  };
  for (uint64_t i = 0; i < spec.edges && out.ok(); ++i) {
    const Edge cell = PickRmatCell(levels, random);
    out.Add(node(cell.source), node(cell.target));
  }
}

}  // namespace

std::optional<uint64_t> FixedEdgeCount(Shape shape, uint64_t nodes) {
  if (shape == Shape::kChain || shape == Shape::kStar) return nodes - 1;
  if (shape != Shape::kGrid) return std::nullopt;
  const uint64_t width = GridWidth(nodes);
  const uint64_t rows = (nodes + width - 1) / width;
  return (nodes - rows) + (nodes - width);
}

absl::Status GenerateEdges(const GraphSpec& spec, EdgeConsumer consume) {
  Random random(spec.seed);
  Batcher out(consume);
  switch (spec.shape) {
    case Shape::kRandom:
      AddRandomEdges({0, spec.nodes}, spec.edges, random, out);
      break;
    case Shape::kChain:
      AddChain(spec.nodes, out);
      break;
    case Shape::kClusters:
      AddClusters(spec, random, out);
      break;
    case Shape::kGrid:
      AddGrid(spec.nodes, out);
      break;
    case Shape::kStar:
      AddStar(spec.nodes, out);
      break;
    case Shape::kRmat:
      AddRmat(spec, random, out);
      break;
  }
  return out.Finish();
}

}  // namespace ccf::generate
