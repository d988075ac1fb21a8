#include "engine/queries/result_rows.h"

#include <memory>
#include <utility>

#include "base/coding.h"
#include "base/status.h"
#include "engine/entities/entity_rows.h"
#include "engine/result/patch.h"
#include "engine/result/root_ids.h"
#include "engine/result/sort_members.h"

namespace ccf {
namespace {

RowReader ReadFrom(const OrderedResult& result, LabelPosition position,
                   std::shared_ptr<RootIds> root_ids) {
  return [&result, position, root_ids = std::move(root_ids)](PageLimit limit,
                                                             NodeLabels* rows) mutable {
    return result.Read(&position, limit, root_ids.get(), rows);
  };
}

absl::StatusOr<LabelPosition> StartOf(const OrderedResult& result,
                                      const std::optional<NodeId>& after) {
  return after ? result.SeekAfter(*after) : LabelPosition();
}

// Reads the rows of those `ids` that are nodes. A component's number is its own row among them.
RowReader ReadRowsOf(const ResultReader& result, const std::shared_ptr<const IdColumn>& ids) {
  return [&result, ids, next = size_t{0}](PageLimit limit, NodeLabels* rows) mutable {
    rows->Clear(ids->type());
    while (rows->size() == 0 && next < ids->size()) {
      IdColumn some(ids->type());
      for (size_t i = next; i < ids->size() && !limit.IsReachedBy(some); ++i) some.AddFrom(*ids, i);
      CCF_ASSIGN_OR_RETURN(const NodeLabels labels, result.Lookup(some, limit));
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

class UnknownRootIds final : public RootIds {
 public:
  absl::Status AddId(uint32_t /*root*/, IdColumn* out) override {
    out->type() == IdType::kInt ? out->AddInt(0) : out->AddText("");
    return absl::OkStatus();
  }
};

// A patch holds whole components, both of its own and of the result under it.
absl::StatusOr<std::array<RowReader, 2>> ReadPatchedRows(const ResultReader& a,
                                                         const ResultReader& b) {
  IdColumn either(a.id_type());
  for (const ResultReader* result : {&a, &b}) {
    CCF_ASSIGN_OR_RETURN(const PatchRows patch, ReadPatch(*result));
    either.AddRange(patch.ids, 0, patch.ids.size());
  }
  const auto ids = std::make_shared<const IdColumn>(DistinctIds(either));
  return std::array{ReadRowsOf(a, ids), ReadRowsOf(b, ids)};
}

}  // namespace

void AppendRows(NodeLabels* rows, FrameFile* file, Workspace* workspace) {
  if (rows->nodes.empty() && rows->components.empty()) return;
  std::string frame;
  rows->nodes.EncodeTo(&frame);
  rows->components.EncodeTo(&frame);
  PutArray(rows->sizes, &frame);
  PutArray(rows->numbers, &frame);
  file->Append(frame, workspace);
  rows->Clear(rows->nodes.type());
}

absl::Status TakeRows(FrameFile& file, NodeLabels* rows) {
  CCF_ASSIGN_OR_RETURN(std::string_view in, file.Read());
  rows->Clear(rows->nodes.type());
  const bool whole =
      in.empty() || (rows->nodes.DecodeFrom(&in) && rows->components.DecodeFrom(&in) &&
                     GetArray(&in, &rows->sizes) && GetArray(&in, &rows->numbers));
  return whole ? absl::OkStatus() : FrameFile::Damaged();
}

absl::StatusOr<uint64_t> UsefulRowsMemory(const ResultReader& result) {
  if (result.ordered() != nullptr && result.entities() == nullptr)
    return UsefulRootIdsMemory(result);
  constexpr uint64_t kBytesPerNode = 256;
  CCF_ASSIGN_OR_RETURN(const SizeCounts sizes, result.SizeDistribution());
  uint64_t bytes = 2 * kMinJobMemory;
  for (const auto& [size, count] : sizes) bytes += kBytesPerNode * size * count;
  return bytes;
}

absl::StatusOr<RowReader> ReadRows(const ResultReader& result, const std::optional<NodeId>& after,
                                   const Resources& resources) {
  if (result.entities() != nullptr) return ReadEntityRows(result, after, resources);
  const OrderedResult* const ordered = result.ordered();
  if (ordered == nullptr) return SortMembers(result, after, resources);
  if (UsefulRootIdsMemory(result) == 0) return ReadRowsDirectly(*ordered, after);
  CCF_ASSIGN_OR_RETURN(const LabelPosition start, StartOf(*ordered, after));
  CCF_ASSIGN_OR_RETURN(std::unique_ptr<RootIds> root_ids, FindRootIds(result, start, resources));
  return ReadFrom(*ordered, start, std::move(root_ids));
}

absl::StatusOr<RowReader> ReadRowsDirectly(const OrderedResult& result,
                                           const std::optional<NodeId>& after) {
  CCF_ASSIGN_OR_RETURN(const LabelPosition start, StartOf(result, after));
  return ReadFrom(result, start, nullptr);
}

bool DifferOnlyInPatches(const ResultReader& a, const ResultReader& b) {
  return a.full() != nullptr && b.full() != nullptr && a.full()->identity() == b.full()->identity();
}

absl::StatusOr<std::array<RowReader, 2>> ReadWhatMayDiffer(const ResultReader& a,
                                                           const ResultReader& b,
                                                           const Resources& resources) {
  // Equal components may still have different entity ids.
  if (DifferOnlyInPatches(a, b) && a.entities() == nullptr) return ReadPatchedRows(a, b);
  CCF_ASSIGN_OR_RETURN(RowReader of_a, ReadRows(a, std::nullopt, resources));
  CCF_ASSIGN_OR_RETURN(RowReader of_b, ReadRows(b, std::nullopt, resources));
  return std::array{std::move(of_a), std::move(of_b)};
}

absl::StatusOr<RowReader> ReadUnnamedRows(const ResultReader& result, const Resources& resources) {
  if (result.ordered() == nullptr) return SortMembers(result, std::nullopt, resources);
  return ReadFrom(*result.ordered(), {}, std::make_shared<UnknownRootIds>());
}

absl::StatusOr<std::array<RowReader, 2>> ReadUnnamedRowsThatMayDiffer(const ResultReader& a,
                                                                      const ResultReader& b,
                                                                      const Resources& resources) {
  if (DifferOnlyInPatches(a, b)) return ReadPatchedRows(a, b);
  CCF_ASSIGN_OR_RETURN(RowReader of_a, ReadUnnamedRows(a, resources));
  CCF_ASSIGN_OR_RETURN(RowReader of_b, ReadUnnamedRows(b, resources));
  return std::array{std::move(of_a), std::move(of_b)};
}

}  // namespace ccf
