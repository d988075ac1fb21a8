#include "engine/entities/entity_rows.h"

#include <memory>
#include <utility>

#include "engine/ids/name_join.h"

namespace ccf {
namespace {

void DropRowsThrough(const NodeId& node, NodeLabels* rows) {
  NodeLabels all = std::move(*rows);
  rows->Clear(all.nodes.type());
  for (size_t row = 0; row < all.size(); ++row) {
    if (all.nodes.Id(row) <= node) continue;
    rows->nodes.AddFrom(all.nodes, row);
    rows->sizes.push_back(all.sizes[row]);
    rows->numbers.push_back(all.numbers[row]);
  }
}

}  // namespace

absl::StatusOr<std::string_view> EntityCursor::EntityOf(std::string_view label) {
  const std::string key = LabelKey(label);
  CCF_ASSIGN_OR_RETURN(const KeyValueReader::Entry* const entry, cursor_.Seek(key));
  if (entry == nullptr || entry->first != key) return DamagedEntities();
  return entry->second;
}

// The rows go to one file, and then their entities to another, frame by frame.
absl::StatusOr<RowReader> ReadEntityRows(const ResultReader& result,
                                         const std::optional<NodeId>& after,
                                         const Resources& resources) {
  CCF_ASSIGN_OR_RETURN(const RowReader read, ReadUnnamedRows(result, resources));
  Workspace workspace(resources);
  const auto nodes = std::make_shared<FrameFile>("nodes");
  EntityCursor cursor(result.entities());
  SparseNameWriter entities(&workspace);
  TapeWriter numbers(&workspace);
  TapeWriter frame_sizes(&workspace);
  for (NodeLabels rows; workspace.status().ok();) {
    CCF_RETURN_IF_ERROR(
        read({.rows = kRowFrameBytes / kMaxEntityBytes, .id_bytes = kRowFrameBytes}, &rows));
    if (rows.size() == 0) break;
    CCF_RETURN_IF_ERROR(NoteNewLabels(rows, &entities, [&](const std::string& label) {
      return absl::StatusOr<std::string>(cursor.EntityOf(label));
    }));
    if (after && rows.nodes.Id(0) <= *after) DropRowsThrough(*after, &rows);
    if (rows.size() == 0) continue;
    rows.components.Clear(IdType::kText);
    numbers.PutAll<uint32_t>(rows.numbers);
    frame_sizes.Put<uint32_t>(rows.size());
    AppendRows(&rows, nodes.get(), &workspace);
  }
  nodes->Finish();

  const auto labels = std::make_shared<FrameFile>("entities");
  const NodeNames names = entities.Finish();
  const Tape wanted = numbers.Finish();
  TapeReader sizes(&workspace, frame_sizes.Finish());
  NodeLabels frame;
  frame.Clear(IdType::kText);
  auto size = sizes.Get<uint32_t>();
  const auto add = [&](std::string_view entity) {
    frame.components.AddText(entity);
    if (frame.components.size() < size) return;
    AppendRows(&frame, labels.get(), &workspace);
    size = sizes.Get<uint32_t>();
  };
  if (wanted.bytes() > 0)
    CCF_RETURN_IF_ERROR(JoinNames(wanted, names, workspace.working_memory(), &workspace, add));
  labels->Finish();
  CCF_RETURN_IF_ERROR(workspace.status());
  return RowReader([nodes, labels](PageLimit /*limit*/, NodeLabels* rows) {
    NodeLabels named;
    CCF_RETURN_IF_ERROR(TakeRows(*nodes, rows));
    CCF_RETURN_IF_ERROR(TakeRows(*labels, &named));
    rows->components = std::move(named.components);
    return rows->components.size() == rows->size() ? absl::OkStatus() : FrameFile::Damaged();
  });
}

}  // namespace ccf
