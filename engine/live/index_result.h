// Reads the index of a live graph as a result.

#ifndef CCF_ENGINE_LIVE_INDEX_RESULT_H_
#define CCF_ENGINE_LIVE_INDEX_RESULT_H_

#include <cstdint>
#include <memory>
#include <optional>
#include <string>

#include "absl/synchronization/mutex.h"
#include "base/blocks/result.h"
#include "base/key_value.h"
#include "engine/live/index_settings.h"
#include "engine/rules/list_set_aside.h"

namespace ccf::live {

// The index must outlive it, and not change. Thread-safe.
class IndexResult final : public ResultReader {
 public:
  // Errors call the graph `name`. If `only` is given, ForEachMember() leaves out the clusters whose
  // records that does not have.
  IndexResult(std::shared_ptr<const IndexSettings> settings, const KeyValueReader* index,
              std::string name, uint64_t job, uint64_t revision,
              const KeyValueReader* only = nullptr);

  uint64_t job() const override { return job_; }
  uint64_t revision() const override { return revision_; }
  IdType id_type() const override { return settings_->id_type(); }

  absl::StatusOr<NodeLabels> Lookup(const IdColumn& nodes, PageLimit limit) const override;
  absl::StatusOr<MemberPage> Members(const NodeId& node, const std::optional<NodeId>& after,
                                     PageLimit limit) const override;
  absl::StatusOr<ComponentPage> Components(uint64_t offset, uint64_t min_size,
                                           PageLimit limit) const override;
  absl::StatusOr<SizeCounts> SizeDistribution() const override;
  absl::StatusOr<std::optional<EdgeBlock>> ComponentEdges(const NodeId& node,
                                                          uint64_t max_bytes) const override;
  absl::Status ForEachMember(MemberVisitor visit) const override;

  // The weight of the strongest copy of an edge, if the index shows one.
  absl::StatusOr<std::optional<double>> FindEdge(std::string_view a, std::string_view b) const;
  absl::StatusOr<bool> AreTogether(const NodeId& a, const NodeId& b) const;

  // Nothing unless a rule has set aside an edge between the two.
  absl::StatusOr<std::optional<SetAsideEdge>> FindSetAsideEdge(const NodeId& a,
                                                               const NodeId& b) const;

 private:
  struct StoredCluster {
    std::string bytes;
    ClusterRecord record;  // Points into them.
    Handle part = 0;       // Under which the node that led here is filed.
  };
  // A place in the list of components.
  struct Bookmark {
    uint64_t offset = 0;
    std::string key = {kSizeTable};
  };

  // Returns false if the graph lacks the node. It reads nothing if `cluster` has it already.
  absl::StatusOr<bool> FindCluster(std::string_view id, StoredCluster* cluster) const;
  absl::Status RequireCluster(const NodeId& node, StoredCluster* cluster) const;
  using EdgeVisitor = absl::FunctionRef<absl::Status(std::string_view, std::string_view, double)>;
  absl::Status ForEachMemberOf(const ClusterRecord& cluster,
                               absl::FunctionRef<absl::Status(std::string_view)> visit) const;
  absl::Status ForEachTogetherPair(const ClusterRecord& cluster, EdgeVisitor visit) const;
  absl::Status CheckIdType(IdType type) const;
  absl::Status ReadLargeMembers(const ClusterRecord& cluster, const std::string& begin,
                                PageLimit limit, MemberPage* page) const;

  const std::shared_ptr<const IndexSettings> settings_;
  const KeyValueReader& index_;
  const std::string name_;
  const uint64_t job_;
  const uint64_t revision_;
  const KeyValueReader* const only_;

  // Where the last page ended, so that the next need not count its way there.
  mutable absl::Mutex mutex_;
  mutable Bookmark bookmark_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace ccf::live

#endif  // CCF_ENGINE_LIVE_INDEX_RESULT_H_
