#include "tests/engine/graphs.h"

#include <algorithm>
#include <cmath>
#include <random>
#include <tuple>

namespace ccf {

void TestGraph::Add(BlockKind kind, const NodeId& source, const NodeId& target, double weight) {
  if (blocks_.size() == sealed_ || blocks_.back().kind != kind ||
      blocks_.back().size() == block_rows_ || blocks_.back().bytes() >= kEdgeBlockBytes) {
    blocks_.emplace_back().Clear(kind, shape_.id_type);
  }
  EdgeBlock row;
  row.Clear(kind, shape_.id_type);
  row.sources.Add(source);
  if (HoldsEdges(kind)) row.targets.Add(target);
  if (kind == BlockKind::kAddEdges && shape_.weighted) row.weights.push_back(weight);
  shape_.Include(row);
  blocks_.back().AddRange(row, 0, 1);
}

void TestGraph::AddEdges(const std::vector<Edge>& edges) {
  for (const auto& [source, target] : edges) Add(BlockKind::kAddEdges, source, target);
}

absl::Status TestResult::SetNumbering(const Numbering& numbering) {
  origin_ = numbering.origin;
  return absl::OkStatus();
}

absl::Status TestResult::AddIds(const IdBlock& block) {
  EXPECT_EQ(block.first, ids_.size());
  EXPECT_LE(block.bytes(), 2 * kIdBlockBytes);
  ids_.AddRange(block.ids, 0, block.ids.size());
  return absl::OkStatus();
}

absl::Status TestResult::AddMembers(const PairBlock& block) {
  for (size_t i = 0; i < block.size(); ++i)
    members_.emplace_back(block.sources[i], block.targets[i]);
  return absl::OkStatus();
}

absl::Status TestResult::AddPairs(BlockKind kind, const PairBlock& block) {
  EXPECT_GT(block.size(), 0);
  EXPECT_LE(block.size(), kPairBlockRows);
  snapshot_.emplace_back(kind, block);
  return absl::OkStatus();
}

std::vector<EdgeBlock> TestResult::SnapshotBlocks() const {
  std::vector<EdgeBlock> blocks;
  std::vector<std::tuple<BlockKind, uint32_t, uint32_t, double>> order;
  for (const auto& [kind, pairs] : snapshot_) {
    EdgeBlock& block = blocks.emplace_back();
    block.Clear(kind, ids_.type());
    block.weights = pairs.weights;
    for (size_t i = 0; i < pairs.size(); ++i) {
      EXPECT_LE(pairs.sources[i], pairs.targets[i]);
      order.emplace_back(kind, pairs.sources[i], pairs.targets[i],
                         pairs.weights.empty() ? 0 : pairs.weights[i]);
      block.sources.Add(IdOf(pairs.sources[i]));
      if (HoldsEdges(kind)) block.targets.Add(IdOf(pairs.targets[i]));
    }
  }
  EXPECT_TRUE(std::ranges::is_sorted(order));
  return blocks;
}

// The index has whole components, and all of those that are small.
void TestResult::ExpectMembers(const LabelMap& labels) const {
  EXPECT_TRUE(std::ranges::is_sorted(members_));
  std::map<NodeId, size_t> indexed;
  for (const auto& [root, member] : members_) {
    ASSERT_EQ(labels.at(IdOf(member)), IdOf(root));
    ++indexed[IdOf(root)];
  }
  for (const ComponentBlock& block : components_) {
    for (size_t i = 0; i < block.size(); ++i) {
      const size_t count = indexed[IdOf(block.ids.Int(i))];
      ASSERT_TRUE(count == block.sizes[i] - 1 || (count == 0 && block.sizes[i] > 4096));
    }
  }
}

absl::Status TestResult::AddLabels(const LabelBlock& block) {
  EXPECT_GT(block.size(), 0);
  EXPECT_LE(block.bytes(), 4 * kResultBlockBytes);
  EXPECT_TRUE(components_.empty());
  labels_.push_back(block);
  return absl::OkStatus();
}

absl::Status TestResult::AddComponents(const ComponentBlock& block) {
  EXPECT_GT(block.size(), 0);
  components_.push_back(block);
  return absl::OkStatus();
}

LabelMap TestResult::Labels() const {
  LabelMap labels;
  for (const LabelBlock& block : labels_) {
    for (size_t i = 0; i < block.size(); ++i) {
      labels.emplace_hint(labels.end(), IdOf(block.nodes.Int(i)),
                          IdOf(block.components.ids.Int(block.component_rows[i])));
    }
  }
  return labels;
}

void TestResult::Expect(const LabelMap& labels, const JobSummary& summary) const {
  using Component = std::tuple<int64_t, NodeId, uint32_t>;  // Minus the size, the id, the number.
  const auto component_at = [this](const ComponentBlock& block, size_t i) {
    return Component(-int64_t{block.sizes[i]}, IdOf(block.ids.Int(i)), block.numbers[i]);
  };
  std::map<NodeId, Component> by_id;
  for (const auto& [node, label] : labels) {
    --std::get<0>(by_id.try_emplace(label, 0, label, by_id.size()).first->second);
  }

  auto expected = labels.begin();
  for (const LabelBlock& block : labels_) {
    for (size_t i = 0; i < block.size(); ++i, ++expected) {
      ASSERT_TRUE(expected != labels.end()) << "too many nodes";
      ASSERT_EQ(IdOf(block.nodes.Int(i)), expected->first);
      ASSERT_EQ(component_at(block.components, block.component_rows[i]), by_id[expected->second]);
    }
  }
  ASSERT_TRUE(expected == labels.end()) << "too few nodes";

  std::vector<Component> by_size;
  std::map<uint64_t, uint64_t> counts;
  for (const auto& [id, component] : by_id) {
    by_size.push_back(component);
    ++counts[-std::get<0>(component)];
  }
  std::sort(by_size.begin(), by_size.end());
  std::vector<Component> listed;
  for (const ComponentBlock& block : components_) {
    for (size_t i = 0; i < block.size(); ++i) listed.push_back(component_at(block, i));
  }
  EXPECT_TRUE(listed == by_size) << "the components are not listed by size";
  ExpectMembers(labels);
  EXPECT_EQ(summary.nodes, labels.size());
  EXPECT_EQ(summary.components, by_id.size());
  EXPECT_EQ(summary.largest_component, counts.empty() ? 0 : counts.rbegin()->first);
  EXPECT_EQ(summary.components_by_size, counts);
}

LabelMap SearchLabels(const std::vector<Edge>& edges) {
  struct Node {
    std::vector<Node*> neighbours;
    const NodeId* label = nullptr;
  };
  std::map<NodeId, Node> nodes;
  for (const auto& [source, target] : edges) {
    Node& a = nodes[source];
    Node& b = nodes[target];
    a.neighbours.push_back(&b);
    b.neighbours.push_back(&a);
  }
  LabelMap labels;
  for (auto& [id, start] : nodes) {
    std::vector<Node*> queue = {&start};
    for (size_t i = 0; i < queue.size(); ++i) {
      Node* const node = queue[i];
      if (node->label != nullptr) continue;
      node->label = &id;
      queue.insert(queue.end(), node->neighbours.begin(), node->neighbours.end());
    }
    labels.emplace_hint(labels.end(), id, *start.label);
  }
  return labels;
}

IdType TypeOf(Naming naming) { return naming >= Naming::kShortText ? IdType::kText : IdType::kInt; }

NodeId NameOf(Naming naming, uint64_t node) {
  const uint64_t hash = (node + 1) * 0x9e3779b97f4a7c15;
  switch (naming) {
    case Naming::kDense:
      return static_cast<int64_t>(node);
    case Naming::kOffset:
      return static_cast<int64_t>(3 * node) - 1000;
    case Naming::kHashed:
      return static_cast<int64_t>(hash);
    case Naming::kExtreme:
      return static_cast<int64_t>(node % 2 == 0 ? INT64_MIN + node / 2 : INT64_MAX - node / 2);
    case Naming::kShortText:
      return std::to_string(node / 3) + std::string(node % 3, '\0');
    case Naming::kLongText:
      // Long shared prefixes, a few ids of the greatest length, and bytes above 127.
      const std::string id =
          "https://é.example/" + std::string(hash % 3 * 20, 'a') + std::to_string(hash);
      return node % 97 == 0 ? std::string(kMaxIdBytes - id.size(), 'x') + id : id;
  }
  return {};
}

std::vector<Edge> MakeEdges(Shape shape, Naming naming, uint64_t nodes, uint64_t seed) {
  std::mt19937_64 random(seed);
  std::vector<Edge> edges;
  const auto add = [&](uint64_t a, uint64_t b) {
    if (random() % 2 == 0) std::swap(a, b);
    edges.emplace_back(NameOf(naming, a), NameOf(naming, b));
  };
  const uint64_t side = std::sqrt(nodes);
  for (uint64_t node = 0; node < nodes; ++node) {
    const uint64_t a = random() % nodes;
    const uint64_t b = random() % nodes;
    switch (shape) {
      case Shape::kRandom:
        add(a, b);
        add(a, node);
        break;
      case Shape::kSparse:
        if (node % 2 == 0) add(a, b);
        break;
      case Shape::kAscendingChain:
        if (node > 0) add(node - 1, node);
        break;
      case Shape::kStar:
        add(nodes - 1, node);
        break;
      case Shape::kGrid:
        if (node % side > 0) add(node - 1, node);
        if (node >= side) add(node - side, node);
        break;
      case Shape::kClusters:
        add(node, node - node % 10 + a % 10);
        break;
      case Shape::kLoops:
        add(a, a);
        break;
    }
  }
  if (seed % 2 == 1) std::shuffle(edges.begin(), edges.end(), random);
  return edges;
}

}  // namespace ccf
