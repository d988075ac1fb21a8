#include <optional>
#include <utility>

#include "base/blocks/id_order.h"
#include "engine/queries/new_nodes.h"
#include "engine/queries/result_rows.h"
#include "proto/wire/names.h"
#include "proto/wire/wire.h"
#include "server/jobs/resource_pool.h"
#include "server/live/live_graphs.h"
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
absl::StatusOr<NodeLabels> ReadPage(const RowReader& read, PageLimit limit) {
  NodeLabels rows;
  CCF_RETURN_IF_ERROR(read(limit, &rows));
  const PageLimit half = {.rows = limit.rows / 2, .id_bytes = limit.id_bytes / 2};
  for (NodeLabels more; !half.IsReachedBy(rows.nodes) && !half.IsReachedBy(rows.components);) {
    CCF_RETURN_IF_ERROR(read(half, &more));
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
  wanted.components.Clear(rows.components.type());
  for (size_t row = 0; row < rows.size(); ++row) {
    if (rows.sizes[row] < request.min_component_size()) continue;
    if (request.non_roots_only() && std::is_eq(CompareIds(rows.nodes, row, rows.components, row)))
      continue;
    wanted.nodes.AddFrom(rows.nodes, row);
    wanted.AddLabelFrom(rows, row);
  }
  return wanted;
}

// Makes the next rows that are wanted the call's response. Returns false if there are none, and
// sets `has_rows` if it has read any. Only `read` is held between two responses.
absl::StatusOr<bool> SetNextResponse(Call& call, const v1::StreamLabelsRequest& request,
                                     const OpenResult& result, const RowReader& read,
                                     bool* has_rows) {
  CCF_RETURN_IF_ERROR(call.ReserveResponse(kResponseBytes));
  NodeLabels rows;
  while (rows.size() == 0) {
    CCF_RETURN_IF_ERROR(call.BeginWork(kWorkMemory));
    CCF_ASSIGN_OR_RETURN(rows, ReadPage(read, RowsPerResponse(request, LabelType(*result.reader))));
    if (rows.size() == 0) return false;
    *has_rows = true;
    rows = WantedRows(request, std::move(rows));
  }
  v1::StreamLabelsResponse response;
  result.WriteOrigin(&response);
  const ColumnForm form = request.packed() ? ColumnForm::kPacked : ColumnForm::kPlain;
  ToWire(rows.nodes, form, response.mutable_nodes());
  ToWire(rows.components, form, response.mutable_components());
  if (request.include_component_numbers())
    response.mutable_component_numbers()->Add(rows.numbers.begin(), rows.numbers.end());
  CCF_RETURN_IF_ERROR(call.SetResponse(response));
  return true;
}

absl::StatusOr<RowReader> PrepareRows(const Backend& backend, Call& call,
                                      const ResultReader& result,
                                      const std::optional<NodeId>& after) {
  RowReader read;
  const auto prepare = [&](const Resources& resources) {
    CCF_ASSIGN_OR_RETURN(read, ReadRows(result, after, resources));
    return absl::OkStatus();
  };
  call.ReleaseMemory();
  CCF_ASSIGN_OR_RETURN(const uint64_t memory, UsefulRowsMemory(result));
  if (result.ordered() == nullptr || result.entities() != nullptr) {
    CCF_RETURN_IF_ERROR(backend.pool->RunSoon(memory, call.cancel_check(), prepare));
    return read;
  }
  // If the disk has no room for the preparation, reads must go on, however slowly.
  if (memory > 0 && backend.pool->RunForStream(memory, call.cancel_check(), prepare).ok())
    return read;
  CCF_RETURN_IF_ERROR(call.BeginWork(kWorkMemory));
  return ReadRowsDirectly(*result.ordered(), after);
}

absl::Status NarrowToNewNodes(const Backend& backend, Call& call, const OpenResult& result,
                              uint64_t revision, RowReader* read) {
  call.ReleaseMemory();
  CCF_ASSIGN_OR_RETURN(ResultInput input, result.Input(backend));
  const auto narrow = [&](const Resources& resources) {
    CCF_ASSIGN_OR_RETURN(const Revision* const graph, input.Graph());
    CCF_ASSIGN_OR_RETURN(*read, OnlyNewNodes(std::move(*read), *graph, revision, resources));
    return absl::OkStatus();
  };
  return backend.pool->RunSoon(input.UsefulMemory(), call.cancel_check(), narrow);
}

absl::Status SendLabels(const Backend& backend, Call& call, const OpenResult& result,
                        const v1::StreamLabelsRequest& request) {
  if (request.min_component_size() < 0)
    return absl::InvalidArgumentError("min_component_size is negative");
  if (request.since_revision() < 0) return absl::InvalidArgumentError("since_revision is negative");
  if (request.non_roots_only() && result.reader->entities() != nullptr) {
    return absl::InvalidArgumentError(
        "no member names an entity, so there are no roots to leave out\nUse another --label.");
  }
  std::optional<NodeId> after;
  if (request.has_start_after()) {
    CCF_ASSIGN_OR_RETURN(after, FromWire(request.start_after(), result.reader->id_type()));
  }
  CCF_ASSIGN_OR_RETURN(RowReader read, PrepareRows(backend, call, *result.reader, after));
  if (request.since_revision() > 0)
    CCF_RETURN_IF_ERROR(NarrowToNewNodes(backend, call, result, request.since_revision(), &read));
  bool has_rows = request.since_revision() > 0;
  while (true) {
    CCF_ASSIGN_OR_RETURN(const bool more, SetNextResponse(call, request, result, read, &has_rows));
    if (!more) break;
    // A stream that breaks is resumed by the job's id, however long it has lasted.
    if (result.live != nullptr) backend.live->kept().Find(result.reader->job());
    CCF_RETURN_IF_ERROR(call.SendResponse());
  }
  if (call.has_sent()) return absl::OkStatus();
  v1::StreamLabelsResponse empty;
  result.WriteOrigin(&empty);
  if (has_rows) {  // But none was wanted.
    empty.mutable_nodes();
    empty.mutable_components();
  }
  return call.SetResponse(empty);
}

}  // namespace

absl::Status StreamLabels(const Backend& backend, Call& call,
                          const v1::StreamLabelsRequest& request) {
  return ReadResult(backend, call, {request.result()}, [&](const OpenResult& result) {
    return SendLabels(backend, call, result, request);
  });
}

}  // namespace ccf
