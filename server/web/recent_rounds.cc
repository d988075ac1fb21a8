#include "server/web/recent_rounds.h"

#include <algorithm>

#include "proto/wire/job_facts.h"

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

void RecentRounds::Update(const v1::Job& job) {
  if (job.rounds().empty()) return;
  const auto end = job.rounds().end();
  Entry entry{.job = job.id(),
              .graph = job.graph(),
              .algorithm = AlgorithmName(job.options().algorithm()),
              .ended = HasEnded(job),
              .rounds = {end - std::min(job.rounds_size(), kMaxRoundsPerJob), end}};

  absl::MutexLock lock(&mutex_);
  if (const auto known = std::ranges::find(entries_, job.id(), &Entry::job);
      known != entries_.end()) {
    *known = std::move(entry);
    return;
  }
  if (entries_.size() == kMaxJobs) {
    // Short jobs do not push out a long one that is still running.
    const auto ended = std::ranges::find_if(entries_, &Entry::ended);
    entries_.erase(ended == entries_.end() ? entries_.begin() : ended);
  }
  entries_.push_back(std::move(entry));
}

void RecentRounds::Collect(const GraphFilter& visible,
                           std::vector<prometheus::MetricFamily>* families) const {
  std::vector<Row> rows;
  {
    absl::MutexLock lock(&mutex_);
    for (auto entry = entries_.begin(); entry != entries_.end(); ++entry) {
      if (!visible(entry->graph)) continue;
      const auto jobs_ago = std::count_if(entry + 1, entries_.end(), [&](const Entry& later) {
        return later.graph == entry->graph && later.algorithm == entry->algorithm;
      });
      for (const Round& round : entry->rounds) {
        rows.push_back({round, {}});
        rows.back().series.label = {{"graph", entry->graph},
                                    {"algorithm", entry->algorithm},
                                    {"jobs_ago", std::to_string(jobs_ago)},
                                    {"round", std::to_string(round.round())}};
      }
    }
  }
  if (!rows.empty()) AddFamilies(rows, families);
}

}  // namespace ccf
