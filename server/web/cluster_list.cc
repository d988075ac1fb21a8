#include "server/web/cluster_list.h"

#include <algorithm>

#include "absl/strings/str_cat.h"
#include "base/byte_size.h"
#include "base/format.h"
#include "base/number_text.h"
#include "base/status.h"
#include "base/text.h"
#include "engine/entities/entity_table.h"
#include "report/graph_picture.h"

namespace ccf::status {
namespace {

// So many of the longest ids fit a page.
constexpr uint64_t kClustersOnPage = 20;

struct SortChoice {
  ComponentOrder order;
  std::string name;
  const char* text;
};

const std::vector<SortChoice>& SortChoices() {
  static const auto* const choices =
      new std::vector<SortChoice>{{ComponentOrder::kDensity, "density", "least dense"},
                                  {ComponentOrder::kSize, "size", "largest"},
                                  {ComponentOrder::kWeakestLink, "weakest-link", "weakest link"},
                                  {ComponentOrder::kBridges, "bridges", "most bridges"},
                                  {ComponentOrder::kMaxDegree, "max-degree", "highest degree"},
                                  {ComponentOrder::kEdges, "edges", "most edges"}};
  return *choices;
}

}  // namespace

absl::StatusOr<ClusterList> ListClusters(const Backend& backend, const Grant& grant,
                                         const ClusterList::Query& query,
                                         const CancelCheck& stopping) {
  ClusterList list{query};
  if (query.sort.empty()) list.query.sort = SortChoices()[0].name;
  const auto choice = std::ranges::find(SortChoices(), list.query.sort, &SortChoice::name);
  if (choice == SortChoices().end()) {
    return absl::InvalidArgumentError(
        "clusters cannot be sorted by " + Quote(query.sort) +
        ". Choose density, size, weakest-link, bridges, max-degree or edges");
  }
  const auto find = [&](ResultSearch& search) {
    list.result = search.facts;
    list.rows.clear();
    const uint64_t end = query.page * kClustersOnPage;
    uint64_t seen = 0;
    const auto take = [&](const ComponentStatistics& one) {
      list.more = ++seen > end;
      if (list.more || seen + kClustersOnPage <= end) return absl::OkStatus();
      CCF_ASSIGN_OR_RETURN(const NodeId name, NameComponent(*search.result.reader, one.member));
      list.rows.push_back({name, one});
      return absl::OkStatus();
    };
    ResultInput& input = search.input;
    return search.Work(
        input.UsefulMemory() + input.UsefulKruskalMemory(), [&](const Resources& resources) {
          CCF_ASSIGN_OR_RETURN(const Revision* const graph, input.Graph());
          return ListStatistics(*graph, input.filter, *search.result.reader,
                                {choice->order, /*min_size=*/2, end + 1, input.label}, resources,
                                take);
        });
  };
  CCF_RETURN_IF_ERROR(ResultSearch::Run(backend, grant, query.result, stopping, find));
  return list;
}

Html DrawClusterList(const ClusterList& list, const Links& links) {
  const ResultFacts& result = list.result;
  const std::string url = links.Url("clusters?result=" + result.name + "&sort=");
  Html choices;
  for (const auto& [order, name, text] : SortChoices()) {
    if (order == ComponentOrder::kWeakestLink && !result.shape.weighted) continue;
    choices += name == list.query.sort
                   ? Html::Element("a", {{"href", url + name}, {"aria-current", "page"}}, text)
                   : Html::Element("a", {{"href", url + name}}, text);
  }
  report::Table table({{"", "row minor"},
                       {"Cluster", "text id"},
                       {"Nodes"},
                       {"Edges"},
                       {"Density"},
                       {"Highest degree"},
                       {"Bridges"},
                       {result.shape.weighted ? "Weakest link" : ""}},
                      report::Table::Narrow::kStack);
  uint64_t place = (list.query.page - 1) * kClustersOnPage;
  for (const auto& [name, one] : list.rows) {
    const auto weakest = one.weakest_link ? one.weakest_link->weight : std::nullopt;
    table.AddRow({FormatCount(++place),
                  Html::Element("a", {{"href", links.ClusterUrl(result.name, one.member)}},
                                report::Name(IdText(name))),
                  FormatCount(one.size), FormatCount(one.edges), FormatShort(one.density),
                  FormatCount(one.max_degree), FormatCount(one.bridges),
                  report::ShortWeightText(weakest, result.shape, result.has_together_pairs)});
  }
  return Card(Facts(DrawResultFacts(result, links))) +
         Card(Html::Element("p", {{"class", "states"}}, choices) +
              (list.rows.empty() ? Note("There are no clusters of two or more to show.")
                                 : table.Draw()) +
              Links::Pager(url + list.query.sort, list.query.page, list.more));
}

}  // namespace ccf::status
