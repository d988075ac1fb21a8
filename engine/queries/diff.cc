// A flow is the set of nodes that had one label and now have another, where "none" counts as a
// label. The two results are joined by node, the nodes that changed are sorted into flows, and each
// flow's kind follows from its size and those of its two components.

#include "engine/queries/diff.h"

#include <compare>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "base/status.h"
#include "engine/ids/id_coding.h"
#include "engine/queries/result_rows.h"
#include "engine/runtime/workspace.h"
#include "engine/sort/key.h"
#include "engine/sort/record_sorter.h"

namespace ccf {
namespace {

// A flow's key holds its old component and then its new one, each as its number plus 1, or else 0.
uint32_t OldOf(uint64_t key) { return High(key); }
uint32_t NewOf(uint64_t key) { return Low(key); }

// A flow's record is this, the old label's bytes and the new label's.
struct FlowHeader {
  uint32_t old_size = 0;  // Of the components. 0 stands for none.
  uint32_t new_size = 0;
  uint32_t old_label_bytes = 0;
  uint32_t node_count = 0;  // Of the flow, once that is known.
};

struct Flow {
  FlowHeader header;
  std::string_view old_label;
  std::string_view new_label;

  static Flow Parse(std::string_view record) {
    const auto header = Load<FlowHeader>(record.data());
    record.remove_prefix(sizeof(header));
    return {header, record.substr(0, header.old_label_bytes),
            record.substr(header.old_label_bytes)};
  }
  void AddTo(RecordSorter* sorter, uint64_t key, std::string* scratch) {
    header.old_label_bytes = old_label.size();
    scratch->clear();
    PutFixed(header, scratch);
    sorter->Add(key, scratch->append(old_label).append(new_label));
  }
};

// Both by flow key.
struct FlowTapes {
  Tape flows;  // At least one record for each flow.
  Tape nodes;  // Ascending within a flow.
};

// Sorts the nodes whose label changed into flows.
class FlowSorter {
 public:
  // Flows are fewer than nodes, so their sorter takes only half of its share.
  explicit FlowSorter(Workspace* workspace)
      : flows_(workspace, workspace->memory_share(2) / 2),
        nodes_(workspace, workspace->memory_share(2)) {}

  // Takes a node's row in each result, or null.
  void Add(const RowCursor* old_row, const RowCursor* new_row) {
    const uint64_t key = MakeKey(old_row ? old_row->component_number() + 1 : 0,
                                 new_row ? new_row->component_number() + 1 : 0);
    int64_t storage;
    nodes_.Add(key, (old_row ? old_row : new_row)->node(&storage));
    if (std::exchange(described_[key % described_.size()], key) != key) {
      Describe(key, old_row, new_row);
    }
  }

  absl::StatusOr<FlowTapes> Finish() {
    FlowTapes tapes;
    CCF_ASSIGN_OR_RETURN(tapes.flows, flows_.Finish());
    CCF_ASSIGN_OR_RETURN(tapes.nodes, nodes_.Finish());
    return tapes;
  }

 private:
  void Describe(uint64_t key, const RowCursor* old_row, const RowCursor* new_row) {
    Flow flow;
    int64_t old_storage;
    int64_t new_storage;
    if (old_row) {
      flow.header.old_size = old_row->component_size();
      flow.old_label = old_row->label(&old_storage);
    }
    if (new_row) {
      flow.header.new_size = new_row->component_size();
      flow.new_label = new_row->label(&new_storage);
    }
    flow.AddTo(&flows_, key, &scratch_);
  }

  RecordSorter flows_;
  RecordSorter nodes_;
  // Recent keys, so that a large flow is seldom described again. The size is a prime.
  std::vector<uint64_t> described_ = std::vector<uint64_t>(4093);
  std::string scratch_;
};

absl::StatusOr<FlowTapes> FindFlows(RowReader old_rows, RowReader new_rows, Workspace* workspace) {
  FlowSorter sorter(workspace);
  RowCursor old_row(std::move(old_rows), workspace);
  RowCursor new_row(std::move(new_rows), workspace);
  while (!old_row.done() || !new_row.done()) {
    const std::strong_ordering order = old_row.CompareNode(new_row);
    const bool in_old = std::is_lteq(order);
    const bool in_new = std::is_gteq(order);
    if (!in_old || !in_new || !old_row.SameLabel(new_row)) {
      sorter.Add(in_old ? &old_row : nullptr, in_new ? &new_row : nullptr);
    }
    if (in_old) old_row.Next();
    if (in_new) new_row.Next();
  }
  return sorter.Finish();
}

// Turns flows into changes.
class ChangeWriter {
 public:
  ChangeWriter(const ResultReader& like, FlowTapes tapes, Workspace* workspace,
               const ChangeSink* sink)
      : type_(like.id_type()),
        label_type_(LabelType(like)),
        workspace_(workspace),
        sink_(sink),
        node_tape_(std::move(tapes.nodes)),
        flows_(workspace, std::move(tapes.flows)),
        nodes_(workspace, &node_tape_),
        lookahead_(workspace, &node_tape_),
        arrivals_(workspace, workspace->memory_share(2)) {}

  absl::Status Run() {
    while (!flows_.done()) {
      const uint64_t key = flows_.key();
      Flow flow = Flow::Parse(flows_.value());
      for (; lookahead_.At(key); lookahead_.Next()) ++flow.header.node_count;
      CCF_RETURN_IF_ERROR(Classify(key, flow));
      while (flows_.At(key)) flows_.Next();
      while (nodes_.At(key)) nodes_.Next();
    }
    return WriteMoves();
  }

 private:
  absl::Status Classify(uint64_t key, Flow flow) {
    const FlowHeader& sizes = flow.header;
    if (OldOf(key) == 0) {
      if (sizes.node_count == sizes.new_size) return WriteList(ChangeKind::kAppeared, key, flow);
      flow.AddTo(&arrivals_, NewOf(key), &scratch_);
      return WriteList(ChangeKind::kGrew, key, flow);
    }
    if (NewOf(key) == 0) {
      if (sizes.node_count == sizes.old_size) return Write(ChangeOf(ChangeKind::kVanished, flow));
      last_shrunk_ = OldOf(key);
      last_loss_ = sizes.node_count;
      return WriteList(ChangeKind::kShrank, key, flow);
    }
    const uint32_t survivors = sizes.old_size - (last_shrunk_ == OldOf(key) ? last_loss_ : 0);
    if (sizes.node_count < survivors) return WriteList(ChangeKind::kSplit, key, flow);
    flow.AddTo(&arrivals_, NewOf(key), &scratch_);
    return absl::OkStatus();
  }

  // Writes the components that moved whole. One merged if it met any other old nodes.
  absl::Status WriteMoves() {
    CCF_ASSIGN_OR_RETURN(Tape tape, arrivals_.Finish());
    RecordReader arrivals(workspace_, std::move(tape));
    while (!arrivals.done()) {
      uint32_t newcomers = 0;
      for (const uint64_t key = arrivals.key(); arrivals.At(key); arrivals.Next()) {
        const Flow flow = Flow::Parse(arrivals.value());
        if (flow.header.old_size == 0) {
          newcomers = flow.header.node_count;
          continue;
        }
        const bool merged = flow.header.node_count + newcomers < flow.header.new_size;
        CCF_RETURN_IF_ERROR(
            Write(ChangeOf(merged ? ChangeKind::kMerged : ChangeKind::kRenamed, flow)));
      }
    }
    return workspace_->status();
  }

  absl::Status WriteList(ChangeKind kind, uint64_t key, const Flow& flow) {
    ComponentChange change = ChangeOf(kind, flow);
    while (nodes_.At(key)) {
      change.nodes.Clear(type_);
      for (; nodes_.At(key) && change.nodes.bytes() < kResultBlockBytes; nodes_.Next()) {
        change.nodes.Add(IdFromBytes(type_, nodes_.value()));
      }
      change.node_count = change.nodes.size();
      CCF_RETURN_IF_ERROR(Write(change));
    }
    return absl::OkStatus();
  }

  ComponentChange ChangeOf(ChangeKind kind, const Flow& flow) const {
    ComponentChange change{
        .kind = kind, .node_count = flow.header.node_count, .nodes = IdColumn(type_)};
    if (flow.header.old_size > 0) change.old_component = IdFromBytes(label_type_, flow.old_label);
    if (flow.header.new_size > 0) change.new_component = IdFromBytes(label_type_, flow.new_label);
    return change;
  }

  absl::Status Write(const ComponentChange& change) const {
    CCF_RETURN_IF_ERROR(workspace_->status());
    return (*sink_)(change);
  }

  const IdType type_;
  const IdType label_type_;
  Workspace* const workspace_;
  const ChangeSink* const sink_;
  const Tape node_tape_;
  RecordReader flows_;
  RecordReader nodes_;
  RecordReader lookahead_;  // Counts a flow's nodes before they are listed.
  // By new component: the flow of its new nodes, if any, and then the old components that it took.
  RecordSorter arrivals_;
  uint32_t last_shrunk_ = 0;
  uint32_t last_loss_ = 0;
  std::string scratch_;
};

}  // namespace

absl::Status DiffResults(const ResultReader& old_result, const ResultReader& new_result,
                         const Resources& resources, const ChangeSink& sink) {
  CCF_ASSIGN_OR_RETURN(auto readers, ReadWhatMayDiffer(old_result, new_result, resources));
  Workspace workspace(resources);
  CCF_ASSIGN_OR_RETURN(FlowTapes tapes,
                       FindFlows(std::move(readers[0]), std::move(readers[1]), &workspace));
  return ChangeWriter(old_result, std::move(tapes), &workspace, &sink).Run();
}

absl::StatusOr<uint64_t> UsefulDiffMemory(const ResultReader& old_result,
                                          const ResultReader& new_result) {
  constexpr uint64_t kBytesPerNode = 128;
  uint64_t nodes = 0;
  for (const ResultReader* result : {&old_result, &new_result}) {
    const ResultReader* const part =
        DifferOnlyInPatches(old_result, new_result) && result->entities() == nullptr
            ? result->patch()
            : result;
    if (part == nullptr) continue;
    CCF_ASSIGN_OR_RETURN(const SizeCounts sizes, part->SizeDistribution());
    for (const auto& [size, count] : sizes) nodes += size * count;
  }
  return 4 * kMiB + kBytesPerNode * nodes;
}

}  // namespace ccf
