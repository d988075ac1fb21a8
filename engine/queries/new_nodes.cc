#include "engine/queries/new_nodes.h"

#include <memory>
#include <utility>

#include "base/blocks/id_order.h"
#include "base/status.h"
#include "engine/prepared_graph.h"
#include "engine/runtime/frame_file.h"

namespace ccf {
namespace {

class NewNodeFilter {
 public:
  explicit NewNodeFilter(RowReader rows) : rows_(std::move(rows)) {}

  absl::Status Find(const EdgeSource& graph, uint64_t revision, const Resources& resources) {
    Query query(graph, resources);
    CCF_ASSIGN_OR_RETURN(PreparedGraph prepared,
                         query.Prepare({.skips_groups = true}, Purpose::kNaming));
    CCF_ASSIGN_OR_RETURN(const NodeAttributes* const attributes,
                         AttributesOf(prepared, graph, &query.workspace));
    NameReader names(&query.workspace, &prepared.live.names);
    new_.Clear(graph.shape().id_type);
    CCF_RETURN_IF_ERROR(
        ForEachRecord<NodeValue>(attributes->births, &query.workspace, [&](NodeValue birth) {
          if (birth.value > revision) names.AddName(birth.node, &new_.nodes);
          if (new_.nodes.bytes() >= kRowFrameBytes) AppendRows(&new_, &file_, &query.workspace);
        }));
    AppendRows(&new_, &file_, &query.workspace);
    file_.Finish();
    CCF_RETURN_IF_ERROR(query.workspace.status());
    return TakeRows(file_, &new_);
  }

  absl::Status Read(PageLimit limit, NodeLabels* kept) {
    NodeLabels all;
    do {
      CCF_RETURN_IF_ERROR(rows_(limit, &all));
      kept->Clear(all.nodes.type());
      kept->components.Clear(all.components.type());
      for (size_t row = 0; row < all.size(); ++row) {
        CCF_ASSIGN_OR_RETURN(const bool is_new, Has(all.nodes, row));
        if (!is_new) continue;
        kept->nodes.AddFrom(all.nodes, row);
        kept->AddLabelFrom(all, row);
      }
    } while (kept->size() == 0 && all.size() > 0 && !new_.nodes.empty());
    return absl::OkStatus();
  }

 private:
  absl::StatusOr<bool> Has(const IdColumn& ids, size_t row) {
    while (!new_.nodes.empty()) {
      const std::strong_ordering order = CompareIds(new_.nodes, next_, ids, row);
      if (std::is_gteq(order)) return std::is_eq(order);
      if (++next_ < new_.nodes.size()) continue;
      next_ = 0;
      CCF_RETURN_IF_ERROR(TakeRows(file_, &new_));
    }
    return false;
  }

  const RowReader rows_;
  FrameFile file_{"new-nodes"};
  NodeLabels new_;  // The file's current frame, which has only nodes.
  size_t next_ = 0;
};

}  // namespace

absl::StatusOr<RowReader> OnlyNewNodes(RowReader rows, const EdgeSource& graph, uint64_t revision,
                                       const Resources& resources) {
  const auto filter = std::make_shared<NewNodeFilter>(std::move(rows));
  CCF_RETURN_IF_ERROR(filter->Find(graph, revision, resources));
  return RowReader(std::bind_front(&NewNodeFilter::Read, filter));
}

}  // namespace ccf
