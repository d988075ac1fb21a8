#include "engine/compact.h"

#include <future>
#include <optional>

#include "base/status.h"
#include "engine/ids/node_bits.h"
#include "engine/prepared_graph.h"

namespace ccf {
namespace {

// `await_sink` returns once the sink may be used.
absl::Status WritePairs(const NumberedGraph& graph, const NodeAttributes& attributes, bool weighted,
                        Workspace* workspace, SnapshotSink* sink,
                        absl::FunctionRef<absl::Status()> await_sink) {
  CCF_RETURN_IF_ERROR(SortEdges(*graph.pairs, weighted, workspace, [&](const PairBlock& block) {
    CCF_RETURN_IF_ERROR(await_sink());
    return sink->AddEdges(block);
  }));
  CCF_RETURN_IF_ERROR(await_sink());
  if (!graph.linked) {
    CCF_RETURN_IF_ERROR(FindLoneNodes(graph, *graph.pairs, workspace, [&](const PairBlock& block) {
      return sink->AddLoneNodes(block);
    }));
  }
  CCF_RETURN_IF_ERROR(WriteAttributes(attributes, workspace, sink));
  return sink->FinishSnapshot();
}

}  // namespace

absl::Status CompactGraph(const EdgeSource& graph, const Resources& resources, SnapshotSink* sink) {
  Query query(graph, resources);
  CCF_ASSIGN_OR_RETURN(const PreparedGraph prepared,
                       query.Prepare({.skips_groups = true}, Purpose::kSnapshot));
  return CompactGraph(prepared.live, graph, &query.workspace, sink);
}

absl::Status CompactGraph(const NumberedGraph& graph, const EdgeSource& blocks,
                          Workspace* workspace, SnapshotSink* sink) {
  CCF_ASSIGN_OR_RETURN(const NodeAttributes attributes, FindAttributes(blocks, graph, workspace));
  // The sink keeps only one thread busy, so the others begin to sort the edges meanwhile.
  const std::shared_future<void> dictionary = std::async(
      workspace->threads() > 1 ? std::launch::async | std::launch::deferred : std::launch::deferred,
      [&] { workspace->Fail(WriteNumbering(graph.names, workspace, sink)); });
  return WritePairs(graph, attributes, blocks.shape().weighted, workspace, sink, [&] {
    dictionary.wait();
    return workspace->status();
  });
}

absl::Status WriteSnapshot(const NumberedGraph& graph, const NodeAttributes& attributes,
                           bool weighted, Workspace* workspace, SnapshotSink* sink) {
  return WritePairs(graph, attributes, weighted, workspace, sink, absl::OkStatus);
}

absl::Status FindLoneNodes(const NumberedGraph& graph, const PairSource& edges,
                           Workspace* workspace, PairBlockSink sink) {
  CCF_ASSIGN_OR_RETURN(NodeBits linked, NodeBits::Find(edges, NodeBits::Rows::kEdges, workspace));
  if (linked.count() == graph.names.size()) return absl::OkStatus();
  std::optional<NodeBits> is_node;
  if (!graph.gapless) {
    CCF_ASSIGN_OR_RETURN(is_node, NodeBits::Find(*graph.pairs, NodeBits::Rows::kAll, workspace));
  }
  PairBlock block;
  for (uint32_t number = 0; number < graph.names.size(); ++number) {
    const bool exists = !is_node || is_node->Next();
    if (!linked.Next() && exists) block.sources.push_back(number);
    if (block.size() == kPairBlockRows || (number + 1 == graph.names.size() && block.size() > 0)) {
      CCF_RETURN_IF_ERROR(workspace->status());
      block.targets = block.sources;
      CCF_RETURN_IF_ERROR(sink(block));
      block.Clear();
    }
  }
  return workspace->status();
}

}  // namespace ccf
