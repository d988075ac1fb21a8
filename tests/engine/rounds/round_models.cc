#include "tests/engine/rounds/round_models.h"

#include <algorithm>
#include <map>
#include <utility>

namespace ccf {
namespace {

using Links = std::vector<std::pair<int64_t, int64_t>>;
using Lists = std::map<int64_t, std::vector<int64_t>>;

// Returns how many repeats there were.
uint64_t Dedup(Links* links) {
  const size_t before = links->size();
  std::sort(links->begin(), links->end());
  links->erase(std::unique(links->begin(), links->end()), links->end());
  return before - links->size();
}

Links DistinctEdges(const std::vector<Edge>& edges) {
  Links links;
  for (const auto& [a, b] : edges) {
    if (a != b) links.push_back(std::minmax(std::get<int64_t>(a), std::get<int64_t>(b)));
  }
  Dedup(&links);
  return links;
}

Links BothWays(const Links& links) {
  Links both = links;
  for (const auto& [a, b] : links) both.emplace_back(b, a);
  return both;
}

Lists Group(Links links, Counters* counters) {
  std::sort(links.begin(), links.end());
  Lists lists;
  for (const auto& [key, value] : links) {
    std::vector<int64_t>& list = lists[key];
    list.push_back(value);
    counters->largest_neighbor_list = std::max(counters->largest_neighbor_list, list.size());
  }
  return lists;
}

Links CcfRound(const Links& pairs, Counters* counters) {
  Links out;
  for (const auto& [key, values] : Group(BothWays(pairs), counters)) {
    const int64_t min = values.front();
    if (min >= key) continue;
    out.emplace_back(key, min);
    for (size_t i = 1; i < values.size(); ++i, ++counters->new_pairs) {
      out.emplace_back(values[i], min);
    }
  }
  return out;
}

Links CcMrRound(const Links& pairs, Counters* counters) {
  Links out;
  for (const auto& [v, neighbors] : Group(pairs, counters)) {
    const int64_t f = neighbors.front();
    if (v < f) {
      for (const int64_t w : neighbors) out.emplace_back(v, w);
      continue;
    }
    for (size_t i = 1; i < neighbors.size(); ++i, ++counters->new_pairs) {
      out.emplace_back(f, neighbors[i]);
      out.emplace_back(neighbors[i], f);
    }
    if (v < neighbors.back()) out.emplace_back(v, f);
  }
  return out;
}

std::vector<Counters> Iterate(Links pairs, Links (*run_round)(const Links&, Counters*)) {
  std::vector<Counters> rounds;
  do {
    Counters& counters = rounds.emplace_back(Counters{.pairs_in = pairs.size()});
    pairs = run_round(pairs, &counters);
    counters.duplicates_removed = Dedup(&pairs);
    counters.pairs_out = pairs.size();
  } while (rounds.back().new_pairs > 0);
  return rounds;
}

std::vector<Counters> Propagate(const std::vector<Edge>& graph, const JobOptions& options) {
  const Links edges = DistinctEdges(graph);
  Counters whole_graph;
  const Lists neighbors = Group(BothWays(edges), &whole_graph);
  std::map<int64_t, int64_t> labels;
  for (const auto& [node, list] : neighbors) labels[node] = node;
  const auto count_moved = [](const auto& map) -> uint64_t {
    return std::ranges::count_if(map, [](const auto& row) { return row.first != row.second; });
  };

  std::vector<Counters> rounds;
  do {
    const bool counting = options.local_limit > 0 && rounds.size() % options.compress_every == 0;
    Counters& counters = rounds.emplace_back(whole_graph);
    counters.pairs_in = edges.size() + count_moved(labels);
    const uint64_t between_labels = std::ranges::count_if(
        edges, [&](const auto& edge) { return labels[edge.first] != labels[edge.second]; });
    if (counting && between_labels <= options.local_limit) {
      counters.pairs_out = count_moved(SearchLabels(graph));
      break;
    }
    std::map<int64_t, int64_t> next = labels;
    Links offers;
    for (const auto& [node, list] : neighbors) {
      for (const int64_t neighbor : list) {
        next[node] = std::min(next[node], labels[neighbor]);
        if (labels[neighbor] < node) offers.emplace_back(node, labels[neighbor]);
      }
      counters.new_pairs += next[node] != labels[node];
    }
    labels = next;
    counters.duplicates_removed = Dedup(&offers);
    counters.pairs_out = edges.size() + count_moved(labels);
  } while (rounds.back().new_pairs > 0);
  return rounds;
}

}  // namespace

std::ostream& operator<<(std::ostream& out, const Counters& counters) {
  return out << "in " << counters.pairs_in << " out " << counters.pairs_out << " new "
             << counters.new_pairs << " repeats " << counters.duplicates_removed << " list "
             << counters.largest_neighbor_list;
}

std::vector<Counters> ModelCounters(const std::vector<Edge>& edges, const JobOptions& options) {
  if (options.algorithm == Algorithm::kPropagate) return Propagate(edges, options);
  if (options.algorithm == Algorithm::kCcMr) {
    return Iterate(BothWays(DistinctEdges(edges)), CcMrRound);
  }
  return Iterate(DistinctEdges(edges), CcfRound);
}

std::vector<Counters> JobOutcome::counters() const {
  std::vector<Counters> result;
  result.reserve(rounds.size());
  for (const RoundMetrics& round : rounds) {
    result.push_back({round.pairs_in, round.pairs_out, round.new_pairs, round.duplicates_removed,
                      round.largest_neighbor_list});
  }
  return result;
}

JobOutcome RunJob(const std::vector<Edge>& edges, const JobOptions& options,
                  const Resources& resources, const JobObserver& observer) {
  TestGraph graph(IdType::kInt);
  graph.AddEdges(edges);
  JobOutcome outcome;
  const auto on_round = [&](const RoundMetrics& round) {
    outcome.rounds.push_back(round);
    if (observer.on_round) observer.on_round(round);
  };
  TestResult result(IdType::kInt);
  outcome.status =
      FindComponents(graph, options, resources, {observer.on_progress, on_round}, &result).status();
  if (outcome.status.ok()) outcome.labels = result.Labels();
  return outcome;
}

}  // namespace ccf
