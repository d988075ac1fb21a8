// A graph's pairs of nodes that must stay apart.
//
// They are few beside its edges, so each change writes them all into a new segment. A revision then
// names just one, and compactions leave it alone.

#ifndef CCF_STORAGE_GRAPHS_APART_PAIRS_H_
#define CCF_STORAGE_GRAPHS_APART_PAIRS_H_

#include <memory>

#include "base/blocks/edge_block.h"
#include "storage/db/catalog.h"
#include "storage/db/database.h"
#include "storage/db/records.h"

namespace ccf::storage {

// As Revision::apart(). The segment must stay pinned while this is used.
class StoredApartPairs : public EdgeSource {
 public:
  StoredApartPairs(const Database& database, const ApartRecord& record, IdType id_type)
      : database_(database), record_(record), id_type_(id_type) {}

  GraphShape shape() const override;
  size_t block_count() const override { return record_.blocks; }
  BlockKind kind(size_t /*index*/) const override { return BlockKind::kAddEdges; }
  absl::Status Read(size_t index, EdgeBlock* block) const override;

 private:
  const Database& database_;
  const ApartRecord record_;
  const IdType id_type_;
};

// The pairs that an erasure takes along, in the same commit. For one thread at a time.
class ApartErasure {
 public:
  // Pins the graph's pairs as they are now.
  static absl::StatusOr<std::unique_ptr<ApartErasure>> Begin(Catalog& catalog,
                                                             std::string_view name);
  virtual ~ApartErasure() = default;

  virtual absl::Status AddNodes(const IdColumn& nodes) = 0;
  // Stages the pairs that name none of those nodes. Call it once, before the transaction.
  virtual absl::Status Finish() = 0;
  // UNAVAILABLE if the graph's pairs have changed since Begin().
  virtual absl::Status Check(const GraphRecord& graph) const = 0;
  virtual void AddTo(Batch& batch, GraphRecord& graph) const = 0;
};

}  // namespace ccf::storage

#endif  // CCF_STORAGE_GRAPHS_APART_PAIRS_H_
