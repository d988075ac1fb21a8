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
#include "base/number_text.h"
#include "base/text.h"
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

Html Radio(const char* name, const char* end, size_t row, bool checked) {
  return Html::Element("input", {{"type", "radio"},
                                 {"name", name},
                                 {"value", absl::StrCat(row + 1)},
                                 {"aria-label", absl::StrCat(end, " member ", row + 1)},
                                 {checked ? "checked" : "required", ""}});
}

// The cards of one cluster.
class ClusterCards {
 public:
  ClusterCards(const Cluster& cluster, const ResultFacts& result, const Links& links)
      : cluster_(cluster), result_(result), nearby_(cluster.neighborhood), links_(links) {}

  Html Draw() const {
    Html cards = Card(Facts(Fact("Nodes", FormatCount(cluster_.size)) + StatisticsFacts() +
                            DrawResultFacts(result_, links_)));
    if (cluster_.chain) cards += Card("Chain", ChainContent(*cluster_.chain));
    if (!cluster_.lost.empty()) cards += Card("Lost edges", Losses(cluster_.lost));
    if (!whole() && nearby_.statistics) cards += Hubs() + Bridges();
    cards += Section(Width::kHalf, whole() ? "Cluster" : "Neighbourhood", PictureNote(), Picture());
    cards += Section(Width::kHalf, whole() ? "Members" : "Nearest members",
                     cluster_.size > 1 ? "Pick two to see the chain between them." : "", Members());
    if (!nearby_.edges.empty()) cards += Card(Edges());
    return whole() ? cards : cards + AllMembers();
  }

 private:
  bool whole() const { return nearby_.nodes.size() == cluster_.size; }
  const char* WeightHeading() const { return report::WeightHeading(result_.shape); }
  std::string WeightText(std::optional<double> weight) const {
    return report::WeightText(weight, result_.shape, result_.has_together_pairs);
  }
  Html Node(const NodeId& id) const { return links_.ToCluster(result_.name, id); }

  Html StatisticsFacts() const {
    if (!nearby_.statistics) return {};
    const ComponentStatistics& statistics = *nearby_.statistics;
    Html facts = Fact("Edges", FormatCount(statistics.edges)) +
                 Fact("Density", FormatShort(statistics.density)) +
                 Fact("Highest degree", FormatCount(statistics.max_degree)) +
                 Fact("Bridges", FormatCount(statistics.bridges));
    if (const std::optional<Link>& weakest = statistics.weakest_link) {
      const uint64_t ties = nearby_.overview.ties;
      facts += Fact(
          "Weakest link", WeightText(weakest->weight),
          Node(weakest->source) + Node(weakest->target) +
              (ties > 1 ? "one of " + FormatCount(ties, "edge") + " that are equally weak" : ""));
    }
    return facts;
  }

  Html Hubs() const {
    Table table({{"Id", "text"}, {"Edges"}, {"Share of all"}});
    for (const Hub& hub : nearby_.overview.hubs) {
      const double share = 100.0 * hub.degree / nearby_.statistics->edges;
      table.AddRow({Node(hub.node), FormatCount(hub.degree), FormatShare(share, 0, 100) + "%"});
    }
    return Section(Width::kHalf, "Hubs",
                   "The nodes with the most edges. One that is far ahead may match strangers.",
                   table.Draw());
  }

  Html Bridges() const {
    Table table({{"From", "text id"}, {"To", "text id"}, {WeightHeading()}, {"Cuts off"}},
                Table::Narrow::kStack);
    for (const auto& [link, cut_off] : nearby_.overview.bridges) {
      table.AddRow({Node(link.source), Node(link.target), WeightText(link.weight),
                    FormatCount(cut_off, "node")});
    }
    return Section(Width::kHalf, "Bridges", "Those without which the most nodes would be cut off.",
                   nearby_.overview.bridges.empty() ? Note("There are none.") : table.Draw());
  }

  Html AllMembers() const {
    Html list;
    for (size_t row = 0; row < cluster_.members.size(); ++row)
      list += Html::Element("li", {}, Node(cluster_.members.Id(row)));
    const uint64_t last = cluster_.members_before + cluster_.members.size();
    const std::string url = links_.ClusterUrl(result_.name, nearby_.nodes.Id(0));
    return Html::Element(
        "section", {{"class", "wide"}, {"id", "members"}},
        Html::Element("h2", {}, "All members") +
            Note(absl::StrCat(FormatCount(cluster_.members_before + 1), " to ", FormatCount(last),
                              " of ", FormatCount(cluster_.size), ", in the order of their ids.")) +
            Html::Element("ul", {{"class", "ids"}}, list) +
            Links::Pager(url, cluster_.member_page, last < cluster_.size, "#members"));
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
      nodes.push_back({IdText(nearby_.nodes.Id(row)),
                       links_.ClusterUrl(result_.name, nearby_.nodes.Id(row)),
                       nearby_.leads_on[row]});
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
                       .weight = report::ShortWeightText(edge.weight, result_.shape,
                                                         result_.has_together_pairs),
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
                    Radio("first", "from", row, chain ? chain->from == id : row == 0),
                    Radio("last", "to", row, chain && chain->to == id)});
    }
    const auto [name, value] = IdParameter(nearby_.nodes.Id(0));
    return Html::Element(
        "form", {{"action", links_.Url("explore")}},
        Hidden("result", result_.name) + Hidden(name, value) + table.Draw() +
            (cluster_.size > 1 ? Html::Element("button", {}, "Show the chain") : Html()));
  }

  Html Edges() const {
    // Long ids would fill the page, so those stand as their numbers.
    constexpr size_t kMostIdBytes = 128 * kKiB;
    const bool has_room =
        2 * nearby_.edges.size() * nearby_.nodes.bytes() <= kMostIdBytes * nearby_.nodes.size();
    const auto end = [&](uint32_t row) {
      return Name(has_room ? IdText(nearby_.nodes.Id(row)) : absl::StrCat("member ", row + 1));
    };
    Table table({{"From", "text id"}, {"To", "text id"}, {WeightHeading()}, {"", "fill"}},
                Table::Narrow::kStack);
    for (const Neighborhood::Edge& edge : nearby_.edges) {
      table.AddRow(
          {end(edge.source), end(edge.target), WeightText(edge.weight),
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
      return absl::StrCat("max size ", result_.rules.max_size);
    if (edge.rule == SetAsideEdge::Rule::kApart)
      return "kept apart:" + Node(edge.apart_first) + Node(edge.apart_second);
    const auto limit = result_.rules.at_most.find(edge.id_source);
    const std::string rule = limit == result_.rules.at_most.end()
                                 ? "one per source"
                                 : absl::StrCat("at most ", limit->second, " of the source");
    return rule + Name(edge.id_source);
  }

  Html CauseOf(const LostEdge& edge) const {
    switch (edge.cause) {
      case LostEdge::Cause::kThreshold:
        return "does not reach the threshold";
      case LostEdge::Cause::kIsolated:
        return "isolated:" + Node(edge.node.value_or(NodeId()));
      case LostEdge::Cause::kHub:
        return "a hub:" + Node(edge.node.value_or(NodeId()));
      case LostEdge::Cause::kStars:
        return "leads to another star";
      case LostEdge::Cause::kRule:
        break;
    }
    return "set aside by a rule";
  }

  Table EdgeTable(const char* last_heading) const {
    return Table(
        {{"From", "text id"}, {"To", "text id"}, {WeightHeading()}, {last_heading, "text wrap"}},
        Table::Narrow::kStack);
  }

  Html Losses(std::span<const LostEdge> edges) const {
    Table table = EdgeTable("Cause");
    for (const LostEdge& edge : edges) {
      table.AddRow({Node(edge.link.source), Node(edge.link.target), WeightText(edge.link.weight),
                    CauseOf(edge)});
    }
    return table.Draw();
  }

  Html ChainContent(const Chain& chain) const {
    if (!chain.lost.empty()) {
      return Note("The two nodes are in different clusters. These edges would have joined them.") +
             Losses(chain.lost);
    }
    if (chain.length == 0) {
      return Note(chain.connected
                      ? "Both ends are the same node."
                      : "No chain of edges joins the two nodes, whatever the settings.");
    }
    Table table = EdgeTable(chain.connected ? "" : "Rule");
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
  const ResultFacts& result_;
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
      "form",
      {{"class", "search"},
       {"role", "search"},
       {"autocomplete", "off"},
       {"action", links.Url("explore")}},
      Field("Graph or job", "result", result) +
          Html::Element("datalist", {{"id", "result"}}, options) + Field("Id", "id", query.id) +
          Field("Chain to (optional)", "to", query.to) + Html::Element("button", {}, "Explore") +
          Html::Element("button", {{"class", "plain"}, {"formaction", links.Url("clusters")}},
                        "Doubtful clusters"));
}

std::string TitleOf(const Exploration& exploration) {
  constexpr size_t kLongest = 80;
  if (!exploration.cluster) return "Explorer";
  const std::string name = IdText(exploration.cluster->component);
  return absl::StrCat("Cluster ", name.size() <= kLongest ? name : Quote(name, kLongest), " of ",
                      exploration.query.result);
}

Html DrawExplorer(const Exploration& exploration, std::span<const GraphRow> graphs,
                  const Links& links) {
  // A chain that was found stays in its card, so that it does not cling to the next search.
  ClusterQuery shown = exploration.query;
  if (exploration.problem.ok()) shown.to.clear();
  Html search = SearchForm(shown, graphs, links);
  if (!exploration.problem.ok()) {
    search += Html::Element("p", {{"class", "error"}, {"role", "alert"}},
                            std::string(exploration.problem.message()));
  }
  if (exploration.result) {
    const ResultFacts& result = *exploration.result;
    return Card(search) + (exploration.cluster
                               ? ClusterCards(*exploration.cluster, result, links).Draw()
                               : Card(Facts(DrawResultFacts(result, links))));
  }
  return Card(search) +
         Card(Note("Type an id to see its cluster in a job's result, or in a graph's latest."));
}

}  // namespace ccf::status
