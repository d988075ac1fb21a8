// Converts ids and edges between base's types and the API's messages.
//
// FromWire checks all that it reads, and its errors are INVALID_ARGUMENT. Functions that fill an
// argument replace its contents and keep its memory, so reuse messages and blocks.

#ifndef CCF_PROTO_WIRE_WIRE_H_
#define CCF_PROTO_WIRE_WIRE_H_

#include <optional>

#include "absl/status/statusor.h"
#include "absl/time/time.h"
#include "base/blocks/edge_block.h"
#include "base/blocks/groups.h"
#include "base/blocks/id_column.h"
#include "ccf/v1/graph_service.pb.h"
#include "ccf/v1/ids.pb.h"

namespace ccf {

google::protobuf::Timestamp ToWire(absl::Time time);
absl::Time FromWire(const google::protobuf::Timestamp& time);

google::protobuf::Duration ToWire(absl::Duration duration);
absl::Duration FromWire(const google::protobuf::Duration& duration);

v1::IdType ToWire(IdType type);
absl::StatusOr<IdType> FromWire(v1::IdType type);

void ToWire(const NodeId& id, v1::NodeId* wire);
absl::StatusOr<NodeId> FromWire(const v1::NodeId& wire);
// The same, for an id that must be of `type`.
absl::StatusOr<NodeId> FromWire(const v1::NodeId& wire, IdType type);

// kPlain is `ints` or `texts`. kPacked is `narrow_ints` where the ids allow, and `packed_texts`.
enum class ColumnForm { kPlain, kPacked };

void ToWire(const IdColumn& ids, ColumnForm form, v1::IdColumn* wire);
// Reads a column in any form, whose ids must be of `type`.
absl::Status FromWire(const v1::IdColumn& wire, IdType type, IdColumn* ids);
// The type of the ids in `wire`, unless it is empty.
std::optional<IdType> TypeOf(const v1::IdColumn& wire);

// Makes `wire` a batch of the block's edges, nodes or ranks.
void ToWire(const EdgeBlock& block, v1::EdgeBatch* wire, ColumnForm form = ColumnForm::kPacked);
// Reads a batch's edges, nodes or ranks, as `kind` says. Only added edges of a `weighted` graph
// have weights, and they must. With `times`, those that are missing become NaN.
absl::Status FromWire(const v1::EdgeBatch& wire, BlockKind kind, IdType type, bool weighted,
                      EdgeBlock* block, bool times = false);

void ToWire(const MemberBlock& block, v1::EdgeBatch* wire);
absl::Status FromWire(const v1::EdgeBatch& wire, IdType type, MemberBlock* block);

}  // namespace ccf

#endif  // CCF_PROTO_WIRE_WIRE_H_
