#include <memory>
#include <utility>

#include "base/blocks/id_order.h"
#include "engine/result/root_ids.h"
#include "proto/wire/names.h"
#include "proto/wire/wire.h"
#include "server/jobs/resource_pool.h"
#include "server/services/resolve.h"
#include "server/services/result_streams.h"

namespace ccf {
namespace {

// A message is full at this size. It is all that a client holds by not reading.
constexpr uint64_t kResponseBytes = 512 * kKiB;
// For a block of labels, and for a message as columns, as an object and as bytes.
constexpr uint64_t kWorkMemory = 4 * kMiB;

// Besides the bytes of its text, an id takes room in a message as a number or as an object.
PageLimit RowsPerResponse(const v1::StreamLabelsRequest& request, IdType type) {
  const size_t id_bytes =
      type == IdType::kText && !request.packed() ? sizeof(std::string) : sizeof(int64_t);
  const size_t row_bytes =
      2 * id_bytes + (request.include_component_numbers() ? sizeof(int64_t) : 0);
  return {.rows = kResponseBytes / row_bytes, .id_bytes = kResponseBytes / 2};
}

// A read ends with its block, which may be small. This goes on until the page is half full.
absl::StatusOr<NodeLabels> ReadRows(const ResultReader& result, PageLimit limit, RootIds* root_ids,
                                    LabelPosition* position) {
  NodeLabels rows;
  CCF_RETURN_IF_ERROR(result.Read(position, limit, root_ids, &rows));
  const PageLimit half = {.rows = limit.rows / 2, .id_bytes = limit.id_bytes / 2};
  for (NodeLabels more; !half.IsReachedBy(rows.nodes) && !half.IsReachedBy(rows.components);) {
    CCF_RETURN_IF_ERROR(result.Read(position, half, root_ids, &more));
    if (more.size() == 0) break;
    rows.nodes.AddRange(more.nodes, 0, more.size());
    rows.components.AddRange(more.components, 0, more.size());
    rows.sizes.insert(rows.sizes.end(), more.sizes.begin(), more.sizes.end());
    rows.numbers.insert(rows.numbers.end(), more.numbers.begin(), more.numbers.end());
  }
  return rows;
}

NodeLabels WantedRows(const v1::StreamLabelsRequest& request, NodeLabels rows) {
  if (request.min_component_size() <= 1 && !request.non_roots_only()) return rows;
  NodeLabels wanted;
  wanted.Clear(rows.nodes.type());
  for (size_t row = 0; row < rows.size(); ++row) {
    if (rows.sizes[row] < request.min_component_size()) continue;
    if (request.non_roots_only() && std::is_eq(CompareIds(rows.nodes, row, rows.components, row)))
      continue;
    wanted.nodes.AddFrom(rows.nodes, row);
    wanted.AddLabelFrom(rows, row);
  }
  return wanted;
}

// Makes the next rows that are wanted the call's response. Returns false if there are none. Only
// `position` and `root_ids` are held between two responses.
absl::StatusOr<bool> SetNextResponse(Call& call, const v1::StreamLabelsRequest& request,
                                     const ResultReader& result, const Origin& origin,
                                     RootIds* root_ids, LabelPosition* position) {
  CCF_RETURN_IF_ERROR(call.ReserveResponse(kResponseBytes));
  NodeLabels rows;
  while (rows.size() == 0) {
    CCF_RETURN_IF_ERROR(call.BeginWork(kWorkMemory));
    CCF_ASSIGN_OR_RETURN(
        rows, ReadRows(result, RowsPerResponse(request, result.id_type()), root_ids, position));
    if (rows.size() == 0) return false;
    rows = WantedRows(request, std::move(rows));
  }
  v1::StreamLabelsResponse response;
  origin.WriteTo(&response);
  const ColumnForm form = request.packed() ? ColumnForm::kPacked : ColumnForm::kPlain;
  ToWire(rows.nodes, form, response.mutable_nodes());
  ToWire(rows.components, form, response.mutable_components());
  if (request.include_component_numbers())
    response.mutable_component_numbers()->Add(rows.numbers.begin(), rows.numbers.end());
  CCF_RETURN_IF_ERROR(call.SetResponse(response));
  return true;
}

// Null if the result needs none. So it is too if the disk has no room for them, since reads must go
// on then, however slowly.
std::unique_ptr<RootIds> TryFindRootIds(const Backend& backend, Call& call,
                                        const ResultReader& result, LabelPosition start) {
  std::unique_ptr<RootIds> root_ids;
  const auto find = [&](const Resources& resources) {
    CCF_ASSIGN_OR_RETURN(root_ids, FindRootIds(result, start, resources));
    return absl::OkStatus();
  };
  call.ReleaseMemory();
  const uint64_t memory = UsefulRootIdsMemory(result);
  if (memory > 0) backend.pool->RunForStream(memory, call.cancel_check(), find).IgnoreError();
  return root_ids;
}

}  // namespace

absl::Status StreamLabels(const Backend& backend, Call& call,
                          const v1::StreamLabelsRequest& request) {
  bool stale = false;
  CCF_ASSIGN_OR_RETURN(const auto result, OpenResult(backend, call, request.result(), 0, &stale));
  const Origin origin = OriginOf(*result, stale);
  if (request.min_component_size() < 0)
    return absl::InvalidArgumentError("min_component_size is negative");
  LabelPosition position;
  if (request.has_start_after()) {
    CCF_ASSIGN_OR_RETURN(const NodeId after, FromWire(request.start_after(), result->id_type()));
    CCF_RETURN_IF_ERROR(call.BeginWork(kWorkMemory));
    CCF_ASSIGN_OR_RETURN(position, result->SeekAfter(after));
  }
  const std::unique_ptr<RootIds> root_ids = TryFindRootIds(backend, call, *result, position);
  const LabelPosition start = position;
  for (bool sent = false;; sent = true) {
    CCF_ASSIGN_OR_RETURN(const bool more, SetNextResponse(call, request, *result, origin,
                                                          root_ids.get(), &position));
    if (!more && sent) return absl::OkStatus();
    if (!more) break;
    CCF_RETURN_IF_ERROR(call.SendResponse());
  }
  v1::StreamLabelsResponse empty;
  origin.WriteTo(&empty);
  if (position != start) {  // There were rows, but none was wanted.
    empty.mutable_nodes();
    empty.mutable_components();
  }
  return call.SetResponse(empty);
}

}  // namespace ccf
