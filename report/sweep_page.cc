#include "report/sweep_page.h"

#include <algorithm>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "base/format.h"
#include "proto/wire/rule_facts.h"
#include "report/chart.h"
#include "report/table.h"

namespace ccf::report {
namespace {

using RowValues = std::vector<double> (*)(const v1::ThresholdSummary&);

std::vector<double> Shares(const v1::ThresholdSummary& row) {
  return {row.f1(), row.precision(), row.recall()};
}

std::vector<double> ComponentCounts(const v1::ThresholdSummary& row) {
  return {static_cast<double>(row.component_count()), static_cast<double>(row.singleton_count())};
}

std::vector<double> LargestSize(const v1::ThresholdSummary& row) {
  return {static_cast<double>(row.largest_component_size())};
}

Html Curves(const v1::SweepSummary& summary, ChartDesign design, RowValues values) {
  // Thresholds crowd where the weights do, so each gets a place of its own.
  design.x = {Scale::kRounds, summary.distances() ? "threshold (at most)" : "threshold"};
  ChartData data;
  for (const v1::ThresholdSummary& row : summary.thresholds()) {
    design.x_labels.push_back(FormatValue(Scale::kNumber, row.threshold()));
    data.push_back({static_cast<double>(data.size() + 1), values(row)});
    if (row.best()) design.marked_x = data.back().x;
  }
  return DrawLegend(design.series) + DrawCharts(design, {&data, 1}).front();
}

Html SweepTable(const v1::SweepSummary& summary) {
  std::vector<Table::Column> columns = {
      {"Threshold", "text"}, {"Components"}, {"Largest"}, {"Singletons"}};
  if (summary.has_truth()) columns.insert(columns.end(), {{"F1"}, {"Precision"}, {"Recall"}});
  Table table(columns, Table::Narrow::kStack);
  for (const v1::ThresholdSummary& row : summary.thresholds()) {
    const std::string threshold = FormatValue(Scale::kNumber, row.threshold());
    std::vector<Html> cells = {
        row.best() ? Html::Element("b", {}, threshold + ", the best") : threshold,
        FormatCount(row.component_count()), FormatCount(row.largest_component_size()),
        FormatCount(row.singleton_count())};
    if (summary.has_truth()) {
      for (const double share : Shares(row)) cells.emplace_back(FormatValue(Scale::kShare, share));
    }
    table.AddRow(cells);
  }
  return table.Draw();
}

}  // namespace

std::string DescribeSweep(const v1::SweepSummary& summary) {
  std::string text = FormatCount(summary.node_count(), "node");
  if (!summary.graph().empty())
    absl::StrAppend(&text, " in ", summary.graph(), ", revision ", summary.revision());
  for (const std::string& rule : DescribeRules(summary.rules())) absl::StrAppend(&text, ", ", rule);
  if (const int64_t pairs = summary.rule_summary().apart_pair_count(); pairs > 0) {
    absl::StrAppend(&text, ", ", FormatCount(pairs, "apart pair"));
  }
  return text;
}

std::string DescribeTruthSample(const v1::SweepSummary& summary) {
  int64_t pairs = 0;
  for (const v1::ThresholdSummary& row : summary.thresholds())
    pairs = std::max(pairs, row.unlabeled_pair_count());
  if (pairs == 0) return "";
  return absl::StrCat(
      "up to ", FormatCount(pairs, "pair"),
      " in a component have one node that the truth lacks. The precision ",
      summary.truth().whole_entities()
          ? "counts them as wrong, as suits a truth of whole entities."
          : "leaves them out, as suits a random sample of records. If the truth has every record "
            "of its entities, pass --whole-entities.");
}

std::string DescribeMissingTruth(const v1::TruthSummary& truth) {
  if (truth.missing_node_count() == 0) return "";
  return absl::StrCat("the graph lacks ", FormatCount(truth.missing_node_count()), " of the ",
                      FormatCount(truth.node_count(), "node"),
                      " of --truth, whose pairs count against the recall\nTo count them as "
                      "components too, load them with --nodes.");
}

std::string RenderSweep(const v1::SweepSummary& summary) {
  std::vector<std::string> notes = RuleWarnings(summary.rule_summary());
  if (std::string missing = DescribeMissingTruth(summary.truth()); !missing.empty()) {
    missing[0] = absl::ascii_toupper(missing[0]);
    notes.push_back(std::move(missing));
  }
  Html warnings;
  for (const std::string& warning : notes) {
    warnings +=
        Html::Element("p", {{"class", "error"}}, absl::StrReplaceAll(warning, {{"\n", ". "}}));
  }
  Html sections;
  if (!warnings.markup().empty()) sections = Section(Width::kFull, "Warnings", "", warnings);
  if (summary.has_truth()) {
    const std::string sample = DescribeTruthSample(summary);
    sections += Section(Width::kHalf, "Precision and recall",
                        "Counted over pairs. The dashed line marks the highest F1." +
                            (sample.empty() ? "" : " Here, " + sample),
                        Curves(summary,
                               {.mark = Mark::kLines,
                                .y = {Scale::kShare, "share of pairs"},
                                .series = {"F1", "precision", "recall"}},
                               Shares));
  }
  sections += Section(
      Width::kHalf, "Largest component",
      "A leap shows where wrong matches chain clusters together. The thresholds stand equally far "
      "apart.",
      Curves(summary,
             {.mark = Mark::kLines, .y = {Scale::kLogCount, "nodes"}, .series = {"largest"}},
             LargestSize));
  sections += Section(Width::kHalf, "Components", "Singletons are the nodes that keep no edge.",
                      Curves(summary,
                             {.mark = Mark::kLines,
                              .y = {Scale::kCount, "components"},
                              .series = {"components", "singletons"}},
                             ComponentCounts));
  sections +=
      Section(Width::kFull, "Thresholds", DescribeSweep(summary) + ".", SweepTable(summary));
  return RenderFile("ccf sweep", sections);
}

}  // namespace ccf::report
