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

// A run of consecutive nodes.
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
// one of four quadrants at each level. Here is the quadrant for each percentile, with the row's
// bit in the upper half of the word and the column's in the lower.
constexpr std::array<uint64_t, 100> kQuadrants = [] {
  constexpr uint64_t kDown = uint64_t{1} << 32;
  constexpr uint64_t kRight = 1;
  std::array<uint64_t, 100> table{};
  auto* next = std::fill_n(table.data(), 57, 0);
  next = std::fill_n(next, 19, kRight);
  next = std::fill_n(next, 19, kDown);
  std::fill_n(next, 5, kDown | kRight);
  return table;
}();

Edge PickRmatCell(int levels, Random& random) {
  constexpr int kLevelsPerDraw = 8;  // 100^8 is far enough below 2^64.
  uint64_t cell = 0;
  for (; levels > 0; levels -= kLevelsPerDraw) {
    uint64_t fraction = random.Next();
    for (int i = std::min(levels, kLevelsPerDraw); i > 0; --i) {
      cell = 2 * cell + kQuadrants[TakeDigit(&fraction, kQuadrants.size())];
    }
  }
  return {static_cast<uint32_t>(cell >> 32), static_cast<uint32_t>(cell)};
}

void AddRmat(const GraphSpec& spec, Random& random, Batcher& out) {
  const int levels = std::bit_width(spec.nodes - 1);
  const uint64_t key = random.Next() >> (64 - levels);
  // A bijection that is repeated until it lands among the nodes is a bijection of the nodes.
  const auto shuffle = [&](uint64_t node) {
    do {
      node = Scramble(node ^ key, levels);
    } while (node >= spec.nodes);
    return node;
  };
  for (uint64_t added = 0; added < spec.edges && out.ok();) {
    const Edge cell = PickRmatCell(levels, random);
    if (std::max(cell.source, cell.target) >= spec.nodes) continue;
    out.Add(shuffle(cell.source), shuffle(cell.target));
    ++added;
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
