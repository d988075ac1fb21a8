#include "report/report.h"

#include <vector>

#include "base/format.h"
#include "report/chart.h"
#include "report/html.h"
#include "report/job_charts.h"
#include "report/job_tables.h"

namespace ccf::report {
namespace {

enum class Width { kHalf, kFull };

Html Section(Width width, const std::string& title, const std::string& explanation,
             const Html& content) {
  return Html::Element(
      "section", {{"class", width == Width::kFull ? "wide" : "half"}},
      Html::Element("h2", {}, title) + Html::Element("p", {}, explanation) + content);
}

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

Html RoundsSection(std::span<const JobRecord> records) {
  Html tables;
  for (const JobRecord& record : records) {
    const v1::Job& job = record.job;
    const std::string caption = JobCaption(job) + ", " + FormatCount(job.rounds_size(), "round");
    tables +=
        Html::Element("details", {}, Html::Element("summary", {}, caption) + RoundsTable(job));
  }
  return Section(Width::kFull, "Rounds", "The figures behind the charts.", tables);
}

}  // namespace

std::string RenderReport(std::span<const JobRecord> records) {
  const std::string title =
      "ccf report: " +
      (records.size() == 1 ? records.front().job.id() : FormatCount(records.size(), "job"));
  Html sections = Html::Element("section", {{"class", "wide"}}, SummaryTable(records));
  sections += Section(Width::kFull, "Where the time went", "From each job's start to its end.",
                      TimeTable(records));
  for (const JobChart& chart : JobCharts()) sections += ChartSection(records, chart);
  sections += ComponentsSection(records) + RoundsSection(records);
  return RenderPage(title, Html::Element("h1", {}, title) + Html::Element("main", {}, sections));
}

}  // namespace ccf::report
