#include "engine/rules/rule_tags.h"

#include <algorithm>
#include <set>
#include <utility>

#include "absl/strings/str_replace.h"
#include "base/status.h"
#include "engine/ids/node_bits.h"
#include "engine/ids/node_matcher.h"
#include "engine/kruskal/cluster_list.h"
#include "engine/prepared_graph.h"
#include "engine/runtime/table_join.h"
#include "engine/sort/edge_sorter.h"
#include "engine/sort/key.h"

namespace ccf {
namespace {

// The ids of one source all start alike, so their numbers are consecutive.
absl::Status WriteSourceTags(const Rules& rules, const NumberedGraph& graph, Workspace* workspace,
                             TapeWriter* tags, RuleSummary* summary) {
  const NodeNames& names = graph.names;
  CCF_ASSIGN_OR_RETURN(NodeBits is_node,
                       NodeBits::Find(*graph.pairs, NodeBits::Rows::kAll, workspace));
  std::map<std::string, uint64_t> limits;
  for (const auto& [source, limit] : rules.at_most) limits[EscapeSource(source)] = limit;
  std::set<std::string> found;

  NameReader reader(workspace, &names);
  std::optional<std::string> current;
  Tag tag = {};
  for (uint32_t node = 0; node < names.size() && workspace->status().ok(); ++node) {
    if (!is_node.Next()) continue;
    const std::optional<std::string_view> source = SourceOf(reader.Name(node).Text(0));
    if (!source) {
      ++summary->sourceless_nodes;
      continue;
    }
    if (source != current) {
      current = source;
      tag = {.node = node,
             .limit = rules.one_per_source ? 1 : Tag::kNoLimit,
             .key = MakeKey(node, node)};
      if (const auto named = limits.find(*current); named != limits.end()) {
        tag.limit = std::min<uint64_t>(named->second, Tag::kNoLimit);
        found.insert(*current);
      }
    }
    tag.node = node;
    if (tag.limit != Tag::kNoLimit) tags->Put(tag);
  }
  for (const auto& [source, limit] : rules.at_most) {
    if (!found.contains(EscapeSource(source))) summary->absent_sources.push_back(source);
  }
  return workspace->status();
}

absl::Status WriteApartTags(const EdgeSource& apart, const NumberedGraph& graph,
                            Workspace* workspace, TapeWriter* tags, RuleSummary* summary) {
  CCF_ASSIGN_OR_RETURN(Tape found, MatchPairs(apart, graph, workspace));
  for (TapeReader nodes(workspace, std::move(found)); nodes.More();) {
    const auto low = nodes.Get<uint32_t>();
    const auto high = nodes.Get<uint32_t>();
    ++summary->apart_pairs;
    if (low == kNoNode || high == kNoNode) {
      ++summary->unmatched_apart_pairs;
      continue;
    }
    tags->Put(Tag{.node = low, .limit = 1, .key = MakeKey(low, high)});
    tags->Put(Tag{.node = high, .limit = 1, .key = MakeKey(low, high)});
  }
  return workspace->status();
}

}  // namespace

absl::StatusOr<Tape> MatchPairs(const EdgeSource& source, const NumberedGraph& graph,
                                Workspace* workspace) {
  Monitor monitor({}, kMaxRounds, workspace->disk());
  JobSummary unused;
  CCF_ASSIGN_OR_RETURN(const PreparedGraph pairs,
                       PrepareGraph(source, {}, Purpose::kReading, workspace, &monitor, &unused));
  TapeWriter writer(workspace);
  uint64_t last = UINT64_MAX;
  CCF_RETURN_IF_ERROR(SortEdges(*pairs.pairs, false, workspace, [&](const PairBlock& block) {
    for (size_t i = 0; i < block.size(); ++i) {
      const uint64_t pair = MakeKey(block.sources[i], block.targets[i]);
      if (std::exchange(last, pair) == pair) continue;
      writer.Put(block.sources[i]);
      writer.Put(block.targets[i]);
    }
    return absl::OkStatus();
  }));
  const Tape ends = writer.Finish();
  {
    CCF_ASSIGN_OR_RETURN(NodeMatcher matcher,
                         NodeMatcher::Create(&pairs.live.names, &graph, workspace));
    for (uint32_t end = 0; end < pairs.live.names.size() && workspace->status().ok(); ++end) {
      writer.Put(matcher.Match(end));
    }
  }
  return TableJoin<uint32_t>::LookUp(ends, writer.Finish(), workspace);
}

std::string EscapeSource(const std::string& source) {
  return absl::StrReplaceAll(source, {{"\\", "\\\\"}, {":", "\\:"}});
}

std::string UnescapeSource(std::string_view source) {
  return absl::StrReplaceAll(std::string(source), {{"\\\\", "\\"}, {"\\:", ":"}});
}

std::optional<std::string_view> SourceOf(std::string_view id) {
  for (size_t i = 0; i < id.size(); i += id[i] == '\\' ? 2 : 1) {
    if (id[i] == ':') return id.substr(0, i);
  }
  return std::nullopt;
}

bool IsLimitedToOne(const Rules& rules, std::string_view id) {
  const std::optional<std::string_view> source = SourceOf(id);
  if (!source) return false;
  const auto limit =
      rules.at_most.find(source->find('\\') == std::string_view::npos ? std::string(*source)
                                                                      : UnescapeSource(*source));
  return limit != rules.at_most.end() ? limit->second == 1 : rules.one_per_source;
}

absl::Status CheckRules(const Rules& rules, const GraphShape& shape) {
  if (!rules.limits_sources() || shape.id_type == IdType::kText) return absl::OkStatus();
  return absl::InvalidArgumentError(
      "a rule on sources needs ids such as crm:17, and this graph's ids are integers. Load it "
      "with --sources X,Y, or with --left and --right.");
}

absl::Status WriteRuleTags(const Rules& rules, const NumberedGraph& graph, Workspace* workspace,
                           TapeWriter* tags, RuleSummary* summary) {
  if (rules.limits_sources()) {
    CCF_RETURN_IF_ERROR(WriteSourceTags(rules, graph, workspace, tags, summary));
  }
  if (rules.verdicts.apart == nullptr) return absl::OkStatus();
  return WriteApartTags(*rules.verdicts.apart, graph, workspace, tags, summary);
}

}  // namespace ccf
