#include "report/job_tables.h"

#include <algorithm>
#include <functional>
#include <numeric>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_replace.h"
#include "base/byte_size.h"
#include "base/format.h"
#include "proto/wire/job_facts.h"
#include "report/chart.h"
#include "report/job_charts.h"
#include "report/table.h"

namespace ccf::report {
namespace {

std::string Percent(double part, double whole) {
  return absl::StrFormat("%.1f%%", 100 * part / whole);
}

// The sums of PhaseSeconds, and last the time outside the rounds.
std::vector<double> TimeSpent(const v1::Job& job) {
  std::vector<double> parts(PhaseNames().size());
  for (const v1::RoundMetrics& round : job.rounds()) {
    std::ranges::transform(parts, PhaseSeconds(round), parts.begin(), std::plus());
  }
  const double in_rounds = std::accumulate(parts.begin(), parts.end(), 0.0);
  parts.push_back(std::max(0.0, RunSeconds(job) - in_rounds));
  return parts;
}

double TotalTime(const v1::Job& job) {
  const std::vector<double> parts = TimeSpent(job);
  return std::accumulate(parts.begin(), parts.end(), 0.0);
}

}  // namespace

std::string JobCaption(const v1::Job& job) {
  return absl::StrCat(job.id(), " · ", AlgorithmName(job.options().algorithm()));
}

std::string JobSettings(const v1::Job& job) {
  const v1::JobOptions& options = job.options();
  std::string text = AlgorithmName(options.algorithm());
  if (options.engine() == v1::ENGINE_SPARK) absl::StrAppend(&text, " on Spark");
  if (options.memory_bytes() > 0) {
    absl::StrAppend(&text, ", ", FormatByteSize(options.memory_bytes()));
  }
  if (options.has_threshold()) absl::StrAppend(&text, ", threshold ", options.threshold());
  if (options.max_degree() > 0) absl::StrAppend(&text, ", max degree ", options.max_degree());
  if (!job.base_job().empty()) absl::StrAppend(&text, ", from ", job.base_job());
  return text;
}

Html SummaryTable(std::span<const JobRecord> records) {
  Table table({{"Job", "text"},
               {"Graph", "text"},
               {"Settings", "text"},
               {"State", "text"},
               {"Nodes"},
               {"Edges"},
               {"Components"},
               {"Largest"},
               {"Rounds"},
               {"Peak pairs"}});
  Html errors;
  for (const JobRecord& record : records) {
    const v1::Job& job = record.job;
    const v1::JobSummary& summary = job.summary();
    const auto found = [&](int64_t count) -> Html {
      return job.has_summary() ? FormatCount(count) : kUnknown;
    };
    table.AddRow({job.id(), Name(job.graph()), JobSettings(job), StateName(job.state()),
                  found(summary.node_count()), found(summary.edge_count()),
                  found(summary.component_count()), found(summary.largest_component_size()),
                  FormatCount(job.rounds_size()), FormatCount(PeakPairs(job))});
    if (job.has_error()) {
      const std::string message = absl::StrReplaceAll(job.error().message(), {{"\n", ". "}});
      errors += Html::Element("p", {{"class", "error"}}, job.id() + " failed: " + message);
    }
  }
  return table.Draw() + errors;
}

Html TimeTable(std::span<const JobRecord> records) {
  std::vector<std::string> names = PhaseNames();
  names.emplace_back("preparing and writing");
  double longest = 0;
  for (const JobRecord& record : records) longest = std::max(longest, TotalTime(record.job));

  Table table({{"Job", "text"},
               {"Time"},
               {"", "fill"},
               {"Largest part", "text"},
               {"Spilled in rounds"},
               {"Peak scratch"}});
  for (const JobRecord& record : records) {
    const v1::Job& job = record.job;
    const double total = TotalTime(job);
    if (total == 0) {
      table.AddRow({JobCaption(job), kUnknown, {}, kUnknown, kUnknown, kUnknown});
      continue;
    }
    std::vector<double> parts = TimeSpent(job);
    const size_t largest = std::ranges::max_element(parts) - parts.begin();
    const std::string verdict = names[largest] + ", " + Percent(parts[largest], total);
    for (double& part : parts) part /= longest;
    table.AddRow({JobCaption(job), FormatSeconds(total), DrawMeter(parts), verdict,
                  FormatByteSize(SpilledBytes(job)),
                  job.has_summary() ? FormatByteSize(job.summary().peak_spill_bytes()) : kUnknown});
  }
  return DrawLegend(names) + table.Draw();
}

Html LargestComponentsTable(const JobRecord& record) {
  if (record.largest_components.empty()) {
    return Html::Element("p", {{"class", "nothing"}}, "No components to show.");
  }
  const double nodes = record.job.summary().node_count();
  Table table({{"Component", "text"}, {"Nodes"}, {"Share"}, {"", "fill"}});
  for (const v1::Component& component : record.largest_components) {
    const v1::NodeId& id = component.id();
    const double share = component.size() / nodes;
    table.AddRow({Name(id.has_text_id() ? id.text_id() : std::to_string(id.int_id())),
                  FormatCount(component.size()),
                  share < 1e-3 ? "<0.1%" : Percent(component.size(), nodes),
                  DrawMeter({&share, 1})});
  }
  return table.Draw();
}

Html RoundsTable(const v1::Job& job, int max_rounds) {
  Table table({{"Round"},
               {"Pairs in"},
               {"Pairs out"},
               {"NewPair"},
               {"Duplicates"},
               {"Longest list"},
               {"Spill runs"},
               {"Spilled"},
               {"Map"},
               {"Sort"},
               {"Merge"},
               {"Reduce"},
               {"Other"},
               {"Time"}});
  for (int i = std::max(0, job.rounds_size() - max_rounds); i < job.rounds_size(); ++i) {
    const v1::RoundMetrics& round = job.rounds(i);
    std::vector<Html> cells = {FormatCount(round.round()),
                               FormatCount(round.pairs_in()),
                               FormatCount(round.pairs_out()),
                               FormatCount(round.new_pairs()),
                               FormatCount(round.duplicates_removed()),
                               FormatCount(round.largest_neighbor_list()),
                               FormatCount(round.spill_runs()),
                               FormatByteSize(round.spilled_bytes())};
    for (const double seconds : PhaseSeconds(round)) cells.emplace_back(FormatSeconds(seconds));
    cells.emplace_back(FormatSeconds(ToSeconds(round.duration())));
    table.AddRow(cells);
  }
  if (job.rounds_size() <= max_rounds) return table.Draw();
  const std::string note =
      absl::StrCat("These are the last ", FormatCount(max_rounds), ". For all, use ccf report.");
  return Html::Element("p", {}, note) + table.Draw();
}

}  // namespace ccf::report
