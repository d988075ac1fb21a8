// Turns the labels of an earlier run into ranks, so that the next run keeps its names.

#ifndef CCF_CLIENT_FORMATS_GROUPS_PREVIOUS_LABELS_H_
#define CCF_CLIENT_FORMATS_GROUPS_PREVIOUS_LABELS_H_

#include <cstdint>

#include "absl/status/statusor.h"
#include "client/formats/reader.h"
#include "client/formats/rows/id_overlap.h"

namespace ccf {

// Gives `callbacks.add` blocks of kRankNodes: each label in `options.previous_path`, with the
// number of rows that have it. A label that cannot be an id of `type` is left out. Returns how many
// it gave.
// The labels also go to `sketch`.
absl::StatusOr<uint64_t> RankPreviousLabels(const ReadOptions& options, IdType type,
                                            const ReadCallbacks& callbacks, IdSketch* sketch);

}  // namespace ccf

#endif  // CCF_CLIENT_FORMATS_GROUPS_PREVIOUS_LABELS_H_
