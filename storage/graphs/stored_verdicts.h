// A revision's verdicts: the pairs of nodes that must stay apart, and those that must be together.
//
// They are a StoredTable with a key for each pair and direction, so the partners of a node lie side
// by side. A key is the verdict's letter and the two ids.

#ifndef CCF_STORAGE_GRAPHS_STORED_VERDICTS_H_
#define CCF_STORAGE_GRAPHS_STORED_VERDICTS_H_

#include <memory>
#include <string>
#include <vector>

#include "absl/synchronization/mutex.h"
#include "base/blocks/id_key.h"
#include "base/blocks/verdicts.h"
#include "storage/graphs/stored_table.h"

namespace ccf::storage {

inline constexpr std::string_view kVerdictMark = "+";

// The revision must stay pinned while this is used. Thread-safe.
class StoredVerdicts {
 public:
  StoredVerdicts(const Database& database, const RevisionRecord& revision);

  // As Revision's.
  VerdictPairs pairs() const { return {pairs_.apart.get(), pairs_.together.get()}; }
  absl::StatusOr<bool> AreTogether(const NodeId& a, const NodeId& b) const;

 private:
  const StoredTable table_;
  ByVerdict<std::unique_ptr<EdgeSource>> pairs_;
};

}  // namespace ccf::storage

#endif  // CCF_STORAGE_GRAPHS_STORED_VERDICTS_H_
