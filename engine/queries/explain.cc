#include "engine/queries/explain.h"

#include <memory>
#include <utility>

#include "base/status.h"
#include "engine/prepared_graph.h"
#include "engine/queries/links.h"
#include "engine/queries/long_path.h"

namespace ccf {

absl::StatusOr<bool> ExplainConnection(const EdgeSource& graph, const EdgeFilter& filter,
                                       const NodeId& source, const NodeId& target,
                                       const Resources& resources, const LinkSink& sink) {
  if (source == target) return true;
  Query query(graph, resources);
  Workspace& workspace = query.workspace;
  CCF_ASSIGN_OR_RETURN(const PreparedGraph prepared, query.Prepare(filter));
  const NodeNames& names = prepared.live.names;
  CCF_ASSIGN_OR_RETURN(const auto from, NameReader(&workspace, &names).Find(source));
  CCF_ASSIGN_OR_RETURN(const auto to, NameReader(&workspace, &names).Find(target));
  if (!from || !to) return false;

  CCF_ASSIGN_OR_RETURN(const Tape path, FindPath(*prepared.pairs, *from, *to, &workspace));
  if (path.bytes() == 0) return false;
  CCF_RETURN_IF_ERROR(
      WriteLinks(source, path, *prepared.pairs, graph.shape(), names, &workspace, sink));
  return true;
}

}  // namespace ccf
