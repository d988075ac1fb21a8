// Counts, for each cluster, how many of its nodes have each key.
//
// A cluster's counts are sorted by key and lie side by side, so comparing two clusters costs a few
// cache lines. A long tally is a chain of such runs, each many times longer than the one before it
// (Bentley and Saxe, 1980), so adding a small cluster to a giant rewrites only the shortest. A
// cluster with one key, once, needs no run.
//
// The runs are paged to a scratch file if they outgrow the memory. That is the last resort, for a
// few clusters that share more keys than fit, since no window of edges can make those smaller.

#ifndef CCF_ENGINE_KRUSKAL_TALLIES_H_
#define CCF_ENGINE_KRUSKAL_TALLIES_H_

#include <cstdint>
#include <span>

#include "absl/functional/function_ref.h"
#include "absl/status/status.h"
#include "engine/ids/pair_source.h"
#include "engine/runtime/paged_array.h"

namespace ccf {

// Not thread-safe.
class Tallies {
 public:
  // Keys are from 1 to this.
  static constexpr uint32_t kMaxKey = INT32_MAX;

  // What the tallies will hold at the start.
  struct Shape {
    uint32_t clusters;
    uint64_t entries;  // The keys of each cluster, summed.
    uint32_t last_key;
    // If false, each count is one, and clusters that share a key are never merged.
    bool counted;
  };

  // A key that two clusters both have.
  struct Shared {
    uint32_t key;
    uint64_t first_count;
    uint64_t second_count;
  };
  // Returns whether keys larger than this one still matter.
  using Visitor = absl::FunctionRef<bool(const Shared&)>;

  // False if the runs could outgrow their 31-bit links.
  static bool CanHold(const Shape& shape);
  static absl::Status TooMany();
  // With less memory than the first, the runs are paged to a scratch file. It needs the second.
  static uint64_t BytesFor(const Shape& shape);
  static uint64_t LeastBytesFor(const Shape& shape);

  // Each cluster starts without keys.
  Tallies(Workspace* workspace, const Shape& shape, uint64_t memory);

  // Call this before all else, in the order of clusters and then of keys.
  void Add(uint32_t cluster, uint32_t key, uint32_t count);

  // Visits the keys that two clusters share, in no order.
  void ForEachShared(uint32_t first, uint32_t second, Visitor visit);
  // Moves the counts of cluster `from` to cluster `into`.
  void Merge(uint32_t into, uint32_t from);
  // Visits a cluster's keys in ascending order.
  void ForEachKey(uint32_t cluster, absl::FunctionRef<void(uint32_t key, uint32_t count)> visit);

  // Brings the tallies of these pairs of clusters to the cache. It skips equal ends.
  void PrefetchEnds(std::span<const Pair> pairs) const;

 private:
  // The word at which a run starts, or kLone plus a key, or 0 for none.
  using Link = uint32_t;
  // Its entries are the words from `begin` up to `end`: a key, and its count if those are kept.
  struct Run {
    uint32_t size() const { return end - begin; }
    uint32_t begin = 0;
    uint32_t end = 0;
    Link next = 0;
  };

  Run Open(Link link, int side);
  uint32_t CountAt(uint32_t entry) const { return stride_ == 1 ? 1 : words_.Get(entry + 1); }
  void Append(uint32_t key, uint32_t count);
  uint32_t Seek(uint32_t entry, uint32_t end, uint32_t key) const;
  template <typename Visit>
  void ForEachRunFromLongest(const Run& run, const Visit& visit);
  template <typename Visit>
  void ForEachMatch(uint32_t first, uint32_t second, Visit visit);
  uint32_t WordsOf(uint32_t cluster);
  void FuseTop(uint32_t cluster, uint32_t other);
  void Compact();

  const uint32_t stride_;  // The words of an entry.
  const Buffer<Link> heads_;
  const uint32_t capacity_;
  PagedArray<uint32_t> words_;  // The runs, in the order of their making, with dead ones between.
  uint32_t end_;
};

}  // namespace ccf

#endif  // CCF_ENGINE_KRUSKAL_TALLIES_H_
