#include "engine/entities/given_entities.h"

#include <memory>
#include <utility>

#include "absl/strings/str_cat.h"
#include "base/blocks/id_key.h"
#include "base/status.h"
#include "base/text.h"
#include "engine/entities/entity_table.h"
#include "engine/ids/numbering.h"
#include "engine/sort/sorter.h"

namespace ccf {

absl::StatusOr<EdgeBlock> ToEntityRows(const IdColumn& nodes, const IdColumn& entities) {
  if (nodes.size() != entities.size())
    return absl::InvalidArgumentError("every node needs one entity");
  for (size_t row = 0; row < entities.size(); ++row) {
    if (entities.Text(row).size() <= kMaxEntityBytes) continue;
    return absl::InvalidArgumentError(absl::StrCat("the entity id ", Quote(entities.Text(row)),
                                                   " is longer than ", kMaxEntityBytes, " bytes"));
  }
  if (nodes.type() == IdType::kText) return EdgeBlock{BlockKind::kAddEdges, nodes, entities, {}};
  EdgeBlock rows{BlockKind::kAddEdges, IdColumn(IdType::kText), entities, {}};
  for (size_t row = 0; row < nodes.size(); ++row) rows.sources.AddText(SpellId(nodes, row));
  return rows;
}

absl::StatusOr<GivenEntities> GivenEntities::Number(const EdgeSource* rows, IdType type,
                                                    Workspace* workspace) {
  GivenEntities given(type);
  if (rows == nullptr || rows->block_count() == 0) return given;
  Monitor monitor({}, kMaxRounds, workspace->disk());
  CCF_ASSIGN_OR_RETURN(NumberedGraph graph, NumberGraph(*rows, workspace, &monitor));
  {
    Sorter<uint64_t> sorter(workspace, workspace->working_memory());
    CCF_RETURN_IF_ERROR(graph.pairs->Scan([&](int thread, const PairBatch& batch) {
      for (size_t i = 0; i < batch.size(); ++i)
        sorter.Add(thread, MakeKey(batch.sources[i], batch.targets[i]));
      return absl::OkStatus();
    }));
    CCF_ASSIGN_OR_RETURN(given.rows_, sorter.Finish());
  }
  given.names_ = std::move(graph.names);

  uint64_t last = UINT64_MAX;
  for (RunReader<uint64_t> reader(workspace, &given.rows_); reader.More(); last = reader.Get()) {
    if (High(reader.Peek()) != High(last)) continue;
    NameReader names(workspace, &given.names_);
    const std::string node(names.Bytes(High(last)));
    const std::string first = Quote(names.Bytes(Low(last)));
    return absl::InvalidArgumentError(absl::StrCat(
        "node ",
        type == IdType::kText ? Quote(node) : absl::StrCat(std::get<int64_t>(ReadId(type, node))),
        " has two entities in the earlier labels: ", first, " and ",
        Quote(names.Bytes(Low(reader.Peek())))));
  }
  CCF_RETURN_IF_ERROR(workspace->status());
  return given;
}

RowReader GivenEntities::Read(Workspace* workspace) const {
  const auto keys = std::make_shared<RunReader<uint64_t>>(workspace, &rows_);
  const auto names = std::make_shared<NameReader>(workspace, &names_);
  return [this, workspace, keys, names](PageLimit /*limit*/, NodeLabels* rows) {
    rows->Clear(type_);
    while (keys->More() && rows->nodes.bytes() < kRowFrameBytes) {
      const uint64_t key = keys->Get();
      const std::string_view node = names->Bytes(High(key));
      if (node.empty()) break;  // The workspace has failed.
      AddSpelledId(node, &rows->nodes);
      rows->numbers.push_back(Low(key));
    }
    rows->sizes.resize(rows->numbers.size());
    return workspace->status();
  };
}

}  // namespace ccf
