// Entity ids that a user brings, as rows of a node and its entity.

#ifndef CCF_ENGINE_ENTITIES_GIVEN_ENTITIES_H_
#define CCF_ENGINE_ENTITIES_GIVEN_ENTITIES_H_

#include "absl/status/statusor.h"
#include "base/blocks/edge_block.h"
#include "engine/ids/node_names.h"
#include "engine/queries/result_rows.h"
#include "engine/runtime/monitor.h"
#include "engine/sort/sorted_run.h"

namespace ccf {

// Makes a block of edges between text ids, from each spelled node to its entity. INVALID_ARGUMENT
// if an entity is too long.
absl::StatusOr<EdgeBlock> ToEntityRows(const IdColumn& nodes, const IdColumn& entities);

// Not thread-safe.
class GivenEntities {
 public:
  // `rows` has such blocks, for a graph with these ids. If it is null, there are no entities.
  // INVALID_ARGUMENT if a node has two.
  static absl::StatusOr<GivenEntities> Number(const EdgeSource* rows, IdType type,
                                              Workspace* workspace);

  // It has the nodes too.
  const NodeNames& entities() const { return names_; }
  // The rows have no `components`, and sizes of 0. The reader must not outlive this.
  RowReader Read(Workspace* workspace) const;

 private:
  explicit GivenEntities(IdType type) : type_(type) {}

  IdType type_;
  NodeNames names_{IdType::kText};
  SortedRun<uint64_t> rows_;  // A node and its entity.
};

}  // namespace ccf

#endif  // CCF_ENGINE_ENTITIES_GIVEN_ENTITIES_H_
