// ccf sweep: the components at many thresholds.

#include <algorithm>
#include <cmath>
#include <memory>
#include <utility>
#include <vector>

#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_split.h"
#include "base/format.h"
#include "base/number_text.h"
#include "base/status.h"
#include "base/text.h"
#include "client/cli/commands/command.h"
#include "client/cli/input.h"
#include "client/cli/one_step/remote_graph.h"
#include "client/cli/one_step/temporary_graph.h"
#include "client/cli/output/console.h"
#include "client/cli/output/json.h"
#include "client/cli/output/table_output.h"
#include "client/cli/overwrite.h"
#include "client/cli/rules.h"
#include "client/client.h"
#include "client/formats/io/output_file.h"
#include "proto/wire/names.h"
#include "proto/wire/rule_facts.h"
#include "proto/wire/wire.h"
#include "report/sweep_page.h"

namespace ccf::cli {
namespace {

constexpr int kMostThresholds = 200;

absl::Status AddThresholds(const std::string& list, v1::SweepThresholdsRequest* request) {
  for (const absl::string_view text : absl::StrSplit(list, ',')) {
    double threshold = 0;
    if (!absl::SimpleAtod(text, &threshold) || !std::isfinite(threshold)) {
      return UsageError("expected numbers such as 0.5,0.9,0.99, found " + Quote(std::string(text)));
    }
    request->add_thresholds(threshold);
  }
  if (request->thresholds_size() <= kMostThresholds) return absl::OkStatus();
  return UsageError(absl::StrCat("expected at most ", kMostThresholds, " thresholds"));
}

Json SweepJson(const v1::SweepSummary& summary) {
  std::vector<Json> rows;
  Json best;
  for (const v1::ThresholdSummary& row : summary.thresholds()) {
    Json::Members members = {{"threshold", row.threshold()},
                             {"components", row.component_count()},
                             {"largest_component", row.largest_component_size()},
                             {"singletons", row.singleton_count()}};
    if (summary.has_truth()) {
      members.insert(members.end(), {{"precision", row.precision()},
                                     {"recall", row.recall()},
                                     {"f1", row.f1()},
                                     {"best", row.best()},
                                     {"unlabeled_pairs", row.unlabeled_pair_count()}});
    }
    if (row.best()) best = row.threshold();
    rows.push_back(Json::Object(members));
  }
  return Json::Object({{"nodes", summary.node_count()},
                       {"rules", HasRules(summary.rules()) ? RulesJson(summary.rules()) : Json()},
                       {"apart_pairs", summary.rule_summary().apart_pair_count()},
                       {"best_threshold", best},
                       {"thresholds", Json::Array(rows)}});
}

std::string SweepText(const v1::SweepSummary& summary) {
  std::vector<Table::Column> columns = {{"threshold"}, {"components"}, {"largest"}, {"singletons"}};
  if (summary.has_truth())
    columns.insert(columns.end(), {{"precision"}, {"recall"}, {"F1"}, {"", Table::kLeft}});
  Table table(columns);
  for (const v1::ThresholdSummary& row : summary.thresholds()) {
    std::vector<std::string> cells = {
        Json(row.threshold()).text(), FormatCount(row.component_count()),
        FormatCount(row.largest_component_size()), FormatCount(row.singleton_count())};
    if (summary.has_truth()) {
      for (const double share : {row.precision(), row.recall(), row.f1()})
        cells.push_back(FormatShare(share));
      if (row.best()) cells.emplace_back("best");
    }
    table.AddRow(cells);
  }
  return absl::StrCat(report::DescribeSweep(summary), "\n\n", table.ToString());
}

absl::Status CheckTruthFits(const v1::TruthSummary& truth) {
  if (truth.missing_node_count() == truth.node_count()) {
    return absl::FailedPreconditionError(
        "the graph has none of the nodes of --truth\nName the columns of its ids and of their "
        "clusters with --truth-columns.");
  }
  if (truth.missing_node_count() > 0) Note(report::DescribeMissingTruth(truth));
  return absl::OkStatus();
}

class SweepCommand final : public Command {
 public:
  Help help() const override {
    return {"sweep", "Count the components at many thresholds in one pass, to choose one",
            "ccf sweep matches.csv --weight score\n"
            "ccf sweep matches.parquet --weight score --truth labelled.csv -o curves.html\n"
            "ccf sweep --graph people --thresholds 0.5,0.9,0.99 -o labels.parquet"};
  }

  void Declare(Flags& flags) override {
    flags.Option({"--graph", "GRAPH", "A stored graph, in place of files"},
                 [this](const std::string& name) {
                   request_.set_graph(name);
                   return CheckName(name);
                 });
    flags.Option(
        {"--thresholds", "X,Y,...", "The thresholds (default: about 20 that suit the weights)"},
        [this](const std::string& list) { return AddThresholds(list, &request_); });
    flags.Switch("--ignore-settings", "Take no rules from the graph's settings",
                 [this] { request_.set_ignore_settings(true); });
    truth_.Declare(flags);
    flags.Switch("--whole-entities",
                 "The truth has every record of its clusters, so others are wrong there",
                 [this] { request_.set_whole_entities(true); });
    flags.Group("A column of labels for each threshold, or with -o FILE.html a page of curves");
    output_.Declare(flags);
    input_.Declare(flags);
    DeclareRuleFlags(flags, [this] { return request_.mutable_rules(); });
    place_.Declare(flags);
  }

  absl::Status Run(Session& session) override {
    CCF_RETURN_IF_ERROR(Check());
    std::unique_ptr<OutputFile> page;
    if (wants_page()) {
      CCF_ASSIGN_OR_RETURN(page, OutputFile::Create(output_.path()));
    } else if (!output_.path().empty()) {
      request_.set_include_labels(true);
      CCF_RETURN_IF_ERROR(output_.Open(/*json=*/false, place_.threads, place_.scratch_directory));
    }
    CCF_RETURN_IF_ERROR(request_.graph().empty() ? SweepFiles(session) : SweepStoredGraph(session));
    if (request_.include_labels()) CCF_RETURN_IF_ERROR(output_.Commit());
    if (page != nullptr) {
      CCF_RETURN_IF_ERROR(page->Write(report::RenderSweep(summary_)));
      CCF_RETURN_IF_ERROR(page->Commit());
    }
    const std::string text = session.json() ? SweepJson(summary_).Line() : SweepText(summary_);
    if (output_.path() != "-") return Print(text);
    PrintAside(text);
    return absl::OkStatus();
  }

 private:
  bool wants_page() const {
    return absl::EndsWithIgnoreCase(output_.path(), ".html") ||
           absl::EndsWithIgnoreCase(output_.path(), ".htm");
  }

  absl::Status CheckSource() const {
    const ReadOptions files = input_.AllFiles();
    if (request_.graph().empty()) {
      if (files.edge_paths.empty()) return UsageError("expected a FILE to read, or --graph GRAPH");
      if (!files.weight_column.empty()) return input_.Check();
      return UsageError("a sweep needs weights\nName their column with --weight or --distance.");
    }
    if (files.edge_paths.empty() && files.node_paths.empty()) return absl::OkStatus();
    return UsageError(
        "--graph sweeps a stored graph as it is\nAdd the files to it with ccf load, or leave out "
        "--graph.");
  }

  // Finds what would otherwise go wrong only after the load.
  absl::Status Check() const {
    CCF_RETURN_IF_ERROR(CheckSource());
    if (truth_.path.empty() && !truth_.columns.empty())
      return UsageError("--truth-columns needs --truth FILE");
    if (truth_.path.empty() && request_.whole_entities())
      return UsageError("--whole-entities needs --truth FILE");
    if (output_.has_options() && (output_.path().empty() || wants_page())) {
      return UsageError(
          "the labels' flags have nothing to act on\nAdd -o FILE for a table, or -o -.");
    }
    ReadOptions files = input_.AllFiles();
    if (truth_.path == "-" &&
        std::ranges::count(files.edge_paths, "-") + std::ranges::count(files.node_paths, "-") > 0) {
      return UsageError("standard input can be read only once");
    }
    if (!truth_.path.empty()) files.node_paths.push_back(truth_.path);
    return CheckNothingIsOverwritten(files, {output_.path()});
  }

  absl::Status SweepFiles(Session& session) {
    input_.options.has_threshold = true;
    const GraphUse use{.writer_bytes = std::max(output_.memory_bytes(), kWriterBytes)};
    CCF_ASSIGN_OR_RETURN(const auto graph, TemporaryGraph::Load(session, place_, input_, use));
    CCF_RETURN_IF_ERROR(graph->Sweep(request_, truth_, ReceiverFor(graph->ids())));
    summary_.clear_graph();
    return absl::OkStatus();
  }

  absl::Status SweepStoredGraph(Session& session) {
    CCF_ASSIGN_OR_RETURN(Client* const client, session.Connect());
    CCF_ASSIGN_OR_RETURN(const v1::Graph graph, client->GetGraph(request_.graph()));
    CCF_ASSIGN_OR_RETURN(const IdType type, FromWire(graph.id_type()));
    return SweepOnServer(*client, request_, type, truth_, input_.options, place_.graph_prefix,
                         ReceiverFor({type}));
  }

  SweepReceiver ReceiverFor(const IdForm& ids) {
    return {[this, ids](const v1::SweepSummary& summary) { return TakeSummary(summary, ids); },
            [this](const TableRows& rows) { return output_.Write(rows); }};
  }

  absl::Status TakeSummary(const v1::SweepSummary& summary, const IdForm& ids) {
    summary_ = summary;
    ProgressLine::Erase();
    NoteRuleWarnings(summary.rule_summary());
    if (summary.has_truth()) CCF_RETURN_IF_ERROR(CheckTruthFits(summary.truth()));
    if (const std::string sample = report::DescribeTruthSample(summary); !sample.empty())
      Note((summary.truth().whole_entities() ? "" : "warning: ") + sample);
    if (!request_.include_labels()) return absl::OkStatus();
    std::vector<OutputColumn> columns = {{"node", OutputColumn::kSplitId}};
    for (const v1::ThresholdSummary& row : summary.thresholds()) {
      columns.push_back({"component_" + Json(row.threshold()).text(), OutputColumn::kWholeId});
    }
    return output_.Start(ids, columns);
  }

  v1::SweepThresholdsRequest request_;
  TruthFlags truth_;
  TableOutput output_;
  InputFlags input_;
  PlaceFlags place_;

  v1::SweepSummary summary_;
};

}  // namespace

std::unique_ptr<Command> NewSweepCommand() { return std::make_unique<SweepCommand>(); }

}  // namespace ccf::cli
