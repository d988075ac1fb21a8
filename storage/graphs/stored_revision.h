// Reads a revision's blocks.

#ifndef CCF_STORAGE_GRAPHS_STORED_REVISION_H_
#define CCF_STORAGE_GRAPHS_STORED_REVISION_H_

#include <memory>
#include <string_view>

#include "absl/status/statusor.h"
#include "storage/db/catalog.h"
#include "storage/graphs/graph_store.h"

namespace ccf::storage {

// What `pin` claims: the revision's base, unless it claims no segments, and then its commits.
// `revision` describes the whole graph.
absl::StatusOr<std::unique_ptr<Revision>> OpenRevision(const Catalog& catalog,
                                                       const RevisionRecord& revision, Pin pin);

// Pins and opens a graph's current revision, and sets `graph` to the record that names it.
absl::StatusOr<std::unique_ptr<Revision>> OpenHead(Catalog& catalog, std::string_view name,
                                                   GraphRecord* graph);

// Claims the same without opening it.
absl::StatusOr<Pin> PinHead(Catalog& catalog, std::string_view name, GraphRecord* graph);

}  // namespace ccf::storage

#endif  // CCF_STORAGE_GRAPHS_STORED_REVISION_H_
