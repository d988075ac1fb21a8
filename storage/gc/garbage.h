// Frees the data that no graph, job or reader claims.

#ifndef CCF_STORAGE_GC_GARBAGE_H_
#define CCF_STORAGE_GC_GARBAGE_H_

#include <cstdint>

#include "absl/status/status.h"
#include "storage/db/catalog.h"

namespace ccf::storage {

// Collects the garbage of a graph that is marked as having some. The mark stays while readers hold
// any, and `held_by_readers` says so if it is given.
absl::Status CollectGraph(Catalog& catalog, uint64_t graph_id, bool* held_by_readers = nullptr);

// Removes the files that no record names, which a crash or a failed write can leave.
absl::Status CollectStrayFiles(Catalog& catalog);

}  // namespace ccf::storage

#endif  // CCF_STORAGE_GC_GARBAGE_H_
