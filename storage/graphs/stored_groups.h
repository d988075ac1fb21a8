// The memberships that a graph keeps.
//
// Each load of them is a segment of MemberBlocks, keyed by their number, and a last entry that says
// where their runs end. Loads are never merged or compacted. Only an erasure writes one anew.

#ifndef CCF_STORAGE_GRAPHS_STORED_GROUPS_H_
#define CCF_STORAGE_GRAPHS_STORED_GROUPS_H_

#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "storage/db/catalog.h"
#include "storage/db/records.h"
#include "storage/db/segment.h"
#include "storage/gc/pins.h"
#include "storage/graphs/graph_store.h"

namespace ccf::storage {

GroupInfo InfoOf(const GroupRecord& record);

// The segments must stay pinned while it is used.
class StoredGroups final : public KeptGroups {
 public:
  StoredGroups(const Database& database, GroupRecord record)
      : database_(database), record_(std::move(record)) {}

  uint64_t max_group() const override;
  std::vector<Load> loads() const override;
  absl::StatusOr<std::vector<uint64_t>> ReadRunEnds(size_t load) const override;
  absl::Status Read(size_t load, uint64_t index, MemberBlock* block) const override;

 private:
  const Database& database_;
  const GroupRecord record_;
};

class StagedGroups final : public GroupWriter {
 public:
  StagedGroups(const DataDirectory& directory, GroupSettings settings)
      : settings_(std::move(settings)), segment_(directory) {}

  absl::Status Add(MemberBlock& block) override;
  absl::Status Flush() override { return segment_.Flush(); }
  absl::Status Finish() override;
  const StagedGroups& staged() const override { return *this; }

  // FAILED_PRECONDITION if the graph cannot take them.
  absl::Status Check(const GraphRecord& graph) const;
  // Makes them a load of the graph's head.
  void AddTo(Batch& batch, GraphRecord& graph) const;
  GroupRecord::Load AddSegmentTo(Batch& batch, uint64_t graph_id, uint64_t revision) const;

 private:
  absl::Status WriteBlock();

  const GroupSettings settings_;
  SegmentWriter segment_;
  MemberBlock block_;
  KeyDigest last_key_;
  uint64_t rows_ = 0;
  uint64_t blocks_ = 0;
  std::vector<uint64_t> run_ends_;
};

// Takes the memberships of erased nodes out of a graph. It is used as a VerdictErasure is.
class GroupErasure {
 public:
  static absl::StatusOr<std::unique_ptr<GroupErasure>> Begin(Catalog& catalog,
                                                             std::string_view name);

  absl::Status AddNodes(const IdColumn& nodes);
  // Reads all the memberships, and stages each load that names one of the nodes.
  absl::Status Finish();
  absl::Status Check(const GraphRecord& graph) const;
  void AddTo(Batch& batch, GraphRecord& graph) const;

 private:
  GroupErasure(Catalog& catalog, const GroupRecord& old, Pin pin)
      : catalog_(catalog), old_(old), pin_(std::move(pin)), stored_(catalog.database(), old) {}

  // Gives `kept` the load's other rows, if it is not null. Returns whether that is not all of them.
  absl::StatusOr<bool> Sift(size_t load, StagedGroups* kept) const;

  Catalog& catalog_;
  const GroupRecord old_;
  const Pin pin_;
  const StoredGroups stored_;
  IdColumn nodes_;  // Ascending from Finish() on.
  std::vector<std::pair<size_t, std::unique_ptr<StagedGroups>>> rewritten_;
};

}  // namespace ccf::storage

#endif  // CCF_STORAGE_GRAPHS_STORED_GROUPS_H_
