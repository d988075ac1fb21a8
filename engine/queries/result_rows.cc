#include "engine/queries/result_rows.h"

#include <memory>

#include "base/status.h"
#include "engine/result/patch.h"
#include "engine/result/root_ids.h"

namespace ccf {
namespace {

constexpr PageLimit kRowsAtATime = {.id_bytes = 2 * kResultBlockBytes};

// Reads the rows of those `ids` that are nodes. A component's number is its own row among them.
RowReader ReadRowsOf(const ResultReader& result, const std::shared_ptr<const IdColumn>& ids) {
  return [&result, ids, next = size_t{0}](NodeLabels* rows) mutable {
    rows->Clear(ids->type());
    while (rows->size() == 0 && next < ids->size()) {
      IdColumn some(ids->type());
      for (size_t i = next; i < ids->size() && !kRowsAtATime.IsReachedBy(some); ++i)
        some.AddFrom(*ids, i);
      CCF_ASSIGN_OR_RETURN(const NodeLabels labels, result.Lookup(some, kRowsAtATime));
      for (size_t i = 0; i < labels.size(); ++i, ++next) {
        if (labels.sizes[i] == 0) continue;
        rows->nodes.AddFrom(some, i);
        rows->components.AddFrom(labels.components, i);
        rows->sizes.push_back(labels.sizes[i]);
        rows->numbers.push_back(LowerBound(*ids, labels.components, i));
      }
    }
    return absl::OkStatus();
  };
}

}  // namespace

absl::StatusOr<RowReader> ReadAllRows(const ResultReader& result, const Resources& resources) {
  std::shared_ptr<RootIds> root_ids;
  if (UsefulRootIdsMemory(result) > 0) {
    CCF_ASSIGN_OR_RETURN(root_ids, FindRootIds(result, {}, resources));
  }
  return RowReader([&result, root_ids, position = LabelPosition()](NodeLabels* rows) mutable {
    return result.Read(&position, kRowsAtATime, root_ids.get(), rows);
  });
}

bool DifferOnlyInPatches(const ResultReader& a, const ResultReader& b) {
  return a.full() != nullptr && b.full() != nullptr && a.full()->identity() == b.full()->identity();
}

absl::StatusOr<std::array<RowReader, 2>> ReadWhatMayDiffer(const ResultReader& a,
                                                           const ResultReader& b,
                                                           const Resources& resources) {
  if (!DifferOnlyInPatches(a, b)) {
    CCF_ASSIGN_OR_RETURN(RowReader of_a, ReadAllRows(a, resources));
    CCF_ASSIGN_OR_RETURN(RowReader of_b, ReadAllRows(b, resources));
    return std::array{std::move(of_a), std::move(of_b)};
  }
  // A patch holds whole components, both of its own and of the result under it.
  IdColumn either(a.id_type());
  for (const ResultReader* result : {&a, &b}) {
    CCF_ASSIGN_OR_RETURN(const PatchRows patch, ReadPatch(*result));
    either.AddRange(patch.ids, 0, patch.ids.size());
  }
  const auto ids = std::make_shared<const IdColumn>(DistinctIds(either));
  return std::array{ReadRowsOf(a, ids), ReadRowsOf(b, ids)};
}

}  // namespace ccf
