// Partition-aware contraction, after PACC (Park, Park, Myaeng and Kang, 2016) and UniCon (Kim, Lee
// and Park, 2022).
//
// A hash gives each node a home. In a round, a home finds the components of the rows that it got,
// and rewrites each as a tree of two levels: a node points to its leader, the smallest node of the
// component that shares its home, and leaders point to the smallest of all. So a giant component
// ends as one small tree in each home, and its root has one child for each home.
//
// A parent row goes to both its ends. The target's home moves the child further down, and the
// child's home uses the row only to learn where the child's neighbours belong, and writes nothing
// for the child. So the second copy adds no row, and as a forest has no more rows than the graph
// that it spans, their number never grows.

#include "engine/spark/kernel/steps.h"

#include <array>
#include <string>
#include <utility>

#include "absl/functional/function_ref.h"
#include "absl/strings/str_cat.h"
#include "base/status.h"
#include "engine/ids/name_join.h"
#include "engine/labeling.h"
#include "engine/result/describe.h"
#include "engine/sort/record_sorter.h"

namespace ccf::spark {
namespace {

struct LabeledNode {
  std::string_view id;
  std::string_view label;
  uint32_t component_number;
  uint32_t component_size;
};

using NodeVisitor = absl::FunctionRef<void(const LabeledNode&)>;

// Runs the engine, and visits each node once, in ascending order.
absl::Status VisitNodes(const EdgeSource& graph, const Resources& resources, NodeVisitor visit) {
  Query query(graph, resources);
  Workspace* const workspace = &query.workspace;
  CCF_ASSIGN_OR_RETURN(const PreparedGraph prepared, query.Prepare({}));
  CCF_ASSIGN_OR_RETURN(const Labels labels, LabelGraph(prepared, {}, workspace, &query.monitor));
  const NodeNames& names = prepared.live.names;

  TapeWriter roots(workspace);
  CCF_RETURN_IF_ERROR(labels.Scan(workspace, [&](auto /*nodes*/, std::span<const uint32_t> batch) {
    roots.PutAll(batch);
    return absl::OkStatus();
  }));
  CCF_ASSIGN_OR_RETURN(Tape root_ids, JoinNames(roots.Finish(), names, workspace));
  CCF_ASSIGN_OR_RETURN(const auto describer, Describer::Create(labels, workspace));

  TapeReader label_reader(workspace, std::move(root_ids));
  NameReader name_reader(workspace, &names);
  return labels.Scan(workspace, [&](auto nodes, auto batch) {
    std::array<uint32_t, Labels::kBatch> sizes;
    std::array<uint32_t, Labels::kBatch> numbers;
    describer->Describe(batch, sizes.data(), numbers.data());
    for (size_t i = 0; i < nodes.size(); ++i) {
      const IdColumn& id = name_reader.Name(nodes[i]);
      const auto label = label_reader.Get<std::string_view>();
      CCF_RETURN_IF_ERROR(workspace->status());
      visit({*IdBytes(id, 0), label, numbers[i], sizes[i]});
    }
    return absl::OkStatus();
  });
}

// All rests on Spark and HomeOf() agreeing, so that is checked rather than trusted.
absl::Status CheckDelivery(const EdgeSource& pairs, Home home) {
  EdgeBlock block;
  for (size_t index = 0; index < pairs.block_count(); ++index) {
    CCF_RETURN_IF_ERROR(pairs.Read(index, &block));
    for (size_t i = 0; i < block.size(); ++i) {
      if (HomeOf(*IdBytes(block.sources, i), home.count) != home.index &&
          HomeOf(*IdBytes(block.targets, i), home.count) != home.index) {
        return absl::InternalError(absl::StrCat("partition ", home.index,
                                                " got a row that belongs to another: this Spark "
                                                "hashes ids in a way that ccf does not know"));
      }
    }
  }
  return absl::OkStatus();
}

// Some of a graph's nodes, to hold against all of them as they go by in ascending order.
class Subset {
 public:
  static absl::StatusOr<Tape> Sort(const EdgeSource& nodes, const Resources& resources,
                                   Workspace* workspace) {
    TapeWriter writer(workspace);
    CCF_RETURN_IF_ERROR(
        VisitNodes(nodes, resources, [&](const LabeledNode& node) { writer.Put(node.id); }));
    return writer.Finish();
  }

  Subset(Workspace* workspace, Tape sorted) : reader_(workspace, std::move(sorted)) { Advance(); }

  bool Take(std::string_view id) {
    if (id != next_) return false;
    Advance();
    return true;
  }

 private:
  void Advance() { next_ = reader_.More() ? reader_.Get<std::string_view>() : ""; }

  TapeReader reader_;
  std::string_view next_;  // No id is empty.
};

// A node's record is one of these, then its id.
enum class Mark : char { kNone, kChild, kPinned };

// Returns the nodes' records by component. Each component has its root first, and then the other
// nodes by home and id. The low half of a key is 0 for a root, and otherwise one more than the
// home.
absl::StatusOr<Tape> GroupNodes(const Inbox& inbox, uint32_t homes, const Resources& resources,
                                Workspace* workspace) {
  CCF_ASSIGN_OR_RETURN(Tape sorted, Subset::Sort(*inbox.children, resources, workspace));
  Subset children(workspace, std::move(sorted));
  CCF_ASSIGN_OR_RETURN(sorted, Subset::Sort(*inbox.pins, resources, workspace));
  Subset pins(workspace, std::move(sorted));

  RecordSorter sorter(workspace, workspace->working_memory());
  std::string record;
  CCF_RETURN_IF_ERROR(VisitNodes(*inbox.pairs, resources, [&](const LabeledNode& node) {
    Mark mark = pins.Take(node.id) ? Mark::kPinned : Mark::kNone;
    if (children.Take(node.id)) mark = Mark::kChild;
    record.assign(1, static_cast<char>(mark)).append(node.id);
    const uint32_t place = node.id == node.label ? 0 : HomeOf(node.id, homes) + 1;
    sorter.Add(uint64_t{node.component_number} << 32 | place, record);
  }));
  return sorter.Finish();
}

// Writes the rows of the two-level trees, given the nodes in the order of GroupNodes().
class TreeWriter {
 public:
  TreeWriter(Home home, const RowSink* sink) : home_(home), sink_(*sink) {}

  void AddRoot(std::string_view id) {
    root_ = id;
    root_home_ = HomeOf(id, home_.count);
    root_pinned_ = false;
    leader_home_ = home_.count;
  }

  void Add(std::string_view id, uint32_t home, Mark mark) {
    const bool leads = home != root_home_ && home != leader_home_;
    if (leads) {
      leader_ = id;
      leader_home_ = home;
    }
    const bool resident = home == home_.index;
    if (resident && mark == Mark::kChild) return;  // Its parent's home speaks for it.

    // This task alone speaks for such a node. Any other may get rows from several tasks.
    const bool owned = resident || mark == Mark::kChild;
    // Only its own home can tell whether the root has a parent.
    if (!owned || (leads && root_home_ != home_.index)) ++open_rows_;
    if (leads) {
      sink_(owned ? Role::kParent : Role::kLink, id, root_);
      if (!std::exchange(root_pinned_, true)) sink_(Role::kPin, root_, root_);
    } else {
      const bool needed = !resident || mark == Mark::kPinned;
      sink_(needed ? Role::kLink : Role::kSettled, id, home == root_home_ ? root_ : leader_);
    }
  }

  uint64_t open_rows() const { return open_rows_; }

 private:
  const Home home_;
  const RowSink& sink_;
  std::string root_;
  uint32_t root_home_ = 0;
  bool root_pinned_ = false;
  std::string leader_;
  uint32_t leader_home_ = 0;
  uint64_t open_rows_ = 0;
};

}  // namespace

absl::Status ContractEdges(const EdgeSource& edges, const Resources& resources,
                           const RowSink& sink) {
  return VisitNodes(edges, resources, [&](const LabeledNode& node) {
    const Role root_role = node.component_size == 1 ? Role::kSettled : Role::kPin;
    sink(node.id == node.label ? root_role : Role::kLink, node.id, node.label);
  });
}

absl::StatusOr<uint64_t> MergeAtHome(const Inbox& inbox, Home home, const Resources& resources,
                                     const RowSink& sink) {
  CCF_RETURN_IF_ERROR(CheckDelivery(*inbox.pairs, home));

  // The sorter fills while the engine runs, so each has memory and a directory of its own.
  Resources sorting = resources;
  constexpr int kSortingShare =
      4;  // It takes a row for each node, and the engine one for each pair.
  sorting.memory_bytes /= kSortingShare;
  sorting.threads = 1;
  sorting.scratch_directory += "/sorting";
  Resources labeling = resources;
  labeling.memory_bytes -= sorting.memory_bytes;
  CCF_RETURN_IF_ERROR(resources.file_system->CreateDirectories(sorting.scratch_directory));

  Workspace workspace(sorting, /*tape_bytes=*/0);
  CCF_ASSIGN_OR_RETURN(Tape nodes, GroupNodes(inbox, home.count, labeling, &workspace));
  TreeWriter trees(home, &sink);
  for (RecordReader node(&workspace, std::move(nodes)); !node.done(); node.Next()) {
    const auto place = static_cast<uint32_t>(node.key());
    const std::string_view id = node.value().substr(1);
    place == 0 ? trees.AddRoot(id) : trees.Add(id, place - 1, node.fixed<Mark>());
  }
  CCF_RETURN_IF_ERROR(workspace.status());
  return trees.open_rows();
}

absl::Status LabelHome(const EdgeSource& pairs, Home home, const Resources& resources,
                       const RowSink& sink) {
  CCF_RETURN_IF_ERROR(CheckDelivery(pairs, home));
  return VisitNodes(pairs, resources, [&](const LabeledNode& node) {
    if (HomeOf(node.id, home.count) == home.index) sink(Role::kSettled, node.id, node.label);
  });
}

}  // namespace ccf::spark
