#include "report/report.h"

#include <algorithm>
#include <climits>
#include <vector>

#include "base/format.h"
#include "report/chart.h"
#include "report/job_charts.h"
#include "report/job_tables.h"
#include "report/table.h"

namespace ccf::report {
namespace {

// Sets a panel for each job next to the others.
Html SideBySide(std::span<const JobRecord> records, const std::vector<Html>& panels) {
  if (records.size() == 1) return panels.front();
  Html figures;
  for (size_t i = 0; i < records.size(); ++i) {
    const Html caption = Html::Element("figcaption", {}, JobCaption(records[i].job));
    figures += Html::Element("figure", {}, caption + panels[i]);
  }
  return Html::Element("div", {{"class", "panels"}}, figures);
}

Html ChartSection(std::span<const JobRecord> records, const JobChart& chart) {
  std::vector<ChartData> data;
  for (const JobRecord& record : records) data.push_back(chart.data(record));
  std::vector<Html> panels = DrawCharts(chart.design, data);
  for (size_t i = 0; i < records.size() && chart.remark != nullptr; ++i) {
    const std::string remark = chart.remark(records[i]);
    if (remark.empty()) continue;
    panels[i] = data[i].empty() ? Html::Element("p", {{"class", "nothing"}}, remark)
                                : panels[i] + Html::Element("p", {}, remark);
  }
  return Section(records.size() == 1 ? Width::kHalf : Width::kFull, chart.title, chart.explanation,
                 DrawLegend(chart.design.series) + SideBySide(records, panels));
}

Html TableSection(std::span<const JobRecord> records, const char* title, const char* explanation,
                  Html (*table)(const JobRecord&)) {
  std::vector<Html> tables;
  for (const JobRecord& record : records) tables.push_back(table(record));
  return Section(records.size() == 1 ? Width::kHalf : Width::kFull, title, explanation,
                 SideBySide(records, tables));
}

Html ResultSections(std::span<const JobRecord> records) {
  Html sections = TableSection(records, "Largest components",
                               "Each is named after one of its members.", LargestComponentsTable) +
                  TableSection(records, "Sizes",
                               "The components of each size, and the nodes in them.", SizesTable);
  if (std::ranges::any_of(records, [](const JobRecord& one) {
        return one.job.has_summary() && one.job.options().max_degree() > 0;
      })) {
    sections += TableSection(records, "Hubs",
                             "Nodes over the max degree, whose edges were ignored.", HubsTable);
  }
  if (std::ranges::any_of(
          records, [](const JobRecord& one) { return one.job.summary().has_rule_summary(); })) {
    sections += TableSection(records, "Rules", "ccf set-aside lists the edges, each with its rule.",
                             RulesTable);
  }
  return sections;
}

Html RoundsSection(std::span<const JobRecord> records, int max_rounds) {
  Html tables;
  for (const JobRecord& record : records) {
    const v1::Job& job = record.job;
    const std::string caption = JobCaption(job) + ", " + FormatCount(job.rounds_size(), "round");
    tables += Html::Element("details", {},
                            Html::Element("summary", {}, caption) + RoundsTable(job, max_rounds));
  }
  return Section(Width::kFull, "Rounds", "The figures behind the charts.", tables);
}

}  // namespace

Html DrawSections(std::span<const JobRecord> records, int max_rounds) {
  Html sections = Html::Element("section", {{"class", "wide"}}, SummaryTable(records));
  sections += Section(Width::kFull, "Where the time went", "From each job's start to its end.",
                      TimeTable(records));
  for (const JobChart& chart : JobCharts()) sections += ChartSection(records, chart);
  sections += ResultSections(records) + RoundsSection(records, max_rounds);
  return sections;
}

std::string RenderReport(std::span<const JobRecord> records) {
  const std::string title =
      "ccf report: " +
      (records.size() == 1 ? records.front().job.id() : FormatCount(records.size(), "job"));
  return RenderFile(title, DrawSections(records, INT_MAX));
}

}  // namespace ccf::report
