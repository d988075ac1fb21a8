#include "server/services/write_answer.h"

#include <algorithm>
#include <cmath>
#include <functional>
#include <set>
#include <utility>

#include "absl/strings/str_cat.h"
#include "base/blocks/id_order.h"
#include "base/text.h"
#include "server/jobs/rules_wire.h"
#include "server/live/live_graphs.h"
#include "server/services/chains.h"
#include "server/services/node_queries.h"
#include "storage/store.h"

namespace ccf {
namespace {

constexpr size_t kMaxAnswerRows = 1000;
constexpr size_t kMaxAnswerBytes = 128 * kKiB;

bool AllEqual(const auto& values) {
  return std::adjacent_find(values.begin(), values.end(), std::not_equal_to()) == values.end();
}

absl::Status AddSetAsideEdges(const LiveResult& result, const std::vector<EdgeBlock>& blocks,
                              v1::Answer* answer) {
  std::set<std::pair<NodeId, NodeId>> seen;
  for (const EdgeBlock& block : blocks) {
    for (size_t row = 0; row < block.size() && block.kind == BlockKind::kAddEdges; ++row) {
      CCF_ASSIGN_OR_RETURN(
          const std::optional<SetAsideEdge> edge,
          result.reader.FindSetAsideEdge(block.sources.Id(row), block.targets.Id(row)));
      if (edge && seen.emplace(edge->source, edge->target).second)
        FillSetAsideEdge(*edge, result.settings->filter().rules, result.view->graph().shape,
                         answer->add_set_aside_edges());
    }
  }
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<WriteAnswer> WriteAnswer::Begin(const Backend& backend, const std::string& graph,
                                               bool creates_live, const v1::AnswerOptions& options,
                                               v1::WriteMode mode) {
  CCF_RETURN_IF_ERROR(CheckMaxMembers(options.max_members()));
  if (backend.live->Find(graph) == nullptr) {
    const absl::StatusOr<GraphInfo> info = backend.store->graphs().Get(graph);
    if (info.ok() ? !info->is_live() : !creates_live) {
      return absl::FailedPreconditionError(absl::StrCat(
          "graph ", Quote(graph), " is not live, so a write cannot answer. Nothing was ",
          "written. Run `ccf configure` with --live first."));
    }
  }
  WriteAnswer answer;
  answer.graph_.set_graph(graph);
  answer.options_ = options;
  answer.mode_ = mode;
  return answer;
}

absl::Status WriteAnswer::Add(const EdgeBlock& block) {
  rows_ += block.size();
  bytes_ += block.bytes();
  if (rows_ > kMaxAnswerRows || bytes_ > kMaxAnswerBytes) {
    return absl::InvalidArgumentError(
        absl::StrCat("a write that wants an answer may have at most ", kMaxAnswerRows, " rows and ",
                     FormatByteSize(kMaxAnswerBytes),
                     ". Nothing was written. Split it, or look its ids up afterwards."));
  }
  blocks_.push_back(block);
  return absl::OkStatus();
}

absl::StatusOr<bool> WriteAnswer::FillIfRepeat(const Backend& backend, Call& call,
                                               v1::Commit* commit) const {
  if (!options_.skip_repeats() || mode_ == v1::WRITE_MODE_REPLACE) return false;
  const std::shared_ptr<LiveGraph> graph = backend.live->Find(graph_.graph());
  if (graph == nullptr || graph->health().building) return false;
  CCF_RETURN_IF_ERROR(
      ReadResult(backend, call, {.name = graph_, .keep = false}, [&](const OpenResult& result) {
        if (result.live == nullptr) return absl::OkStatus();
        CCF_ASSIGN_OR_RETURN(const bool repeats, IsRepeat(*result.live));
        commit->set_skipped(repeats);
        commit->set_revision(result.reader->revision());
        return repeats ? Fill(call, result, commit->mutable_answer()) : absl::OkStatus();
      }));
  return commit->skipped();
}

absl::StatusOr<bool> WriteAnswer::IsRepeat(const LiveResult& result) const {
  const EdgeOrder& order = result.settings->order();
  for (const EdgeBlock& block : blocks_) {
    if (block.kind != BlockKind::kAddEdges) return false;
    for (size_t row = 0; row < block.size(); ++row) {
      CCF_ASSIGN_OR_RETURN(
          const std::optional<double> stored,
          result.reader.FindEdge(SpellId(block.sources, row), SpellId(block.targets, row)));
      const double weight = block.weights.empty() ? 0 : block.weights[row];
      if (!stored || std::isnan(weight) || order.Rank(*stored) > order.Rank(weight) ||
          (mode_ == v1::WRITE_MODE_UPDATE && *stored != weight))
        return false;
    }
  }
  return true;
}

absl::Status WriteAnswer::Fill(const Backend& backend, Call& call, v1::Answer* answer) const {
  return ReadResult(backend, call, {.name = graph_, .keep = false}, [&](const OpenResult& result) {
    return result.live != nullptr ? Fill(call, result, answer) : SettingsChanged(result.graph);
  });
}

absl::Status WriteAnswer::Fill(Call& call, const OpenResult& result, v1::Answer* answer) const {
  IdColumn nodes(result.reader->id_type());
  for (const EdgeBlock& block : blocks_) {
    nodes.AddRange(block.sources, 0, block.sources.size());
    nodes.AddRange(block.targets, 0, block.targets.size());
  }
  nodes = DistinctIds(nodes);
  answer->Clear();
  ToWire(nodes, ColumnForm::kPlain, answer->mutable_nodes());
  CCF_RETURN_IF_ERROR(LookUp(call, result, nodes, options_.max_members(), ColumnForm::kPlain,
                             answer->mutable_lookup()));
  const v1::IdColumn& labels = answer->lookup().components();
  const bool all_together = AllEqual(labels.ints()) && AllEqual(labels.texts()) &&
                            std::cmp_equal(answer->lookup().component_sizes_size(), nodes.size());
  return all_together || result.live->state.set_aside_edges == 0
             ? absl::OkStatus()
             : AddSetAsideEdges(*result.live, blocks_, answer);
}

}  // namespace ccf
