// ccf review: a page of doubtful clusters beside their records.

#include <algorithm>
#include <map>
#include <set>
#include <string>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"
#include "base/byte_size.h"
#include "base/format.h"
#include "base/number_text.h"
#include "base/status.h"
#include "base/text.h"
#include "client/cli/commands/command.h"
#include "client/cli/nodes.h"
#include "client/cli/output/console.h"
#include "client/cli/overwrite.h"
#include "client/cli/verdict_book.h"
#include "client/formats/io/output_file.h"
#include "client/formats/write/cells.h"
#include "proto/wire/job_facts.h"
#include "proto/wire/wire.h"
#include "report/review_page.h"

namespace ccf::cli {
namespace {

// A larger cluster could be neither drawn nor judged.
constexpr int64_t kLargestReviewed = 100;
constexpr size_t kLongestShownValue = 1000;

std::string PlainId(const NodeId& id) {
  const std::string* const text = std::get_if<std::string>(&id);
  return text != nullptr ? *text : absl::StrCat(std::get<int64_t>(id));
}

// One cluster's members, and the strongest copy of each of its edges.
struct Subgraph {
  std::vector<NodeId> members;
  std::map<std::pair<size_t, size_t>, std::optional<double>> edges;
};

absl::StatusOr<Subgraph> FetchSubgraph(const OpenResult& result, const NodeId& member) {
  std::map<std::pair<NodeId, NodeId>, std::optional<double>> edges;
  std::set<NodeId> members;
  const double sign = result.shape.distances ? -1 : 1;
  const auto take = [&](const v1::ExportEdgesResponse& response) {
    EdgeBlock block;
    CCF_RETURN_IF_ERROR(FromWire(response.batch(), BlockKind::kAddEdges, result.id_type,
                                 result.shape.weighted, &block));
    for (size_t row = 0; row < block.size(); ++row) {
      const std::pair ends(block.sources.Id(row), block.targets.Id(row));
      if (ends.first == ends.second) continue;
      members.insert({ends.first, ends.second});
      std::optional<double>& weight = edges[ends];
      if (result.shape.weighted && (!weight || sign * block.weights[row] > sign * *weight))
        weight = block.weights[row];
    }
    return absl::OkStatus();
  };
  CCF_RETURN_IF_ERROR(result.client->ExportEdges(result.job, member, take));
  Subgraph subgraph{{members.begin(), members.end()}};
  const auto row = [&](const NodeId& id) {
    return std::ranges::lower_bound(subgraph.members, id) - subgraph.members.begin();
  };
  for (const auto& [ends, weight] : edges)
    subgraph.edges[{row(ends.first), row(ends.second)}] = weight;
  return subgraph;
}

// Whether the ends of `edge` would be apart without it.
bool IsBridge(const Subgraph& graph, std::pair<size_t, size_t> edge) {
  std::vector<bool> reached(graph.members.size());
  reached[edge.first] = true;
  for (bool grew = true; grew && !reached[edge.second];) {
    grew = false;
    for (const auto& [ends, weight] : graph.edges) {
      if (ends == edge || reached[ends.first] == reached[ends.second]) continue;
      grew = reached[ends.first] = reached[ends.second] = true;
    }
  }
  return !reached[edge.second];
}

report::Review::Cluster ToCluster(const v1::ComponentStatistics& statistics, const Subgraph& graph,
                                  const GraphShape& shape) {
  report::Review::Cluster cluster{
      PlainId(IdOf(statistics.component().id())),
      absl::StrCat(FormatCount(graph.members.size(), "record"), " and ",
                   FormatCount(graph.edges.size(), "edge"), ", with density ",
                   FormatShort(statistics.density()), ".")};
  for (const NodeId& member : graph.members)
    AppendMarkedCsvCell(PlainId(member), &cluster.members.emplace_back(PlainId(member)).csv_cell);
  const v1::Link& weakest = statistics.weakest_link();
  for (const auto& [ends, weight] : graph.edges) {
    const bool is_weakest = statistics.has_weakest_link() &&
                            graph.members[ends.first] == IdOf(weakest.source()) &&
                            graph.members[ends.second] == IdOf(weakest.target());
    cluster.edges.push_back(
        {.source = ends.first,
         .target = ends.second,
         .weight = report::ShortWeightText(weight, shape, /*has_verdicts=*/true),
         .bridge = statistics.bridge_count() > 0 && IsBridge(graph, ends),
         .weakest = is_weakest});
  }
  return cluster;
}

class ReviewCommand final : public Command {
 public:
  Help help() const override {
    return {"review", "Write a page on which a clerk judges the most doubtful clusters",
            "ccf review people --records people.parquet --show name,dob -o review.html\n"
            "ccf load people --together same.csv --apart different.csv"};
  }

  void Declare(Flags& flags) override {
    const auto list = [](std::vector<std::string>* names) {
      return [names](const std::string& text) {
        *names = absl::StrSplit(text, ',');
        return absl::OkStatus();
      };
    };
    DeclareResult(flags, &result_);
    flags.Text({"-o,--output", "FILE", "The page to write"}, &path_);
    flags.Text({"--records", "FILE", "A table with a row for each node. It stays on this machine"},
               &records_);
    flags.Option({"--show", "A,B", "The columns of --records to show"}, list(&review_.columns));
    flags.Option({"--node-columns", "A,B",
                  "Its column of ids, or those of their parts (default: the first)"},
                 list(&id_columns_));
    DeclareSort(flags, "What makes a cluster doubtful (default: density)", &order_);
    flags.Int({"--limit", "N", "How many clusters the page has (default 100)"}, 1, 10'000, &limit_);
    flags.Int({"--min-size", "N", "Only those with at least so many nodes"}, 2, kLargestReviewed,
              &min_size_);
    flags.Group("Input (detected unless given)");
    input_.DeclareText(flags);
  }

  absl::Status Run(Session& session) override {
    if (path_.empty()) return UsageError("expected the page to write\nAdd -o review.html.");
    if (records_.empty() != review_.columns.empty())
      return UsageError(
          "--records and --show go together\nName the table, and the columns to show.");
    if (!records_.empty()) input_.options.edge_paths = {records_};
    CCF_RETURN_IF_ERROR(CheckNothingIsOverwritten(input_.options, {path_}));
    CCF_ASSIGN_OR_RETURN(const auto result, OpenResult::Open(session, result_));
    CCF_ASSIGN_OR_RETURN(const VerdictBook verdicts,
                         VerdictBook::Fetch(*result.client, result.graph, result.id_type));
    CCF_RETURN_IF_ERROR(ChooseClusters(result, verdicts));
    if (!records_.empty()) CCF_RETURN_IF_ERROR(ReadRecords());
    review_.graph = result.graph;
    review_.csv_header =
        CsvHeader(std::vector<std::string>{"source", "target"}, /*marks=*/true, /*has_text=*/true);
    CCF_RETURN_IF_ERROR(WriteWholeFile(path_, report::RenderReview(review_)));

    if (too_large_ > 0) {
      Note(absl::StrCat("left out ", FormatCount(too_large_, "cluster"), " of over ",
                        kLargestReviewed, " nodes\nThe explorer names their hubs and bridges."));
    }
    if (path_ == "-") return absl::OkStatus();
    const auto count = std::ssize(review_.clusters);
    return Print(
        session.json()
            ? Json::Object({{"clusters", count}, {"decided", decided_}, {"too_large", too_large_}})
                  .Line()
            : absl::StrCat(
                  "Wrote ", FormatCount(count, "cluster"), " to ", path_,
                  decided_ > 0 ? ", leaving out " + FormatCount(decided_) + " decided before" : "",
                  ".\n"));
  }

 private:
  // Fetching a cluster may need the memory that a list holds, so each list is read to its end
  // first.
  absl::Status ChooseClusters(const OpenResult& result, const VerdictBook& verdicts) {
    int64_t seen = 0;
    for (int64_t asked = 2 * limit_; std::ssize(review_.clusters) < limit_; asked *= 4) {
      std::vector<v1::ComponentStatistics> list;
      CCF_RETURN_IF_ERROR(result.client->StreamComponentStatistics(
          result.job, order_, min_size_, asked, [&](const auto& response) {
            review_.origin = absl::StrCat("The most doubtful clusters of ",
                                          result.live ? result.graph : response.job(),
                                          ", at revision ", response.revision(), ".");
            list.insert(list.end(), response.components().begin(), response.components().end());
            return absl::OkStatus();
          }));
      for (; seen < std::ssize(list) && std::ssize(review_.clusters) < limit_; ++seen)
        CCF_RETURN_IF_ERROR(Consider(list[seen], result, verdicts));
      if (std::ssize(list) < asked) break;
    }
    return absl::OkStatus();
  }

  absl::Status Consider(const v1::ComponentStatistics& statistics, const OpenResult& result,
                        const VerdictBook& verdicts) {
    if (statistics.component().size() > kLargestReviewed) {
      ++too_large_;
      return absl::OkStatus();
    }
    std::vector<NodeId> members;
    const auto take = [&](const IdColumn& page) {
      for (size_t row = 0; row < page.size(); ++row) members.push_back(page.Id(row));
      return absl::OkStatus();
    };
    const NodeId name = IdOf(statistics.component().id());
    const absl::Status listed =
        result.client->ListMembers(result.job, name, kLargestReviewed, take).status();
    if (absl::IsNotFound(listed) && result.live) return absl::OkStatus();  // It has just gone.
    CCF_RETURN_IF_ERROR(listed);
    if (verdicts.Decides(members)) {
      ++decided_;
      return absl::OkStatus();
    }
    CCF_ASSIGN_OR_RETURN(const Subgraph subgraph, FetchSubgraph(result, members[0]));
    if (!subgraph.members.empty() && std::ssize(subgraph.members) <= kLargestReviewed)
      review_.clusters.push_back(ToCluster(statistics, subgraph, result.shape));
    return absl::OkStatus();
  }

  absl::Status ReadRecords() {
    std::map<std::string, std::vector<std::string>*, std::less<>> wanted;
    for (report::Review::Cluster& cluster : review_.clusters) {
      for (report::Review::Member& member : cluster.members) wanted[member.id] = &member.values;
    }
    const auto values_of = [&](std::string_view id) {
      const auto found = wanted.find(id);
      if (found != wanted.end()) found->second->resize(review_.columns.size());
      return found != wanted.end() ? found->second : nullptr;
    };
    ReadOptions& options = input_.options;
    options.id_type = IdType::kText;
    options.member = id_columns_;
    for (const std::string& column : review_.columns) options.group_by.push_back({column});
    ReadCallbacks callbacks;
    callbacks.add = [&](const EdgeBlock& nodes) {
      for (size_t row = 0; row < nodes.size(); ++row) values_of(nodes.sources.Text(row));
      return absl::OkStatus();
    };
    callbacks.cell = [&](std::string_view id, size_t column, std::string_view cell) {
      std::vector<std::string>* const values = values_of(id);
      if (values == nullptr || !(*values)[column].empty()) return;
      const bool is_fit = cell.size() <= kLongestShownValue && IsUtf8(cell);
      (*values)[column] = is_fit ? std::string(cell) : Quote(cell, kLongestShownValue);
    };
    CCF_RETURN_IF_ERROR(ReadGraph(options, callbacks).status());
    const int64_t missing =
        std::ranges::count_if(wanted, [](const auto& one) { return one.second->empty(); });
    if (missing > 0 && missing == std::ssize(wanted)) {
      return absl::FailedPreconditionError(
          absl::StrCat("the records have none of the clusters' ids, such as ",
                       Quote(wanted.begin()->first), "\nName their column with --node-columns."));
    }
    if (missing > 0)
      Note("warning: the records lack " + FormatCount(missing, "id") + " of these clusters");
    return absl::OkStatus();
  }

  std::string result_;
  std::string path_;
  std::string records_;
  std::vector<std::string> id_columns_ = {"1"};
  InputFlags input_;
  v1::ComponentOrder order_ = v1::COMPONENT_ORDER_DENSITY;
  int64_t limit_ = 100;
  int64_t min_size_ = 2;

  report::Review review_;
  int64_t decided_ = 0;
  int64_t too_large_ = 0;
};

}  // namespace

std::unique_ptr<Command> NewReviewCommand() { return std::make_unique<ReviewCommand>(); }

}  // namespace ccf::cli
