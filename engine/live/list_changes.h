// Says what a working set has changed, as a diff would.

#ifndef CCF_ENGINE_LIVE_LIST_CHANGES_H_
#define CCF_ENGINE_LIVE_LIST_CHANGES_H_

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "engine/live/working_set.h"
#include "engine/queries/diff.h"

namespace ccf::live {

// A cluster's spelled label or its entity, or none for nodes that are new or gone.
using Label = std::optional<std::string>;

// The nodes that had one label and now have another, or the same.
struct Flow {
  uint64_t count = 0;
  uint64_t limited = 0;  // Those whose source is limited to one. Counted only for entity ids.
  // All of them, unless a large cluster has moved whole.
  std::vector<std::string_view> nodes = {};
};

// By their old and their new label.
using Flows = std::map<std::pair<Label, Label>, Flow>;

// Those of the clusters that have changed. They point into the set.
Flows FindFlows(const WorkingSet& set);

absl::Status ListChanges(Flows flows, const IndexSettings& settings, const ChangeSink& sink);

}  // namespace ccf::live

#endif  // CCF_ENGINE_LIVE_LIST_CHANGES_H_
