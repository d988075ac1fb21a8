// Reads a result's rows with entity ids for labels.

#ifndef CCF_ENGINE_ENTITIES_ENTITY_ROWS_H_
#define CCF_ENGINE_ENTITIES_ENTITY_ROWS_H_

#include <optional>

#include "base/blocks/id_key.h"
#include "base/status.h"
#include "engine/entities/succession.h"

namespace ccf {

// As ReadRows(), for a result that has entities().
absl::StatusOr<RowReader> ReadEntityRows(const ResultReader& result,
                                         const std::optional<NodeId>& after,
                                         const Resources& resources);

// Finds the entities of ascending labels, whether those are few or all. Not thread-safe.
class EntityCursor {
 public:
  explicit EntityCursor(const KeyValueReader* table)
      : cursor_(table, LabelKey(""), EndOfPrefix(LabelKey(""))) {}

  // The id lasts until the next call.
  absl::StatusOr<std::string_view> EntityOf(std::string_view label);

 private:
  KeyValueCursor cursor_;
};

// Lists in `names` what `name_of` makes of each label that `rows` are the first to show. Rows are
// in node order, so a component's first row is that of its label.
template <typename NameOf>
absl::Status NoteNewLabels(const NodeLabels& rows, SparseNameWriter* names, NameOf name_of) {
  for (size_t row = 0; row < rows.size(); ++row) {
    if (rows.numbers[row] < names->next()) continue;
    const absl::StatusOr<std::string> name = name_of(SpellId(rows.nodes, row));
    if (!name.ok()) return name.status();
    names->Add(rows.numbers[row], *name);
  }
  return absl::OkStatus();
}

}  // namespace ccf

#endif  // CCF_ENGINE_ENTITIES_ENTITY_ROWS_H_
