#include "client/cli/entity_input.h"

#include "absl/strings/str_cat.h"
#include "base/status.h"
#include "client/cli/input.h"
#include "client/cli/output/console.h"
#include "client/formats/read/numbers.h"
#include "proto/wire/wire.h"

namespace ccf::cli {

absl::Status ReadEntities(const std::string& path, const ReadOptions& input, IdType type,
                          const Client::EntityRows& add) {
  ReadOptions options = ForAnotherFile(input);
  options.edge_paths = {path};
  options.id_type = IdType::kText;
  options.reads_labels = true;
  options.handles_hubs = true;
  bool has_members_ids = false;
  IdColumn nodes;
  IdColumn entities;
  const auto take = [&](const EdgeBlock& rows) {
    if (!HoldsEdges(rows.kind)) return absl::OkStatus();
    for (size_t row = 0; row < rows.size() && !has_members_ids; ++row)
      has_members_ids = rows.sources.Text(row) == rows.targets.Text(row);
    if (type == IdType::kText) return add(rows.sources, rows.targets);
    nodes.Clear(IdType::kInt);
    entities.Clear(IdType::kText);
    for (size_t row = 0; row < rows.size(); ++row) {
      const std::optional<int64_t> node = ParseIntId(rows.sources.Text(row));
      if (!node) continue;
      nodes.AddInt(*node);
      entities.AddFrom(rows.targets, row);
    }
    return add(nodes, entities);
  };
  CCF_RETURN_IF_ERROR(ReadGraph(options, {.add = take, .notice = Note}).status());
  if (has_members_ids && type == IdType::kText) {
    Note(
        "warning: some labels in --previous are the ids of members, and are kept as entity ids\n"
        "To get ids that give nothing away, leave out --previous once.");
  }
  return absl::OkStatus();
}

absl::Status ImportEntities(Client& client, const std::string& graph, const std::string& path,
                            const ReadOptions& input, bool replace) {
  CCF_ASSIGN_OR_RETURN(const v1::Graph stored, client.GetGraph(graph));
  CCF_ASSIGN_OR_RETURN(const IdType type, FromWire(stored.id_type()));
  const auto produce = [&](const Client::EntityRows& add) {
    return ReadEntities(path, input, type, add);
  };
  return client.ImportEntities(graph, replace, produce).status();
}

}  // namespace ccf::cli
