#include "report/report.h"

#include <climits>
#include <vector>

#include "base/format.h"
#include "report/chart.h"
#include "report/job_charts.h"
#include "report/job_tables.h"
#include "report/table.h"

namespace ccf::report {
namespace {

// The page runs no script and loads nothing, and tells the browser to hold it to that.
constexpr char kPolicy[] = R"(<meta http-equiv="Content-Security-Policy"
      content="default-src 'none'; style-src 'unsafe-inline'">)";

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
  return Section(
      records.size() == 1 ? Width::kHalf : Width::kFull, chart.title, chart.explanation,
      DrawLegend(chart.design.series) + SideBySide(records, DrawCharts(chart.design, data)));
}

Html ComponentsSection(std::span<const JobRecord> records) {
  std::vector<Html> tables;
  for (const JobRecord& record : records) tables.push_back(LargestComponentsTable(record));
  return Section(Width::kFull, "Largest components", "Each goes by its smallest id.",
                 SideBySide(records, tables));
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
  sections += ComponentsSection(records) + RoundsSection(records, max_rounds);
  return sections;
}

std::string RenderReport(std::span<const JobRecord> records) {
  const std::string title =
      "ccf report: " +
      (records.size() == 1 ? records.front().job.id() : FormatCount(records.size(), "job"));
  const Html main = Html::Element("main", {}, DrawSections(records, INT_MAX));
  return RenderPage(title, kPolicy, Html::Element("h1", {}, title) + main);
}

}  // namespace ccf::report
