#include "server/metrics/recent_rounds.h"

#include <algorithm>

#include "proto/job_facts.h"

namespace ccf {
namespace {

using Round = v1::RoundMetrics;

struct CountGauge {
  const char* name;
  const char* help;
  int64_t (Round::*read)() const;
};

constexpr CountGauge kCountGauges[] = {
    {"ccf_round_pairs_in", "Pairs that the round read.", &Round::pairs_in},
    {"ccf_round_pairs_out", "Pairs that the round left, after dedup.", &Round::pairs_out},
    {"ccf_round_new_pairs", "The round's NewPair counter.", &Round::new_pairs},
    {"ccf_round_duplicates_removed", "Repeats that the round dropped.", &Round::duplicates_removed},
    {"ccf_round_largest_neighbor_list", "The most neighbours of one key in the round.",
     &Round::largest_neighbor_list},
    {"ccf_round_spill_runs", "Runs that the round wrote to disk.", &Round::spill_runs},
    {"ccf_round_spilled_bytes", "Bytes that the round wrote to disk.", &Round::spilled_bytes},
};

constexpr std::pair<const char*, const google::protobuf::Duration& (Round::*)() const> kPhases[] = {
    {"map", &Round::map_duration},
    {"sort", &Round::sort_duration},
    {"merge", &Round::merge_duration},
    {"reduce", &Round::reduce_duration},
};

// A round, and a series with its labels but no value yet.
struct Row {
  Round round;
  prometheus::ClientMetric series;
};

prometheus::ClientMetric& AddSeries(const Row& row, double value,
                                    prometheus::MetricFamily* family) {
  prometheus::ClientMetric& series = family->metric.emplace_back(row.series);
  series.gauge.value = value;
  return series;
}

void AddFamilies(const std::vector<Row>& rows, std::vector<prometheus::MetricFamily>* families) {
  const auto add_family = [&](const char* name, const char* help) {
    families->push_back({name, help, prometheus::MetricType::Gauge, {}});
    return &families->back();
  };
  for (const CountGauge& gauge : kCountGauges) {
    prometheus::MetricFamily* family = add_family(gauge.name, gauge.help);
    for (const Row& row : rows) AddSeries(row, (row.round.*gauge.read)(), family);
  }
  auto* family = add_family("ccf_round_duration_seconds", "The round's wall time.");
  for (const Row& row : rows) AddSeries(row, ToSeconds(row.round.duration()), family);

  family = add_family("ccf_round_phase_seconds", "The round's time in map, sort, merge or reduce.");
  for (const Row& row : rows) {
    for (const auto& [phase, read] : kPhases) {
      AddSeries(row, ToSeconds((row.round.*read)()), family).label.push_back({"phase", phase});
    }
  }
}

}  // namespace

void RecentRounds::StartJob(const v1::Job& job) {
  absl::MutexLock lock(&mutex_);
  entries_.remove_if([&](const Entry& entry) { return entry.graph == job.graph(); });
  AddEntry(job);
}

void RecentRounds::AddRound(const v1::Job& job, const v1::RoundMetrics& round) {
  absl::MutexLock lock(&mutex_);
  auto entry = std::ranges::find(entries_, job.graph(), &Entry::graph);
  if (entry == entries_.end()) {
    // Many short jobs pushed this one out during its round.
    AddEntry(job);
    entry = entries_.begin();
  }
  if (entry->job != job.id()) return;
  entries_.splice(entries_.begin(), entries_, entry);
  if (round.round() == 1) entry->rounds.clear();  // The job may be computing afresh.
  entry->rounds.push_back(round);
  if (entry->rounds.size() > kMaxRoundsPerGraph) entry->rounds.pop_front();
}

void RecentRounds::Collect(const GraphFilter& visible,
                           std::vector<prometheus::MetricFamily>* families) const {
  std::vector<Row> rows;
  {
    absl::MutexLock lock(&mutex_);
    for (const Entry& entry : entries_) {
      if (!visible(entry.graph)) continue;
      for (const Round& round : entry.rounds) {
        rows.push_back({round, {}});
        rows.back().series.label = {{"graph", entry.graph},
                                    {"algorithm", entry.algorithm},
                                    {"round", std::to_string(round.round())}};
      }
    }
  }
  if (!rows.empty()) AddFamilies(rows, families);
}

void RecentRounds::AddEntry(const v1::Job& job) {
  entries_.push_front({job.graph(), job.id(), AlgorithmName(job.options().algorithm()), {}});
  if (entries_.size() > kMaxGraphs) entries_.pop_back();
}

}  // namespace ccf
