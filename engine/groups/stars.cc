#include "engine/groups/stars.h"

#include <algorithm>
#include <atomic>
#include <bit>
#include <utility>

#include "base/status.h"
#include "engine/groups/shared_keys.h"
#include "engine/ids/joined_pairs.h"
#include "engine/kruskal/edge_order.h"
#include "engine/sort/edge_sorter.h"
#include "engine/sort/record_sorter.h"
#include "engine/sort/sorter.h"
#include "engine/union_find/range_queue.h"

namespace ccf {
namespace {

using Keys = SortedRun<uint64_t>;

// A node that has memberships. On a tape of them in order, their slots follow one another.
struct Turn {
  uint32_t node;
  uint32_t slots;
};

// Returns a key of a node and a group for each membership. Edges get numbers from the top down.
absl::StatusOr<Keys> SortMemberships(const PairSource& graph, bool weighted, Workspace* workspace) {
  Sorter<uint64_t> sorter(workspace, workspace->working_memory());
  std::atomic<uint64_t> edge_count = 0;
  std::atomic<uint64_t> group_limit = 0;
  CCF_RETURN_IF_ERROR(graph.Scan([&](int thread, const PairBatch& batch) {
    if (batch.kind != BlockKind::kAddEdges) return absl::OkStatus();
    const bool are_groups = !weighted && !batch.weights.empty();
    const uint64_t top = UINT32_MAX - (are_groups ? 0 : edge_count.fetch_add(batch.size()));
    uint64_t limit = 0;
    for (size_t i = 0; i < batch.size(); ++i) {
      if (batch.sources[i] == batch.targets[i]) continue;
      const uint64_t group = are_groups ? static_cast<uint64_t>(batch.weights[i]) : top - i;
      if (are_groups) limit = std::max(limit, group + 1);
      const bool repeats = are_groups && i > 0 && batch.weights[i - 1] == batch.weights[i] &&
                           batch.sources[i - 1] == batch.sources[i];
      if (!repeats) sorter.Add(thread, MakeKey(batch.sources[i], group));
      sorter.Add(thread, MakeKey(batch.targets[i], group));
    }
    for (uint64_t seen = group_limit;
         seen < limit && !group_limit.compare_exchange_weak(seen, limit);)
      continue;
    return absl::OkStatus();
  }));
  CCF_ASSIGN_OR_RETURN(Keys memberships, sorter.Finish());
  if (std::max(group_limit + edge_count, memberships.size()) >= UINT32_MAX)
    return TooManyMemberships();
  return memberships;
}

// Returns the Turn of each node that has memberships, in order.
absl::StatusOr<Tape> ListTurns(const Keys& memberships, PriorityCursor& priorities,
                               Workspace* workspace) {
  struct Waiting {
    Turn turn;
    uint64_t age;
  };
  TapeWriter turns(workspace);
  // The sorts are stable, so the one that matters most comes last.
  std::optional<RecordSorter> by_rank;
  std::optional<RecordSorter> by_age;
  const uint64_t memory = workspace->memory_share(3);
  if (priorities.by_rank()) by_rank.emplace(workspace, memory);
  if (priorities.by_age()) by_age.emplace(workspace, memory);
  const auto after_rank = [&](Waiting one) {
    by_age ? by_age->AddFixed(~one.age, one.turn) : turns.Put(one.turn);
  };
  for (RunReader<uint64_t> reader(workspace, &memberships); reader.More();) {
    Turn turn{High(reader.Peek()), 0};
    for (; reader.More() && High(reader.Peek()) == turn.node; reader.Get()) ++turn.slots;
    const Priority priority = priorities.Find(turn.node);
    const Waiting one{turn, priority.age};
    by_rank ? by_rank->AddFixed(~priority.rank, one) : after_rank(one);
  }
  if (by_rank) {
    CCF_ASSIGN_OR_RETURN(Tape sorted, by_rank->Finish());
    for (RecordReader reader(workspace, std::move(sorted)); !reader.done(); reader.Next())
      after_rank(reader.fixed<Waiting>());
  }
  if (by_age) {
    CCF_ASSIGN_OR_RETURN(Tape sorted, by_age->Finish());
    for (RecordReader reader(workspace, std::move(sorted)); !reader.done(); reader.Next())
      turns.Put(reader.fixed<Turn>());
  }
  return turns.Finish();
}

// Returns a key of a slot and the next slot of its group, for each that has one.
absl::StatusOr<Keys> ChainSlots(const Keys& memberships, const Tape& turns, Workspace* workspace) {
  Sorter<uint64_t> sorter(workspace, workspace->working_memory());
  uint32_t next_slot = 0;
  CCF_RETURN_IF_ERROR(ForEachRecord<Turn>(turns, workspace, [&](Turn turn) {
    sorter.Add(0, MakeKey(turn.node, std::exchange(next_slot, next_slot + turn.slots)));
  }));
  CCF_ASSIGN_OR_RETURN(const Keys first_slots, sorter.Finish());

  RunReader<uint64_t> reader(workspace, &memberships);
  for (RunReader<uint64_t> nodes(workspace, &first_slots); nodes.More();) {
    const uint64_t node = nodes.Get();
    for (uint32_t slot = Low(node); reader.More() && High(reader.Peek()) == High(node); ++slot)
      sorter.Add(0, MakeKey(Low(reader.Get()), slot));
  }
  CCF_ASSIGN_OR_RETURN(const Keys by_group, sorter.Finish());

  reader.Open(&by_group);
  while (reader.More()) {
    const uint64_t slot = reader.Get();
    if (reader.More() && High(reader.Peek()) == High(slot))
      sorter.Add(0, MakeKey(Low(slot), Low(reader.Peek())));
  }
  return sorter.Finish();
}

// Holds a number other than 0 for some of the slots that are yet to come. Not thread-safe.
class SlotMail {
 public:
  SlotMail(uint64_t slots, Workspace* workspace)
      : workspace_(workspace),
        bits_(std::bit_width(std::min(slots, workspace->memory_share(4 * sizeof(uint32_t))))),
        near_(workspace->Allocate<uint32_t>(size_t{1} << bits_)),
        far_(workspace, (slots >> bits_) + 1, bits_, workspace->memory_share(2)) {}

  void Send(uint32_t slot, uint32_t number) {
    if (uint64_t{slot} >> bits_ == range_) {
      At(slot) = number;
    } else {
      far_.Push(0, {slot, number});
    }
  }

  // Each slot must be asked in turn. Returns 0 if nothing was sent.
  uint32_t Take(uint32_t slot) {
    if (uint64_t{slot} >> bits_ != range_) {
      workspace_->Fail(far_.Drain(++range_, [this](int, std::span<const Pair> letters) {
        for (const Pair letter : letters) At(letter.first) = letter.second;
      }));
    }
    return std::exchange(At(slot), 0);
  }

 private:
  uint32_t& At(uint32_t slot) { return near_[slot & (near_.size() - 1)]; }

  Workspace* const workspace_;
  const int bits_;
  const Buffer<uint32_t> near_;  // The range of slots that the sweep is in.
  uint64_t range_ = 0;
  RangeQueue far_;
};

// Returns a key of its keeper's turn, counted from 1, and itself for each node that is claimed.
absl::StatusOr<Tape> SweepSlots(const Tape& turns, const Keys& chains, uint64_t slots,
                                Workspace* workspace) {
  TapeWriter claims(workspace);
  RunReader<uint64_t> passing(workspace, &chains);
  RunReader<uint64_t> keeping(workspace, &chains);
  SlotMail mail(slots, workspace);
  uint32_t slot = 0;
  uint32_t number = 0;
  CCF_RETURN_IF_ERROR(ForEachRecord<Turn>(turns, workspace, [&](Turn turn) {
    ++number;
    uint32_t keeper = number;
    for (const uint32_t end = slot + turn.slots; slot < end; ++slot) {
      const uint32_t sent = mail.Take(slot);
      const bool has_next = passing.More() && High(passing.Peek()) == slot;
      if (sent != 0) keeper = std::min(keeper, sent);
      if (sent != 0 && has_next) mail.Send(Low(passing.Peek()), sent);
      if (has_next) passing.Get();
    }
    if (keeper != number) claims.Put(MakeKey(keeper, turn.node));
    for (; keeping.More() && High(keeping.Peek()) < slot; keeping.Get()) {
      if (keeper == number) mail.Send(Low(keeping.Peek()), number);
    }
  }));
  return claims.Finish();
}

// Returns a WeightedEdge from each keeper to each node that it claims.
absl::StatusOr<Tape> FindClaims(const PairSource& graph, bool weighted, PriorityCursor& priorities,
                                Workspace* workspace) {
  CCF_ASSIGN_OR_RETURN(const Keys memberships, SortMemberships(graph, weighted, workspace));
  CCF_ASSIGN_OR_RETURN(const Tape turns, ListTurns(memberships, priorities, workspace));
  CCF_ASSIGN_OR_RETURN(const Keys chains, ChainSlots(memberships, turns, workspace));
  CCF_ASSIGN_OR_RETURN(const Tape claims, SweepSlots(turns, chains, memberships.size(), workspace));

  Sorter<uint64_t> sorter(workspace, workspace->working_memory());
  CCF_RETURN_IF_ERROR(
      ForEachRecord<uint64_t>(claims, workspace, [&](uint64_t claim) { sorter.Add(0, claim); }));
  CCF_ASSIGN_OR_RETURN(const Keys by_keeper, sorter.Finish());
  RunReader<uint64_t> reader(workspace, &by_keeper);
  TapeWriter edges(workspace);
  uint32_t number = 0;
  CCF_RETURN_IF_ERROR(ForEachRecord<Turn>(turns, workspace, [&](Turn turn) {
    for (++number; reader.More() && High(reader.Peek()) == number;)
      edges.Put(WeightedEdge{turn.node, Low(reader.Get()), 0});
  }));
  return edges.Finish();
}

// Returns each copy that `graph` has of the `claims`, with its weight.
absl::StatusOr<Tape> WeighClaims(const Tape& claims, const PairSource& graph,
                                 Workspace* workspace) {
  Keys wanted;
  {
    Sorter<uint64_t> sorter(workspace, workspace->working_memory());
    CCF_RETURN_IF_ERROR(ForEachRecord<WeightedEdge>(claims, workspace, [&](WeightedEdge edge) {
      const auto [a, b, weight] = edge;
      sorter.Add(0, MakeKey(std::min(a, b), std::max(a, b)));
    }));
    CCF_ASSIGN_OR_RETURN(wanted, sorter.Finish());
  }
  RunReader<uint64_t> reader(workspace, &wanted);
  TapeWriter edges(workspace);
  CCF_RETURN_IF_ERROR(SortEdges(graph, /*weighted=*/true, workspace, [&](const PairBlock& block) {
    for (size_t i = 0; i < block.size(); ++i) {
      const uint64_t pair = MakeKey(block.sources[i], block.targets[i]);
      while (reader.More() && reader.Peek() < pair) reader.Get();
      if (reader.More() && reader.Peek() == pair)
        edges.Put(WeightedEdge{block.sources[i], block.targets[i], block.weights[i]});
    }
    return absl::OkStatus();
  }));
  return edges.Finish();
}

class AnyEdge final : public RowPredicate {
 public:
  bool Decide(int /*thread*/, const PairBatch& batch, std::span<DropMask> drops) override {
    std::ranges::fill(drops.first(batch.size()), kDropEdge);
    return HoldsEdges(batch.kind);
  }
};

}  // namespace

absl::StatusOr<std::unique_ptr<PairSource>> KeepStars(std::unique_ptr<PairSource> graph,
                                                      bool weighted, PriorityCursor priorities,
                                                      Orphans orphans, Workspace* workspace) {
  CCF_ASSIGN_OR_RETURN(Tape claims, FindClaims(*graph, weighted, priorities, workspace));
  if (weighted) {
    CCF_ASSIGN_OR_RETURN(claims, WeighClaims(claims, *graph, workspace));
  }
  auto edges =
      std::make_unique<EdgeTape>(std::move(claims), graph->number_limit(), weighted, workspace);
  CCF_RETURN_IF_ERROR(workspace->status());
  if (orphans == Orphans::kForget) return edges;
  return std::make_unique<JoinedPairs>(
      FilterRows(std::move(graph), std::make_unique<AnyEdge>(), orphans, workspace),
      std::move(edges));
}

}  // namespace ccf
