// Changes a graph's verdicts: through GraphStore::ChangeVerdicts(), or as part of an erasure.

#ifndef CCF_STORAGE_GRAPHS_VERDICT_CHANGES_H_
#define CCF_STORAGE_GRAPHS_VERDICT_CHANGES_H_

#include <memory>
#include <optional>
#include <set>
#include <string>

#include "storage/db/catalog.h"
#include "storage/graphs/stored_verdicts.h"

namespace ccf::storage {

// The verdicts that an erasure takes along, in the same commit. If the table has ever named one of
// its nodes, it is written anew, so that no old run holds the id. For one thread at a time.
class VerdictErasure {
 public:
  // Pins the graph's verdicts as they are now.
  static absl::StatusOr<std::unique_ptr<VerdictErasure>> Begin(Catalog& catalog,
                                                               std::string_view name);

  absl::Status AddNodes(const IdColumn& nodes);
  // Call it once, before the transaction.
  absl::Status Finish();
  // UNAVAILABLE if the graph's verdicts have changed since Begin().
  absl::Status Check(const GraphRecord& graph) const;
  void AddTo(Batch& batch, GraphRecord& graph) const;

 private:
  VerdictErasure(const Database& database, VerdictRecord old, Pin pin);

  const Database& database_;
  const VerdictRecord old_;
  const Pin pin_;
  const StoredTable table_;  // With its deletions.
  std::set<std::string> named_;
  std::optional<StagedTable> kept_;
  VerdictRecord kept_record_;
};

}  // namespace ccf::storage

#endif  // CCF_STORAGE_GRAPHS_VERDICT_CHANGES_H_
