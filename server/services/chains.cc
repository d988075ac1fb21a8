#include "server/services/chains.h"

#include "base/blocks/id_order.h"
#include "base/duration.h"
#include "engine/queries/subgraph.h"
#include "proto/wire/wire.h"
#include "server/jobs/rules_wire.h"

namespace ccf {

namespace {

void FillTime(const GraphShape& shape, auto* wire) {
  if (!shape.times || !wire->has_weight()) return;
  if (const auto time = TimeOfWeight(wire->weight())) *wire->mutable_time() = ToWire(*time);
}

}  // namespace

void FillLink(const Link& link, const GraphShape& shape, v1::Link* wire) {
  ToWire(link.source, wire->mutable_source());
  ToWire(link.target, wire->mutable_target());
  if (link.weight.has_value()) wire->set_weight(*link.weight);
  wire->set_weakest(link.weakest);
  wire->set_together(link.together);
  FillTime(shape, wire);
}

void FillSetAsideEdge(const SetAsideEdge& edge, const Rules& rules, const GraphShape& shape,
                      v1::SetAsideEdge* wire) {
  ToWire(edge, rules, wire);
  FillTime(shape, wire);
}

absl::StatusOr<ChainSearch> ChainSearch::Begin(const OpenResult& result, ResultInput* input,
                                               NodeId source, NodeId target) {
  IdColumn nodes = ColumnOf(source);
  nodes.Add(target);
  CCF_ASSIGN_OR_RETURN(const NodeLabels labels, result.reader->Lookup(nodes, {}));
  for (size_t i = 0; i < nodes.size(); ++i) {
    if (labels.sizes[i] == 0) return result.reader->Members(nodes.Id(i), std::nullopt, {}).status();
  }
  return ChainSearch(result, input, std::move(source), std::move(target),
                     std::is_eq(CompareIds(labels.components, 0, labels.components, 1)));
}

absl::Status ChainSearch::Run(const Resources& resources, const LinkSink& links,
                              const SetAsideSink& set_aside) {
  CCF_ASSIGN_OR_RETURN(const bool done, RunInCopy(resources, UINT64_MAX, links));
  if (done) return absl::OkStatus();
  CCF_ASSIGN_OR_RETURN(const Revision* const graph, input_.Graph());
  return connected_
             ? FindChain(*graph, input_.filter, resources, links)
             : ExplainSeparation(*graph, input_.filter, source_, target_, resources, set_aside);
}

absl::StatusOr<bool> ChainSearch::RunQuickly(const Resources& resources, const LinkSink& links) {
  return RunInCopy(resources, resources.memory_bytes, links);
}

absl::StatusOr<std::vector<LostEdge>> ChainSearch::FindLosses(const Resources& resources) {
  CCF_ASSIGN_OR_RETURN(const Revision* const graph, input_.Graph());
  return FindLostEdges(*graph, input_.filter, *result_.reader, source_,
                       source_ == target_ ? std::nullopt : std::optional(target_), resources);
}

absl::StatusOr<bool> ChainSearch::RunInCopy(const Resources& resources, uint64_t max_scan_bytes,
                                            const LinkSink& links) {
  if (source_ == target_) return true;
  if (!connected_) return !input_.has_set_aside_edges;
  const auto open = [&]() -> absl::StatusOr<const EdgeSource*> {
    // An index has the edges of every component that is worth copying.
    if (result_.live != nullptr) return nullptr;
    CCF_ASSIGN_OR_RETURN(const Revision* const graph, input_.Graph());
    return graph->block_bytes() <= max_scan_bytes ? graph : nullptr;
  };
  CCF_ASSIGN_OR_RETURN(const auto copy,
                       CopyStrongestEdges(input_.shape, open, input_.filter, *result_.reader,
                                          source_, MaxSubgraphBytes(resources)));
  if (!copy) return false;
  CCF_RETURN_IF_ERROR(FindChain(copy->graph, copy->filter, BesideSubgraph(resources), links));
  return true;
}

absl::Status ChainSearch::FindChain(const EdgeSource& graph, const EdgeFilter& filter,
                                    const Resources& resources, const LinkSink& links) const {
  const LinkSink mark = [&](const Link& link) {
    CCF_ASSIGN_OR_RETURN(const bool together, AreTogether(link));
    return together ? links({.source = link.source, .target = link.target, .together = true})
                    : links(link);
  };
  CCF_ASSIGN_OR_RETURN(const bool found,
                       ExplainConnection(graph, filter, source_, target_, resources, mark));
  return found ? absl::OkStatus()
               : absl::InternalError("no chain joins two nodes of one component");
}

absl::StatusOr<bool> ChainSearch::AreTogether(const Link& link) const {
  if (input_.verdicts.together == 0) return false;
  if (result_.live != nullptr) return result_.live->reader.AreTogether(link.source, link.target);
  CCF_ASSIGN_OR_RETURN(const Revision* const graph, input_.Graph());
  return graph->AreTogether(link.source, link.target);
}

}  // namespace ccf
