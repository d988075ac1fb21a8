#include "server/jobs/job_entities.h"

#include "base/status.h"

namespace ccf {

absl::StatusOr<GraphEntities> GraphEntities::Pin(const JobStore& store, const std::string& graph,
                                                 const KeyValueReader* only) {
  GraphEntities entities;
  CCF_ASSIGN_OR_RETURN(entities.saved_, store.PinEntities(graph));
  const IndexView* const view = entities.saved_.index.get();
  if (view == nullptr) return entities;
  CCF_ASSIGN_OR_RETURN(const live::IndexState state, live::ReadState(view->index()));
  if (state.revision != view->revision()) return DamagedEntities();
  // Listing its members takes none of the settings that made them.
  const auto settings = std::make_shared<const live::IndexSettings>(
      view->graph().shape, EdgeFilter(), LabelRule::kSmallest, view->graph().id, /*entities=*/true);
  entities.index_ = std::make_unique<live::IndexResult>(settings, &view->index(), graph, 0,
                                                        view->revision(), only);
  return entities;
}

absl::Status GraphEntities::PassTo(ResultWriter& result, const Rules& rules, bool afresh,
                                   const Resources& resources) const {
  CCF_ASSIGN_OR_RETURN(const ResultReader* const labels, result.ReadBack());
  const bool extends = saved_.result != nullptr && !afresh;
  return CarryEntities(earlier(), *labels, rules, EntityMinter::Random(),
                       extends ? TablePart::kChanges : TablePart::kWhole, resources,
                       result.BeginEntities(saved_, {.extends = extends, .must = afresh}));
}

}  // namespace ccf
