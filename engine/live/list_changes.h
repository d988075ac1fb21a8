// Says what a commit has done to the clusters that it worked on.

#ifndef CCF_ENGINE_LIVE_LIST_CHANGES_H_
#define CCF_ENGINE_LIVE_LIST_CHANGES_H_

#include "absl/status/status.h"
#include "engine/live/working_set.h"
#include "engine/queries/diff.h"

namespace ccf::live {

// Gives `sink` the changes that DiffResults() would find, in the same order.
absl::Status ListChanges(const WorkingSet& set, const ChangeSink& sink);

}  // namespace ccf::live

#endif  // CCF_ENGINE_LIVE_LIST_CHANGES_H_
