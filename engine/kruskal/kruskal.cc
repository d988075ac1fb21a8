#include "engine/kruskal/kruskal.h"

#include <algorithm>
#include <array>
#include <optional>
#include <span>
#include <utility>

#include "base/status.h"
#include "engine/kruskal/tables.h"
#include "engine/kruskal/tallies.h"
#include "engine/runtime/table_join.h"
#include "engine/union_find/forest.h"

namespace ccf {
namespace {

constexpr uint64_t kMostWindows = 8;
// Paging in an edge's tallies costs about as much as copying this many of their entries.
constexpr uint64_t kEntriesPerPagedEdge = 512;

// The next `edge_count` edges, and the clusters that they may touch.
struct Problem {
  ClusterList clusters;
  uint64_t edge_count;
  // For each edge, the Pair of clusters that its ends start in. If empty, those are the nodes.
  Tape ends;
  bool wants_outcome;
};

struct Outcome {
  ClusterList clusters;
  Tape places;  // For each of the problem's clusters, the one of these that it is now in.
};

class Kruskal {
 public:
  Kruskal(const SortedRun<WideKey>& edges, const KruskalInput& input, const TagKeys& keys,
          KruskalObserver* observer, Workspace* workspace)
      : sorted_(edges),
        order_(input.order),
        max_size_(input.max_size == 0 ? UINT64_MAX : input.max_size),
        keys_(keys),
        observer_(observer),
        workspace_(workspace),
        edges_(workspace, &edges) {}

  absl::StatusOr<Outcome> Solve(Problem problem) {
    // A giant may have a key for every few nodes, of which a window can meet only some.
    const bool has_giant = uint64_t{problem.clusters.most_keys} * sizeof(Pair) > Memory() / 8;
    if (!has_giant || BytesFor(problem.clusters) <= Memory()) return Divide(std::move(problem));
    CCF_ASSIGN_OR_RETURN(const Tape taken, TakeUnsharedKeys(&problem.clusters, workspace_));
    const bool wants_outcome = problem.wants_outcome;
    CCF_ASSIGN_OR_RETURN(Outcome outcome, Divide(std::move(problem)));
    if (wants_outcome)
      CCF_RETURN_IF_ERROR(PutKeysBack(taken, outcome.places, &outcome.clusters, workspace_));
    return outcome;
  }

 private:
  // What the forest and the tallies may take. The rest is for a few tapes.
  uint64_t Memory() const {
    const uint64_t free = workspace_->free_memory();
    return free - std::min<uint64_t>(free / 4, 16 * workspace_->page_bytes());
  }
  Tallies::Shape ShapeOf(const ClusterList& clusters) const {
    return {clusters.size, clusters.entries, keys_.last, clusters.counted};
  }
  uint64_t BytesFor(const ClusterList& clusters) const {
    return clusters.size * Forest::kBytesPerNode + Tallies::BytesFor(ShapeOf(clusters));
  }

  absl::StatusOr<Outcome> Divide(Problem problem) {
    CCF_RETURN_IF_ERROR(workspace_->status());
    const ClusterList& clusters = problem.clusters;
    const Tallies::Shape shape = ShapeOf(clusters);
    // Windows do not help with a few edges between clusters that share very many keys, since each
    // window would copy them all again.
    const uint64_t few_edges =
        std::max<uint64_t>(clusters.entries / kEntriesPerPagedEdge, clusters.second_most_keys);
    const bool pages =
        problem.edge_count <= few_edges &&
        clusters.size * Forest::kBytesPerNode + Tallies::LeastBytesFor(shape) <= Memory() / 2;
    if (Tallies::CanHold(shape) && (BytesFor(clusters) <= Memory() || pages || clusters.size <= 2))
      return SolveAtOnce(std::move(problem));
    if (clusters.size <= 2) return Tallies::TooMany();
    return SolveInWindows(std::move(problem));
  }

  absl::StatusOr<Outcome> SolveAtOnce(Problem problem) {
    const Tallies::Shape shape = ShapeOf(problem.clusters);
    const uint64_t memory = Memory();
    const Buffer<uint32_t> steps = workspace_->Allocate<uint32_t>(shape.clusters);
    Forest forest(steps.span());
    Tallies tallies(workspace_, shape,
                    memory - std::min(memory, shape.clusters * Forest::kBytesPerNode));
    if (shape.entries > 0 || problem.clusters.sizes.bytes() > 0) {
      ClusterReader reader(workspace_, std::move(problem.clusters));
      for (uint32_t cluster = 0; cluster < shape.clusters; ++cluster) {
        const auto add = [&](uint32_t key, uint32_t count) { tallies.Add(cluster, key, count); };
        forest.SetSize(cluster, reader.Next(add));
      }
    }
    const bool renumbered = problem.ends.bytes() > 0;
    TapeReader ends(workspace_, std::move(problem.ends));
    std::array<Pair, kBlockKeys> room;
    for (uint64_t left = problem.edge_count; left > 0 && edges_.More();) {
      const std::span<const WideKey> edges = edges_.PeekSome();
      const std::span<Pair> pairs(room.data(), std::min<uint64_t>(edges.size(), left));
      for (size_t i = 0; i < pairs.size(); ++i)
        pairs[i] = renumbered ? ends.Get<Pair>() : EdgeOrder::EndsOf(edges[i]);
      CCF_RETURN_IF_ERROR(workspace_->status());
      forest.PrefetchEnds(pairs);
      if (shape.entries > 0) {
        for (Pair& pair : pairs) pair = RootsOf(pair, forest);
        tallies.PrefetchEnds(pairs);
      }
      for (size_t i = 0; i < pairs.size(); ++i)
        Take(edges[i], RootsOf(pairs[i], forest), forest, tallies);
      edges_.Skip(pairs.size());
      left -= pairs.size();
    }
    CCF_RETURN_IF_ERROR(workspace_->status());
    if (!problem.wants_outcome) return Outcome();

    ClusterWriter clusters(workspace_, shape.counted);
    TapeWriter places(workspace_);
    places.PutAll(forest.NumberClusters([&](uint32_t root, uint32_t size) {
      tallies.ForEachKey(root, [&](uint32_t key, uint32_t count) { clusters.AddKey(key, count); });
      clusters.EndCluster(size);
    }));
    return Outcome{clusters.Finish(), places.Finish()};
  }

  // The smaller first. Equal ends need not be a cluster of the problem.
  static Pair RootsOf(Pair ends, Forest& forest) {
    if (ends.first == ends.second) return ends;
    const uint32_t a = forest.Find(ends.first);
    const uint32_t b = forest.Find(ends.second);
    return {std::min(a, b), std::max(a, b)};
  }

  void Take(WideKey key, Pair roots, Forest& forest, Tallies& tallies) {
    const WeightedEdge edge = order_.EdgeOf(key);
    const bool is_limited = !EdgeOrder::IsTogether(key);
    const auto [low, high] = roots;
    if (low == high) return observer_->Inside(edge);
    if (is_limited && uint64_t{forest.Size(low)} + forest.Size(high) > max_size_)
      return observer_->Refused(edge, KruskalObserver::kTooLarge);
    std::optional<uint32_t> obstacle;
    bool has_pairs = false;
    tallies.ForEachShared(low, high, [&](const Tallies::Shared& shared) {
      const uint32_t limit = keys_.LimitOf(shared.key);
      has_pairs |= limit == Tag::kNoLimit;
      if (is_limited && shared.first_count + shared.second_count > limit) obstacle = shared.key;
      return obstacle != shared.key && limit != Tag::kNoLimit;
    });
    if (obstacle) return observer_->Refused(edge, *obstacle);
    observer_->Joined(edge, forest.Size(low), forest.Size(high));
    if (has_pairs) {
      tallies.ForEachShared(low, high, [&](const Tallies::Shared& shared) {
        if (keys_.LimitOf(shared.key) == Tag::kNoLimit)
          observer_->Paired(shared.key, shared.first_count * shared.second_count);
        return true;
      });
    }
    forest.Unite(low, high);
    tallies.Merge(low, high);
  }

  absl::StatusOr<Outcome> SolveInWindows(Problem problem) {
    TapeReader ends(workspace_, problem.ends.bytes() > 0 ? std::move(problem.ends) : ListEnds());
    const uint64_t shortest = (problem.edge_count + kMostWindows - 1) / kMostWindows;
    Outcome so_far{std::move(problem.clusters)};
    uint64_t left = problem.edge_count;
    do {
      // As many edges as would just fit if each touched two average clusters of its own.
      const double share = static_cast<double>(Memory()) / (BytesFor(so_far.clusters) + 1);
      const auto fitting = static_cast<uint64_t>(share * so_far.clusters.size / 2);
      const bool is_first = left == problem.edge_count;
      uint64_t count = share >= 1 ? left : std::min(left, std::max(shortest, fitting));
      if (is_first) count = std::min(count, (left + 1) / 2);  // So each problem is smaller.
      left -= count;

      TapeWriter writer(workspace_);
      for (uint64_t i = 0; i < count; ++i) writer.Put(ends.Get<Pair>());
      Tape window = writer.Finish();
      if (!is_first) {
        CCF_ASSIGN_OR_RETURN(window, LookUpIn(so_far.places, window, workspace_));
      }
      const bool wants_outcome = left > 0 || problem.wants_outcome;
      CCF_ASSIGN_OR_RETURN(Outcome next, SolveWindow({std::move(so_far.clusters), count,
                                                      std::move(window), wants_outcome}));
      if (wants_outcome && !is_first) {
        CCF_ASSIGN_OR_RETURN(next.places, TableJoin<uint32_t>::LookUp(
                                              so_far.places, std::move(next.places), workspace_));
      }
      so_far = std::move(next);
    } while (left > 0);
    return so_far;
  }

  // Solves the problem on just the clusters that its edges touch. Those come last in the outcome.
  absl::StatusOr<Outcome> SolveWindow(Problem problem) {
    CCF_ASSIGN_OR_RETURN(Renumbered touched, Renumber(std::exchange(problem.ends, {}),
                                                      problem.clusters.size, workspace_));
    ClusterWriter inside(workspace_, problem.clusters.counted);
    ClusterWriter all(workspace_, problem.clusters.counted);
    {
      ClusterReader reader(workspace_, std::move(problem.clusters));
      CCF_RETURN_IF_ERROR(ForEachRecord<bool>(touched.is_kept, workspace_, [&](bool is_touched) {
        reader.CopyNext(is_touched ? &inside : &all);
      }));
    }
    CCF_ASSIGN_OR_RETURN(Outcome solved, Solve({inside.Finish(), problem.edge_count,
                                                std::move(touched.pairs), problem.wants_outcome}));
    if (!problem.wants_outcome) return Outcome();

    const uint32_t untouched = all.size();
    const uint32_t added = solved.clusters.size;
    ClusterReader reader(workspace_, std::move(solved.clusters));
    for (uint32_t i = 0; i < added; ++i) reader.CopyNext(&all);
    TapeReader moved(workspace_, std::move(solved.places));
    TapeWriter places(workspace_);
    uint32_t next = 0;
    CCF_RETURN_IF_ERROR(ForEachRecord<bool>(touched.is_kept, workspace_, [&](bool is_touched) {
      places.Put(is_touched ? untouched + moved.Get<uint32_t>() : next++);
    }));
    return Outcome{all.Finish(), places.Finish()};
  }

  Tape ListEnds() const {
    TapeWriter ends(workspace_);
    for (RunReader<WideKey> reader(workspace_, &sorted_); reader.More();)
      ends.Put(EdgeOrder::EndsOf(reader.Get()));
    return ends.Finish();
  }

  const SortedRun<WideKey>& sorted_;
  const EdgeOrder order_;
  const uint64_t max_size_;
  const TagKeys& keys_;
  KruskalObserver* const observer_;
  Workspace* const workspace_;
  RunReader<WideKey> edges_;  // At the edge whose turn it is.
};

}  // namespace

absl::Status RunKruskal(KruskalInput input, Workspace* workspace, KruskalObserver* observer,
                        TagKeys* keys, ClusterNumbers* clusters) {
  CCF_ASSIGN_OR_RETURN(const SortedRun<WideKey> edges,
                       input.order.Sort(input.graph, workspace, input.together));
  const bool may_pass_limits = input.together != nullptr && input.together->bytes() > 0;
  CCF_ASSIGN_OR_RETURN(ClusterList nodes,
                       ListNodes(input.graph.number_limit(), std::move(input.tags), workspace, keys,
                                 may_pass_limits));
  CCF_ASSIGN_OR_RETURN(Outcome outcome,
                       Kruskal(edges, input, *keys, observer, workspace)
                           .Solve({std::move(nodes), edges.size(), Tape(), clusters != nullptr}));
  if (clusters != nullptr) *clusters = {std::move(outcome.places), outcome.clusters.size};
  return workspace->status();
}

}  // namespace ccf
