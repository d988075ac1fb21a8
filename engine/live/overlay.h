// A graph's current components: a stored result, and in memory what commits have changed since.
//
// An addition unites clusters, at a cost that does not depend on their size. A removal first reads
// the members and edges of its cluster, and then solves that again.

#ifndef CCF_ENGINE_LIVE_OVERLAY_H_
#define CCF_ENGINE_LIVE_OVERLAY_H_

#include <atomic>
#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "absl/synchronization/mutex.h"
#include "engine/live/cluster_set.h"
#include "engine/live/live_base.h"
#include "engine/queries/diff.h"
#include "engine/queries/subgraph.h"

namespace ccf {

// Blocks by revision. A commit only adds, or only removes.
using Commits = std::map<uint64_t, std::vector<EdgeBlock>>;

// Some nodes' components at one revision, which later commits leave as they are.
struct OverlayView {
  uint64_t revision = 0;
  // For each node. One of size 0 stands for a node that the graph lacks.
  std::vector<Piece> components;
  // Whether the component is as the base has it.
  std::vector<bool> untouched;
  // Those that were small enough, by the node that names them.
  absl::flat_hash_map<uint32_t, Cluster> clusters;
};

// Apply() is for one thread at a time. The rest is thread-safe, and sees only whole commits.
class Overlay {
 public:
  struct Limits {
    uint64_t bytes;         // That the overlay may grow to.
    uint64_t cluster_size;  // The most nodes that it solves again for one commit.
  };
  using RevisionSink = std::function<absl::Status(uint64_t revision, const ComponentChange&)>;

  explicit Overlay(std::shared_ptr<const LiveBase> base);

  const LiveBase& base() const { return *base_; }
  uint64_t revision() const { return revision_; }
  uint64_t bytes() const { return bytes_; }

  // Applies the commits after revision(), which are all that there are up to `through`. Returns
  // false if it had to stop at one that is beyond `limits`, and may also stop early without that.
  // Then calls `on_applied`, and tells `sink`, unless that is empty, what each commit did. After an
  // error the overlay is still right, but `sink` may have missed something.
  absl::StatusOr<bool> Apply(const Commits& commits, uint64_t through, Limits limits,
                             absl::FunctionRef<void()> on_applied, const RevisionSink& sink);

  // Copies the clusters of at most `max_size` nodes. It ends early, but not before its second row,
  // once those hold `max_items` pieces and edges. `nodes` must have the graph's id type.
  absl::StatusOr<OverlayView> View(const IdColumn& nodes, uint64_t max_size,
                                   uint64_t max_items) const;
  absl::StatusOr<IdColumn> Ids(std::span<const uint32_t> nodes) const;
  // Ascending. Nothing if the ids take over `max_bytes`.
  absl::StatusOr<std::optional<IdColumn>> Members(const Cluster& cluster, uint64_t max_bytes) const;
  // The cluster's edges that count. Nothing if they take over `max_bytes`.
  absl::StatusOr<std::optional<MemoryGraph>> Subgraph(const Cluster& cluster,
                                                      uint64_t max_bytes) const;

  // Reads every node with its label. The overlay must outlive the reader, and not change meanwhile.
  absl::StatusOr<RowReader> ReadRows(const Resources& resources) const;

 private:
  class Update;
  class Rows;

  // So few that even the longest take little memory.
  static constexpr size_t kIdsAtATime = 64;

  // An id, and what the base says of it unless the overlay knew its node already.
  struct Found {
    NumberingReader::Place place;
    uint32_t node = kNoNode;  // If it had a number when it was looked for.
    Piece component;
  };

  absl::StatusOr<std::vector<Found>> FindInBase(const IdColumn& ids) const
      ABSL_LOCKS_EXCLUDED(mutex_);
  // The node's cluster, or kRemoved if the graph lacks it, or nothing if the base's word stands.
  std::optional<ClusterSet::Index> Locate(uint32_t node, const Piece& component) const;
  // The ascending members of the cluster's whole components.
  absl::StatusOr<std::vector<uint32_t>> BaseMembers(const Cluster& cluster) const;

  const std::shared_ptr<const LiveBase> base_;
  std::atomic<uint64_t> revision_;
  std::atomic<uint64_t> bytes_ = 0;

  // Apply() holds it to change the two, and needs no lock to read them.
  mutable absl::Mutex mutex_;
  NodeNumbers numbers_;
  ClusterSet clusters_{&numbers_};
};

}  // namespace ccf

#endif  // CCF_ENGINE_LIVE_OVERLAY_H_
