// Finds the least that a commit must do to make some rows all of a graph's.

#ifndef CCF_ENGINE_QUERIES_NET_CHANGE_H_
#define CCF_ENGINE_QUERIES_NET_CHANGE_H_

#include "engine/queries/edges.h"

namespace ccf {

// `rows` are the blocks of one commit of additions. Gives `sink` the edges and nodes to remove from
// `graph`, and those to add after that. A pair whose copies differ in any way is among both. The
// ranks among `rows` are passed on as they are.
absl::Status FindNetChange(const EdgeSource& graph, const EdgeSource& rows,
                           const Resources& resources, const EdgeBlockSink& sink);

}  // namespace ccf

#endif  // CCF_ENGINE_QUERIES_NET_CHANGE_H_
