// Decides which cluster each entity id passes to.
//
// 1. List each old entity and new cluster that share members.
// 2. Order them by the shared members of sources that are limited to one, and then by all shared
//    members, most first. Ties go to the smaller entity id, and then to the cluster with the
//    smaller member.
// 3. In that order, give the id to the cluster, unless either is taken. The clusters that are left
//    get new ids.
// 4. An id that is left is retired, and stands for the entity of its first cluster in that order.
//    One that shares nothing is gone.
//
// Entities and clusters are numbers here, in the order of their ids and of their smallest members.

#ifndef CCF_ENGINE_ENTITIES_SUCCESSION_H_
#define CCF_ENGINE_ENTITIES_SUCCESSION_H_

#include "absl/functional/function_ref.h"
#include "engine/entities/entity_table.h"
#include "engine/ids/node_names.h"
#include "engine/ids/pair_source.h"
#include "engine/queries/result_rows.h"
#include "engine/rules/rules.h"
#include "engine/sort/key.h"

namespace ccf {

// Nodes that are new have the entity kNoNode, and those that are gone have that cluster.
struct Overlap {
  // Its place in the order of step 2.
  WideKey Turn() const { return MakeWideKey(MakeKey(~limited, ~shared), MakeKey(entity, cluster)); }

  uint32_t entity = kNoNode;
  uint32_t cluster = kNoNode;
  uint32_t limited = 0;
  uint32_t shared = 0;
};

// Step 1, on the rows' nodes and numbers. Returns the overlaps by entity and then by cluster. It
// leaves out one that is all of both, if the rows have `sizes` other than 0 to show that.
absl::StatusOr<Tape> FindOverlaps(RowReader old_rows, RowReader new_rows, const Rules& rules,
                                  Workspace* workspace);

// Tapes of Pair.
struct Succession {
  Tape heirs;    // Each cluster of an overlap, in order, with the entity that it gets or kNoNode.
  Tape retired;  // Each entity that no cluster gets, with the one that it stands for or kNoNode.
};

// Steps 2 to 4.
absl::StatusOr<Succession> Succeed(const Tape& overlaps, Workspace* workspace);

// Visits each cluster of `heirs` with its entity's id: one of `entities`, or else a new one.
absl::Status NameHeirs(const Tape& heirs, const NodeNames& entities, EntityMinter minter,
                       Workspace* workspace,
                       absl::FunctionRef<void(uint32_t cluster, std::string_view entity)> visit);

// Lists text by ascending numbers, of which some may be left out. Not thread-safe.
class SparseNameWriter {
 public:
  explicit SparseNameWriter(Workspace* workspace) : writer_(workspace, IdType::kText) {}

  // The least number that Add() still takes.
  uint32_t next() const { return next_; }
  void Add(uint32_t number, std::string_view name) {
    while (next_++ < number) writer_.Add(std::string_view(""));
    writer_.Add(name);
  }
  NodeNames Finish() { return writer_.Finish(); }

 private:
  NameWriter writer_;
  uint32_t next_ = 0;
};

// The ids of the `numbers` that are not kNoNode, as JoinNames() returns them.
absl::StatusOr<Tape> JoinKnownNames(const Tape& numbers, const NodeNames& names,
                                    Workspace* workspace);

}  // namespace ccf

#endif  // CCF_ENGINE_ENTITIES_SUCCESSION_H_
