#include "engine/queries/edges.h"

#include <optional>
#include <utility>

#include "base/blocks/id_order.h"
#include "base/status.h"
#include "engine/compact.h"
#include "engine/ids/id_coding.h"
#include "engine/ids/name_join.h"
#include "engine/prepared_graph.h"
#include "engine/queries/subgraph.h"

namespace ccf {
namespace {

// Passes `block` on and empties it, if it is full, or else if it is the `last` and has any rows.
absl::Status PassOn(EdgeBlock* block, bool last, const Workspace& workspace,
                    const EdgeBlockSink& sink) {
  if (block->bytes() < (last ? 1 : kResultBlockBytes)) return absl::OkStatus();
  CCF_RETURN_IF_ERROR(workspace.status());
  CCF_RETURN_IF_ERROR(sink(*block));
  block->Clear(block->kind, block->sources.type());
  return absl::OkStatus();
}

absl::Status WriteNodes(const PreparedGraph& graph, Workspace* workspace,
                        const EdgeBlockSink& sink) {
  NameReader names(workspace, &graph.live.names);
  EdgeBlock block;
  block.Clear(BlockKind::kAddNodes, graph.live.names.type());
  CCF_RETURN_IF_ERROR(
      FindLoneNodes(graph.live, *graph.pairs, workspace, [&](const PairBlock& lone) {
        for (const uint32_t node : lone.sources) {
          names.AddName(node, &block.sources);
          CCF_RETURN_IF_ERROR(PassOn(&block, /*last=*/false, *workspace, sink));
        }
        return absl::OkStatus();
      }));
  return PassOn(&block, /*last=*/true, *workspace, sink);
}

bool IsAlone(const ResultReader& result, const NodeId& node) {
  const absl::StatusOr<NodeLabels> labels = result.Lookup(ColumnOf(node), {});
  return !labels.ok() || labels->sizes[0] == 1;
}

// Tells which of some ascending ids are in one component. Not thread-safe.
class MemberCursor {
 public:
  MemberCursor(const ResultReader* result, const NodeId& node) : result_(result), node_(node) {}

  absl::StatusOr<bool> Has(const IdColumn& ids, size_t row) {
    while (!page_ ||
           (page_->resume_after && LowerBound(page_->members, ids, row) == page_->members.size())) {
      const std::optional<NodeId> after = page_ ? page_->resume_after : std::nullopt;
      CCF_ASSIGN_OR_RETURN(page_, result_->Members(node_, after, {.id_bytes = kResultBlockBytes}));
    }
    return FindRow(page_->members, ids, row).has_value();
  }

 private:
  const ResultReader* const result_;
  const NodeId node_;
  std::optional<MemberPage> page_;
};

}  // namespace

// Sources ascend, so their ids are read as they come. Those of the targets take a join.
absl::Status WriteEdges(const PairSource& edges, const NodeNames& names, bool weighted,
                        Workspace* workspace, const EdgeBlockSink& sink) {
  std::vector<TapeWriter> columns = MakeWriters(workspace, 3);
  CCF_RETURN_IF_ERROR(SortEdges(edges, weighted, workspace, [&](const PairBlock& block) {
    columns[0].PutAll<uint32_t>(block.sources);
    columns[1].PutAll<uint32_t>(block.targets);
    columns[2].PutAll<double>(block.weights);
    return absl::OkStatus();
  }));
  std::vector<Tape> tapes = FinishAll(columns);
  TapeReader sources(workspace, std::move(tapes[0]));
  TapeReader weights(workspace, std::move(tapes[2]));
  NameReader source_names(workspace, &names);
  EdgeBlock block;
  block.Clear(BlockKind::kAddEdges, names.type());
  CCF_RETURN_IF_ERROR(JoinNames(tapes[1], names, workspace->working_memory(), workspace,
                                [&](std::string_view target) {
                                  if (!workspace->status().ok()) return;
                                  source_names.AddName(sources.Get<uint32_t>(), &block.sources);
                                  AddIdBytes(target, &block.targets);
                                  if (weighted) block.weights.push_back(weights.Get<double>());
                                  workspace->Fail(PassOn(&block, /*last=*/false, *workspace, sink));
                                }));
  return PassOn(&block, /*last=*/true, *workspace, sink);
}

absl::Status ExportEdges(const EdgeSource& graph, const EdgeFilter& filter,
                         const Resources& resources, const EdgeBlockSink& sink) {
  Query query(graph, resources);
  CCF_ASSIGN_OR_RETURN(const PreparedGraph prepared, query.Prepare(filter));
  CCF_RETURN_IF_ERROR(WriteEdges(*prepared.pairs, prepared.live.names, graph.shape().weighted,
                                 &query.workspace, sink));
  return WriteNodes(prepared, &query.workspace, sink);
}

absl::Status ExportComponent(const EdgeSource& graph, const EdgeFilter& filter,
                             const ResultReader& result, const NodeId& node,
                             const Resources& resources, const EdgeBlockSink& sink) {
  CCF_ASSIGN_OR_RETURN(const auto subgraph,
                       CopyComponent(graph, result, node, MaxSubgraphBytes(resources)));
  // A hub is alone in its component, where nothing shows that it is a hub and has lost its loops.
  const bool may_be_hub =
      filter.max_degree > 0 && subgraph && subgraph->shape().id_count > 1 && IsAlone(result, node);
  if (subgraph && !may_be_hub && filter.SuitsCopies())
    return ExportEdges(*subgraph, filter.WithoutLimits(), BesideSubgraph(resources), sink);

  // An edge that passes the filter is in the component if its source is.
  MemberCursor edges(&result, node);
  MemberCursor nodes(&result, node);
  EdgeBlock kept;
  return ExportEdges(graph, filter, resources, [&](const EdgeBlock& block) {
    kept.Clear(block.kind, block.sources.type());
    for (size_t row = 0; row < block.size(); ++row) {
      CCF_ASSIGN_OR_RETURN(const bool inside,
                           (HoldsEdges(block.kind) ? edges : nodes).Has(block.sources, row));
      if (inside) kept.AddRange(block, row, row + 1);
    }
    return kept.size() > 0 ? sink(kept) : absl::OkStatus();
  });
}

}  // namespace ccf
