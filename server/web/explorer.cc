#include "server/web/explorer.h"

#include <algorithm>
#include <cmath>
#include <set>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "base/duration.h"
#include "base/format.h"
#include "report/axis.h"
#include "report/graph_picture.h"
#include "report/table.h"

namespace ccf::status {
namespace {

using report::Name;
using report::Section;
using report::Table;
using report::Width;

Html Field(const char* label, const char* name, const std::string& value) {
  return Html::Element("label", {},
                       label + Html::Element("input", {{"name", name},
                                                       {"value", value},
                                                       {"list", name},
                                                       {"autocapitalize", "off"},
                                                       {"spellcheck", "false"}}));
}

Html Hidden(const char* name, const std::string& value) {
  return Html::Element("input", {{"type", "hidden"}, {"name", name}, {"value", value}});
}

Html Radio(const char* name, const NodeId& id, size_t row, bool checked) {
  return Html::Element("input", {{"type", "radio"},
                                 {"name", name},
                                 {"value", IdText(id)},
                                 {"aria-label", absl::StrCat(name, " member ", row + 1)},
                                 {checked ? "checked" : "required", ""}});
}

// The cards of one cluster.
class ClusterCards {
 public:
  // Its links name `result`, since a live graph has no job.
  ClusterCards(const Cluster& cluster, const std::string& result, const Links& links)
      : cluster_(cluster), result_(result), nearby_(cluster.neighborhood), links_(links) {}

  Html Draw() const {
    Html cards = Card(Facts(ResultFacts() + StatisticsFacts()));
    if (cluster_.chain) cards += Card("Chain", ChainContent(*cluster_.chain));
    cards += Section(Width::kHalf, whole() ? "Cluster" : "Neighbourhood", PictureNote(), Picture());
    cards += Section(Width::kHalf, "Members",
                     cluster_.size > 1 ? "Pick two to see the chain between them." : "", Members());
    return nearby_.edges.empty() ? cards : cards + Card(Edges());
  }

 private:
  bool whole() const { return nearby_.nodes.size() == cluster_.size; }
  const char* WeightHeading() const {
    if (!cluster_.shape.weighted) return "";
    return cluster_.shape.times ? "Time" : cluster_.shape.distances ? "Distance" : "Weight";
  }
  std::string WeightText(std::optional<double> weight) const {
    if (!weight) return "";
    if (std::isinf(*weight) && cluster_.has_together_pairs) return "together";
    return cluster_.shape.times ? FormatTimeWeight(*weight)
                                : report::FormatValue(report::Scale::kNumber, *weight);
  }
  // For the picture, which has room for little.
  std::string ShortWeightText(std::optional<double> weight) const {
    if (!weight || std::isinf(*weight)) return WeightText(weight);
    return cluster_.shape.times ? WeightText(weight).substr(0, sizeof("2026-03-01") - 1)
                                : absl::StrFormat("%.4g", *weight);
  }
  Html Node(const NodeId& id) const { return links_.ToCluster(result_, id); }

  Html ResultFacts() const {
    Html result = cluster_.job.empty() ? Html("live") : links_.ToJob(cluster_.job);
    if (cluster_.stale) result += Html::Element("span", {{"class", "badge stale"}}, "stale");
    return Fact("Component", Name(IdText(cluster_.component))) +
           Fact("Graph", links_.ToGraph(cluster_.graph)) +
           Fact("Result", result, "of revision " + FormatCount(cluster_.revision)) +
           Fact("Nodes", FormatCount(cluster_.size));
  }

  Html StatisticsFacts() const {
    if (!nearby_.statistics) return {};
    const ComponentStatistics& statistics = *nearby_.statistics;
    Html facts = Fact("Edges", FormatCount(statistics.edges)) +
                 Fact("Density", absl::StrFormat("%.3g", statistics.density)) +
                 Fact("Highest degree", FormatCount(statistics.max_degree)) +
                 Fact("Bridges", FormatCount(statistics.bridges));
    if (const std::optional<Link>& weakest = statistics.weakest_link) {
      facts += Fact("Weakest link", WeightText(weakest->weight),
                    Node(weakest->source) + Node(weakest->target));
    }
    return facts;
  }

  std::string PictureNote() const {
    if (cluster_.size == 1) return "This node has no edge that counts.";
    std::string meanings = "A bridge is an edge without which the cluster would fall in two.";
    if (whole()) return meanings;
    return absl::StrCat(
        "The ", nearby_.nodes.size(), " nearest of ", FormatCount(cluster_.size, "node"),
        ". Follow one to see what lies around it. ",
        nearby_.statistics
            ? meanings
            : "The cluster is too large to mark its bridges here: see ccf components --stats.");
  }

  Html Picture() const {
    std::vector<report::PictureNode> nodes;
    nodes.reserve(nearby_.nodes.size());
    for (size_t row = 0; row < nearby_.nodes.size(); ++row) {
      nodes.push_back(
          {IdText(nearby_.nodes.Id(row)), links_.ClusterUrl(result_, nearby_.nodes.Id(row))});
    }
    std::set<std::pair<NodeId, NodeId>> chain;
    if (cluster_.chain) {
      for (const Link& link : cluster_.chain->links)
        chain.emplace(std::minmax(link.source, link.target));
    }
    std::vector<report::PictureEdge> edges;
    edges.reserve(nearby_.edges.size());
    for (const Neighborhood::Edge& edge : nearby_.edges) {
      edges.push_back({.source = edge.source,
                       .target = edge.target,
                       .weight = ShortWeightText(edge.weight),
                       .bridge = edge.bridge,
                       .weakest = edge.weakest,
                       .in_chain = chain.contains(
                           {nearby_.nodes.Id(edge.source), nearby_.nodes.Id(edge.target)})});
    }
    return report::DrawGraph(nodes, edges);
  }

  Html Members() const {
    std::vector<int> degrees(nearby_.nodes.size());
    for (const Neighborhood::Edge& edge : nearby_.edges) {
      ++degrees[edge.source];
      ++degrees[edge.target];
    }
    const std::optional<Chain>& chain = cluster_.chain;
    Table table({{"", "row"},
                 {"Id", "text"},
                 {whole() ? "Edges" : "Edges shown"},
                 {"From", "pick"},
                 {"To", "pick"}});
    for (size_t row = 0; row < nearby_.nodes.size(); ++row) {
      const NodeId id = nearby_.nodes.Id(row);
      table.AddRow({absl::StrCat(row + 1), Node(id), FormatCount(degrees[row]),
                    Radio("from", id, row, chain ? chain->from == id : row == 0),
                    Radio("to", id, row, chain && chain->to == id)});
    }
    return Html::Element("form", {{"action", links_.Url("explore")}},
                         Hidden("result", result_) + Hidden("id", IdText(nearby_.nodes.Id(0))) +
                             table.Draw() + Html::Element("button", {}, "Show the chain"));
  }

  Html Edges() const {
    Table table({{"Member"}, {"Member"}, {WeightHeading()}, {"", "fill"}});
    for (const Neighborhood::Edge& edge : nearby_.edges) {
      table.AddRow(
          {absl::StrCat(edge.source + 1), absl::StrCat(edge.target + 1), WeightText(edge.weight),
           absl::StrCat(edge.bridge ? "bridge" : "", edge.bridge && edge.weakest ? ", " : "",
                        edge.weakest ? "weakest link" : "")});
    }
    return Html::Element(
        "details", {},
        Html::Element(
            "summary", {},
            "The picture's " + FormatCount(nearby_.edges.size(), "edge") + " as a table") +
            table.Draw());
  }

  Html RuleOf(const SetAsideEdge& edge) const {
    if (edge.rule == SetAsideEdge::Rule::kMaxSize)
      return absl::StrCat("max size ", cluster_.rules.max_size);
    if (edge.rule == SetAsideEdge::Rule::kApart)
      return "kept apart:" + Node(edge.apart_first) + Node(edge.apart_second);
    const auto limit = cluster_.rules.at_most.find(edge.id_source);
    const std::string rule = limit == cluster_.rules.at_most.end()
                                 ? "one per source"
                                 : absl::StrCat("at most ", limit->second, " of the source");
    return rule + Name(edge.id_source);
  }

  Html ChainContent(const Chain& chain) const {
    if (chain.length == 0)
      return Note(
          chain.connected
              ? "Both ends are the same node."
              : "The two nodes are in different clusters, and no edge between them was set aside.");
    Table table({{"From", "text"},
                 {"To", "text"},
                 {WeightHeading()},
                 {chain.connected ? "" : "Rule", "text wrap"}});
    for (const Link& link : chain.links) {
      table.AddRow({Node(link.source), Node(link.target), WeightText(link.weight),
                    link.weakest ? Html::Element("b", {{"class", "error"}}, "weakest")
                                 : Html(link.together ? "kept together" : "")});
    }
    for (const SetAsideEdge& edge : chain.set_aside)
      table.AddRow({Node(edge.source), Node(edge.target), WeightText(edge.weight), RuleOf(edge)});
    std::string note = chain.connected ? "A shortest chain between the two has " +
                                             FormatCount(chain.length, "edge") + "."
                                       : "Rules keep the two nodes apart, by setting aside " +
                                             FormatCount(chain.length, "edge") + ".";
    if (const size_t listed = chain.links.size() + chain.set_aside.size(); listed < chain.length) {
      absl::StrAppend(&note, " These are the first ", listed, ". For all, use ccf explain.");
    }
    return Note(note) + table.Draw();
  }

  const Cluster& cluster_;
  const std::string& result_;
  const Neighborhood& nearby_;
  const Links& links_;
};

}  // namespace

Html SearchForm(const ClusterQuery& query, std::span<const GraphRow> graphs, const Links& links) {
  std::string result = query.result;
  Html options;
  for (const GraphRow& graph : graphs) {
    if (graph.info.latest_result_job == 0 && !graph.info.is_live()) continue;
    options += Html::Element("option", {{"value", graph.info.name}});
    if (result.empty()) result = graph.info.name;
  }
  return Html::Element(
      "form", {{"class", "search"}, {"role", "search"}, {"action", links.Url("explore")}},
      Field("Graph or job", "result", result) +
          Html::Element("datalist", {{"id", "result"}}, options) + Field("Id", "id", query.id) +
          Field("Chain to (optional)", "to", query.from.empty() ? query.to : "") +
          Html::Element("button", {}, "Explore"));
}

Html DrawExplorer(const Exploration& exploration, std::span<const GraphRow> graphs,
                  const Links& links) {
  Html search = SearchForm(exploration.query, graphs, links);
  if (!exploration.problem.ok()) {
    search += Html::Element("p", {{"class", "error"}, {"role", "alert"}},
                            std::string(exploration.problem.message()));
  }
  if (exploration.cluster)
    return Card(search) +
           ClusterCards(*exploration.cluster, exploration.query.result, links).Draw();
  return Card(search) +
         Card(Note("Type an id to see its cluster in a job's result, or in a graph's latest."));
}

}  // namespace ccf::status
