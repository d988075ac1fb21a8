#include "engine/kruskal/cluster_list.h"

#include "base/status.h"
#include "engine/kruskal/tables.h"
#include "engine/kruskal/tallies.h"
#include "engine/sort/sorter.h"

namespace ccf {
namespace {

// A cluster's count of a key.
struct Holding {
  uint32_t cluster;
  uint32_t key;
  uint32_t count;
};

// Adds `holdings` to a list whose clusters have none of those keys.
absl::Status AddHoldings(const Tape& holdings, ClusterList* clusters, Workspace* workspace) {
  SortedRun<WideKey> sorted;
  {
    Sorter<WideKey> sorter(workspace, workspace->working_memory());
    CCF_RETURN_IF_ERROR(ForEachRecord<Holding>(holdings, workspace, [&](const Holding& held) {
      sorter.Add(0, MakeWideKey(held.cluster, MakeKey(held.key, held.count)));
    }));
    CCF_ASSIGN_OR_RETURN(sorted, sorter.Finish());
  }
  RunReader<WideKey> added(workspace, &sorted);
  const uint32_t size = clusters->size;
  ClusterWriter writer(workspace, clusters->counted);
  ClusterReader reader(workspace, std::move(*clusters));
  for (uint32_t cluster = 0; cluster < size; ++cluster) {
    const auto add_below = [&](uint32_t key) {
      for (; added.More() && added.Peek() < MakeWideKey(cluster, MakeKey(key, 0)); added.Get())
        writer.AddKey(High(Low(added.Peek())), Low(Low(added.Peek())));
    };
    const uint32_t nodes = reader.Next([&](uint32_t key, uint32_t count) {
      add_below(key);
      writer.AddKey(key, count);
    });
    add_below(UINT32_MAX);
    writer.EndCluster(nodes);
  }
  *clusters = writer.Finish();
  return workspace->status();
}

// Returns a Holding for each Tag.
absl::StatusOr<Tape> NumberKeys(const Tape& tags, Workspace* workspace, TagKeys* keys) {
  Sorter<WideKey> sorter(workspace, workspace->working_memory());
  CCF_RETURN_IF_ERROR(ForEachRecord<Tag>(tags, workspace, [&](const Tag& tag) {
    sorter.Add(0, MakeWideKey(tag.key, MakeKey(tag.limit, tag.node)));
  }));
  CCF_ASSIGN_OR_RETURN(const SortedRun<WideKey> sorted, sorter.Finish());
  TapeWriter table(workspace);
  TapeWriter holdings(workspace);
  table.Put(UINT64_MAX);
  uint64_t last_key = 0;
  for (RunReader<WideKey> reader(workspace, &sorted); reader.More();) {
    const WideKey tag = reader.Get();
    if (keys->last == 0 || High(tag) != last_key) {
      if (keys->last++ == Tallies::kMaxKey) return Tallies::TooMany();
      table.Put(last_key = High(tag));
      if (keys->limits.empty() || keys->limits.back().limit != High(Low(tag)))
        keys->limits.push_back({.first = keys->last, .limit = High(Low(tag))});
    }
    holdings.Put(Holding{.cluster = Low(Low(tag)), .key = keys->last, .count = 1});
  }
  keys->table = table.Finish();
  return holdings.Finish();
}

}  // namespace

absl::StatusOr<ClusterList> ListNodes(uint32_t nodes, Tape tags, Workspace* workspace,
                                      TagKeys* keys, bool may_pass_limits) {
  CCF_ASSIGN_OR_RETURN(const Tape holdings, NumberKeys(std::exchange(tags, {}), workspace, keys));
  const auto is_counted = [](TagKeys::Stretch stretch) { return stretch.limit > 1; };
  ClusterList clusters{.counted = may_pass_limits || std::ranges::any_of(keys->limits, is_counted),
                       .size = nodes};
  if (keys->last > 0) CCF_RETURN_IF_ERROR(AddHoldings(holdings, &clusters, workspace));
  return clusters;
}

absl::StatusOr<Tape> TakeUnsharedKeys(ClusterList* clusters, Workspace* workspace) {
  SortedRun<WideKey> by_key;
  {
    Sorter<WideKey> sorter(workspace, workspace->working_memory());
    const uint32_t size = clusters->size;
    ClusterWriter bare(workspace, clusters->counted);
    ClusterReader reader(workspace, std::move(*clusters));
    for (uint32_t cluster = 0; cluster < size; ++cluster) {
      bare.EndCluster(reader.Next([&](uint32_t key, uint32_t count) {
        sorter.Add(0, MakeWideKey(key, MakeKey(cluster, count)));
      }));
    }
    *clusters = bare.Finish();
    CCF_ASSIGN_OR_RETURN(by_key, sorter.Finish());
  }
  TapeWriter shared(workspace);
  TapeWriter unshared(workspace);
  uint32_t last_key = 0;
  for (RunReader<WideKey> reader(workspace, &by_key); reader.More();) {
    const WideKey held = reader.Get();
    const uint32_t key = High(held);
    const bool is_shared = key == last_key || (reader.More() && High(reader.Peek()) == key);
    (is_shared ? shared : unshared).Put(Holding{High(Low(held)), key, Low(Low(held))});
    last_key = key;
  }
  CCF_RETURN_IF_ERROR(AddHoldings(shared.Finish(), clusters, workspace));
  return unshared.Finish();
}

absl::Status PutKeysBack(const Tape& taken, const Tape& places, ClusterList* clusters,
                         Workspace* workspace) {
  TapeWriter writer(workspace);
  CCF_RETURN_IF_ERROR(ForEachRecord<Holding>(
      taken, workspace, [&](const Holding& held) { writer.Put(held.cluster); }));
  CCF_ASSIGN_OR_RETURN(Tape found, LookUpIn(places, writer.Finish(), workspace));
  TapeReader moved(workspace, std::move(found));
  CCF_RETURN_IF_ERROR(ForEachRecord<Holding>(taken, workspace, [&](const Holding& held) {
    writer.Put(Holding{moved.Get<uint32_t>(), held.key, held.count});
  }));
  return AddHoldings(writer.Finish(), clusters, workspace);
}

}  // namespace ccf
