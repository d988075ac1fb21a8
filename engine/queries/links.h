// Turns a path of node numbers into links with ids and weights.

#ifndef CCF_ENGINE_QUERIES_LINKS_H_
#define CCF_ENGINE_QUERIES_LINKS_H_

#include "absl/status/status.h"
#include "engine/ids/node_names.h"
#include "engine/ids/pair_source.h"
#include "engine/queries/explain.h"
#include "engine/runtime/tape.h"

namespace ccf {

// Gives `sink` the links between the nodes (uint32_t) of `path`, which starts at `source` and may
// be larger than memory. If there are weights, this scans `graph` for them.
absl::Status WriteLinks(const NodeId& source, const Tape& path, const PairSource& graph,
                        const GraphShape& shape, const NodeNames& names, Workspace* workspace,
                        const LinkSink& sink);

}  // namespace ccf

#endif  // CCF_ENGINE_QUERIES_LINKS_H_
