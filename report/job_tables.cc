#include "report/job_tables.h"

#include <algorithm>
#include <functional>
#include <numeric>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_replace.h"
#include "absl/time/clock.h"
#include "base/byte_size.h"
#include "base/format.h"
#include "base/number_text.h"
#include "proto/wire/job_facts.h"
#include "proto/wire/rule_facts.h"
#include "proto/wire/wire.h"
#include "report/chart.h"
#include "report/job_charts.h"
#include "report/size_ranges.h"
#include "report/table.h"

namespace ccf::report {
namespace {

std::string Percent(double part, double whole) {
  return FormatShare(100 * part / whole, 1, 100) + "%";
}

std::vector<std::string> TimeNames() {
  std::vector<std::string> names = PhaseNames();
  names.insert(names.end(), {"preparing and writing", "unfinished rounds", "stopped or waiting"});
  return names;
}

// The seconds for each of TimeNames().
std::vector<double> TimeSpent(const v1::Job& job) {
  std::vector<double> parts(PhaseNames().size());
  for (const v1::RoundMetrics& round : job.rounds()) {
    std::ranges::transform(parts, PhaseSeconds(round), parts.begin(), std::plus());
  }
  const double in_rounds = std::accumulate(parts.begin(), parts.end(), 0.0);
  const double elapsed = std::max(ElapsedSeconds(job), in_rounds);
  if (job.state() == v1::JOB_STATE_SUCCEEDED && job.attempts() <= 1) {
    parts.insert(parts.end(), {elapsed - in_rounds, 0, 0});
    return parts;
  }
  const double outside = ToSeconds(job.usage().outside_rounds_duration());
  const bool never_stopped = job.state() == v1::JOB_STATE_RUNNING && job.attempts() <= 1;
  const double running = std::max(never_stopped ? elapsed : ToSeconds(job.usage().run_duration()),
                                  in_rounds + outside);
  parts.insert(parts.end(),
               {outside, running - in_rounds - outside, std::max(0.0, elapsed - running)});
  return parts;
}

Html Nothing(const char* text) { return Html::Element("p", {{"class", "nothing"}}, text); }

std::string TextOf(const v1::NodeId& id) {
  return id.has_text_id() ? id.text_id() : std::to_string(id.int_id());
}

double TotalTime(const v1::Job& job) {
  const std::vector<double> parts = TimeSpent(job);
  return std::accumulate(parts.begin(), parts.end(), 0.0);
}

}  // namespace

double ElapsedSeconds(const v1::Job& job) {
  if (job.state() != v1::JOB_STATE_RUNNING) return RunSeconds(job);
  return std::max(0.0, absl::ToDoubleSeconds(absl::Now() - FromWire(job.start_time())));
}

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
  if (options.has_threshold())
    absl::StrAppend(&text, ", threshold ", FormatExact(options.threshold()));
  if (options.max_degree() > 0) absl::StrAppend(&text, ", max degree ", options.max_degree());
  if (!options.isolate().empty())
    absl::StrAppend(&text, ", ", FormatCount(options.isolate_size(), "node"), " isolated");
  if (options.label() > v1::LABEL_SMALLEST)
    absl::StrAppend(&text, ", label ", LabelName(options.label()));
  if (options.linkage() == v1::LINKAGE_STAR) absl::StrAppend(&text, ", stars");
  for (const std::string& rule : DescribeRules(options.rules())) absl::StrAppend(&text, ", ", rule);
  if (!job.base_job().empty()) absl::StrAppend(&text, ", from ", job.base_job());
  return text;
}

Html SummaryTable(std::span<const JobRecord> records) {
  Table table({{"Job", "text"},
               {"Graph", "text"},
               {"State", "text"},
               {"Settings", "text wrap"},
               {"Nodes"},
               {"Edges"},
               {"Components"},
               {"Largest"},
               {"Rounds"},
               {"Peak pairs"}},
              Table::Narrow::kStack);
  Html errors;
  for (const JobRecord& record : records) {
    const v1::Job& job = record.job;
    const v1::JobSummary& summary = job.summary();
    const auto found = [&](int64_t count) -> Html {
      return job.has_summary() ? FormatCount(count) : kUnknown;
    };
    table.AddRow({job.id(), Name(job.graph()), StateName(job.state()), JobSettings(job),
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
  std::vector<std::string> names = TimeNames();
  double longest = 0;
  size_t used =
      PhaseNames().size() + 1;  // The legend leaves out the last parts if no job has them.
  for (const JobRecord& record : records) {
    longest = std::max(longest, TotalTime(record.job));
    const std::vector<double> parts = TimeSpent(record.job);
    for (size_t i = used; i < parts.size(); ++i) used = parts[i] > 0 ? i + 1 : used;
  }

  Table table({{"Job", "text"},
               {"Time"},
               {"", "fill"},
               {"Largest part", "text"},
               {"Spilled"},
               {"Peak scratch"}},
              Table::Narrow::kStack);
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
    const int64_t peak = std::max(job.summary().peak_spill_bytes(), job.usage().peak_spill_bytes());
    table.AddRow({JobCaption(job), FormatSeconds(total), DrawMeter(parts), verdict,
                  FormatByteSize(std::max(SpilledBytes(job), job.usage().spilled_bytes())),
                  job.has_summary() || (HasEnded(job) && job.has_usage()) ? FormatByteSize(peak)
                                                                          : kUnknown});
  }
  names.resize(used);
  return DrawLegend(names) + table.Draw();
}

Html LargestComponentsTable(const JobRecord& record) {
  if (record.largest_components.empty()) return Nothing("No components to show.");
  const double nodes = record.job.summary().node_count();
  Table table({{"Component", "text"}, {"Nodes"}, {"Share"}, {"", "fill minor"}});
  for (const v1::Component& component : record.largest_components) {
    const Html name = Name(TextOf(component.id()));
    const double share = component.size() / nodes;
    table.AddRow({record.explore ? record.explore(component.id(), name) : name,
                  FormatCount(component.size()),
                  share < 1e-3 ? "<0.1%" : Percent(component.size(), nodes),
                  DrawMeter({&share, 1})});
  }
  return table.Draw();
}

Html SizesTable(const JobRecord& record) {
  if (record.sizes.sizes().empty()) return Nothing("No components to show.");
  Table table({{"Size", "text"}, {"Components"}, {"Nodes"}});
  for (const SizeRange& range : SizeRanges(record.sizes)) {
    table.AddRow({range.sizes, FormatCount(range.components), FormatCount(range.nodes)});
  }
  return table.Draw();
}

Html HubsTable(const JobRecord& record) {
  const v1::JobSummary& summary = record.job.summary();
  if (summary.hubs().empty()) return Nothing("No node was ignored.");
  Table table({{"Node", "text"}, {"Neighbours"}});
  for (const v1::Hub& hub : summary.hubs())
    table.AddRow({Name(TextOf(hub.node())), FormatCount(hub.degree())});
  if (summary.hub_count() == summary.hubs_size()) return table.Draw();
  return Html::Element("p", {},
                       "These are the largest of " + FormatCount(summary.hub_count()) + ".") +
         table.Draw();
}

Html RulesTable(const JobRecord& record) {
  const v1::JobSummary& summary = record.job.summary();
  if (!summary.has_rule_summary()) return Nothing("No rule was applied.");
  Table table({{"Edges set aside", "text"}, {"Pairs kept apart", "text"}});
  table.AddRow({FormatCount(summary.rule_summary().set_aside_edge_count()),
                FormatCount(summary.rule_summary().apart_pair_count())});
  Html html = table.Draw();
  for (const std::string& warning : RuleWarnings(summary.rule_summary()))
    html += Html::Element("p", {{"class", "error"}}, warning);
  return html;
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
