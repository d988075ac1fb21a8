// Clusters on tapes: all that Kruskal's algorithm must know of them, which is not their members.

#ifndef CCF_ENGINE_KRUSKAL_CLUSTER_LIST_H_
#define CCF_ENGINE_KRUSKAL_CLUSTER_LIST_H_

#include <algorithm>
#include <cstdint>
#include <utility>
#include <vector>

#include "absl/status/statusor.h"
#include "engine/runtime/tape.h"

namespace ccf {

// Something that a node has in common with others, such as its source or its true cluster.
struct Tag {
  static constexpr uint32_t kNoLimit = UINT32_MAX;

  uint32_t node;
  uint32_t limit;  // How many nodes with this key a cluster may hold.
  uint64_t key;    // Those without a limit must be larger than all others.
};

// The keys of some tags, numbered from 1 in their order.
struct TagKeys {
  // The keys from `first` until the next stretch have this limit.
  struct Stretch {
    uint32_t first;
    uint32_t limit;
  };

  uint32_t LimitOf(uint32_t key) const {
    return (std::ranges::upper_bound(limits, key, {}, &Stretch::first) - 1)->limit;
  }

  uint32_t last = 0;
  Tape table;                   // Each number's Tag::key, after UINT64_MAX for number 0.
  std::vector<Stretch> limits;  // Few, since nearly all limits are one, or none.
};

// A tape that has ended reads as zeros, so empty tapes are single nodes without tags.
struct ClusterList {
  bool counted = false;  // If not, a cluster has no key twice.
  uint32_t size = 0;
  uint64_t entries = 0;  // The keys of each cluster, summed.
  uint32_t most_keys = 0;
  uint32_t second_most_keys = 0;
  Tape sizes;    // Each cluster's number of nodes, less one.
  Tape tallies;  // Each cluster's ascending keys, each with its count if `counted`, and then a 0.
};

// Give it each cluster's keys, and then its size. Not thread-safe.
class ClusterWriter {
 public:
  ClusterWriter(Workspace* workspace, bool counted)
      : list_{.counted = counted}, sizes_(workspace), tallies_(workspace) {}

  uint32_t size() const { return list_.size; }

  void AddKey(uint32_t key, uint32_t count) {
    for (; ended_ < list_.size; ++ended_) tallies_.Put<uint32_t>(0);
    tallies_.Put(key);
    if (list_.counted) tallies_.Put(count);
    ++keys_;
  }
  void EndCluster(uint32_t size) {
    if (size > 1) {
      for (; sized_ < list_.size; ++sized_) sizes_.Put<uint32_t>(0);
      sizes_.Put(size - 1);
      ++sized_;
    }
    ++list_.size;
    list_.entries += keys_;
    list_.second_most_keys = std::clamp(keys_, list_.second_most_keys, list_.most_keys);
    list_.most_keys = std::max(list_.most_keys, std::exchange(keys_, 0));
  }

  ClusterList Finish() {
    list_.sizes = sizes_.Finish();
    list_.tallies = tallies_.Finish();
    return std::move(list_);
  }

 private:
  ClusterList list_;
  TapeWriter sizes_;
  TapeWriter tallies_;
  uint32_t keys_ = 0;  // Of the current cluster.
  // Zeros are written only when something follows them. These say how far each tape has come.
  uint32_t sized_ = 0;
  uint32_t ended_ = 0;
};

// Frees the list as it goes. Not thread-safe.
class ClusterReader {
 public:
  ClusterReader(Workspace* workspace, ClusterList list)
      : counted_(list.counted),
        sizes_(workspace, std::move(list.sizes)),
        tallies_(workspace, std::move(list.tallies)) {}

  // Visits the next cluster's keys with their counts, and returns its size.
  template <typename Visit>
  uint32_t Next(Visit visit) {
    while (const auto key = tallies_.Get<uint32_t>())
      visit(key, counted_ ? tallies_.Get<uint32_t>() : 1);
    return sizes_.Get<uint32_t>() + 1;
  }
  void CopyNext(ClusterWriter* out) {
    out->EndCluster(Next([&](uint32_t key, uint32_t count) { out->AddKey(key, count); }));
  }

 private:
  const bool counted_;
  TapeReader sizes_;
  TapeReader tallies_;
};

// The functions below take most of the free memory for the while.

// Makes a cluster of each number below `nodes`, with its share of the Tag records.
absl::StatusOr<ClusterList> ListNodes(uint32_t nodes, Tape tags, Workspace* workspace,
                                      TagKeys* keys, bool may_pass_limits);

// A key that only one cluster has can neither forbid a union nor be counted in one. This takes such
// keys out of the list, and returns them for PutKeysBack().
absl::StatusOr<Tape> TakeUnsharedKeys(ClusterList* clusters, Workspace* workspace);
// `places` has the number that each cluster of that time now has.
absl::Status PutKeysBack(const Tape& taken, const Tape& places, ClusterList* clusters,
                         Workspace* workspace);

}  // namespace ccf

#endif  // CCF_ENGINE_KRUSKAL_CLUSTER_LIST_H_
