#include "proto/wire/names.h"
#include "proto/wire/wire.h"
#include "server/services/resolve.h"
#include "server/services/result_streams.h"

namespace ccf {
namespace {

// A message is full at this size. It is all that a client holds by not reading.
constexpr uint64_t kResponseBytes = 512 * kKiB;
// For a block of labels, and for a message as columns, as an object and as bytes.
constexpr uint64_t kWorkMemory = 4 * kMiB;

// About what an id takes in a message, as an object or as bytes, whichever is more.
size_t CostOf(const IdColumn& ids, size_t row, bool packed) {
  if (ids.type() == IdType::kInt) return sizeof(int64_t);
  return ids.Text(row).size() + (packed ? sizeof(uint32_t) : sizeof(std::string));
}

bool IsWanted(const v1::StreamLabelsRequest& request, const LabelBlock& block, size_t row) {
  const size_t component = block.component_rows[row];
  if (block.components.sizes[component] < request.min_component_size()) return false;
  if (!request.non_roots_only()) return true;
  const IdColumn& roots = block.components.ids;
  return roots.type() == IdType::kInt ? block.nodes.Int(row) != roots.Int(component)
                                      : block.nodes.Text(row) != roots.Text(component);
}

// Fills `response` from the rows of `block` that start at `row`. Returns the first row left.
size_t FillResponse(const v1::StreamLabelsRequest& request, const LabelBlock& block, size_t row,
                    v1::StreamLabelsResponse* response) {
  IdColumn nodes(block.nodes.type());
  IdColumn components(block.nodes.type());
  for (size_t bytes = 0; row < block.size() && bytes < kResponseBytes; ++row) {
    if (!IsWanted(request, block, row)) continue;
    const size_t component = block.component_rows[row];
    nodes.AddFrom(block.nodes, row);
    components.AddFrom(block.components.ids, component);
    bytes += CostOf(block.nodes, row, request.packed()) +
             CostOf(block.components.ids, component, request.packed());
    if (request.include_component_numbers()) {
      response->add_component_numbers(block.components.numbers[component]);
      bytes += sizeof(int64_t);
    }
  }
  const ColumnForm form = request.packed() ? ColumnForm::kPacked : ColumnForm::kPlain;
  ToWire(nodes, form, response->mutable_nodes());
  ToWire(components, form, response->mutable_components());
  return row;
}

// Makes the wanted rows of the next block that has any the call's response, and steps past them.
// A block that fills several messages is read for each, so that it is not held in between.
absl::Status SetNextResponse(Call& call, const v1::StreamLabelsRequest& request,
                             const ResultReader& result, LabelPosition* position) {
  CCF_RETURN_IF_ERROR(call.ReserveResponse(kResponseBytes));
  v1::StreamLabelsResponse response;
  response.set_job(FormatJobId(result.job()));
  while (position->block < result.block_count() && !TypeOf(response.nodes()).has_value()) {
    CCF_RETURN_IF_ERROR(call.BeginWork(kWorkMemory));
    LabelBlock block;
    CCF_RETURN_IF_ERROR(result.Read(position->block, &block));
    position->row = FillResponse(request, block, position->row, &response);
    if (position->row == block.size()) *position = {.block = position->block + 1};
  }
  return call.SetResponse(response);
}

}  // namespace

absl::Status StreamLabels(const Backend& backend, Call& call,
                          const v1::StreamLabelsRequest& request) {
  CCF_ASSIGN_OR_RETURN(const auto result, OpenResult(backend, call, request.result()));
  if (request.min_component_size() < 0)
    return absl::InvalidArgumentError("min_component_size is negative");
  LabelPosition position;
  if (request.has_start_after()) {
    CCF_ASSIGN_OR_RETURN(const NodeId after, FromWire(request.start_after(), result->id_type()));
    CCF_RETURN_IF_ERROR(call.BeginWork(kWorkMemory));
    CCF_ASSIGN_OR_RETURN(position, result->SeekAfter(after));
  }
  do {
    CCF_RETURN_IF_ERROR(SetNextResponse(call, request, *result, &position));
    CCF_RETURN_IF_ERROR(call.SendResponse());
  } while (position.block < result->block_count());
  return absl::OkStatus();
}

}  // namespace ccf
