// Converts rules, and what came of them, between the engine and the API.

#ifndef CCF_SERVER_JOBS_RULES_WIRE_H_
#define CCF_SERVER_JOBS_RULES_WIRE_H_

#include "absl/status/status.h"
#include "base/blocks/edge_block.h"
#include "ccf/v1/rules.pb.h"
#include "engine/rules/list_set_aside.h"
#include "engine/rules/rules.h"

namespace ccf {

// Checks rules for a graph of this shape, and rewrites them so that equal rules have equal bytes.
absl::Status CompleteRules(const GraphShape& shape, v1::Rules* rules);

// The result has no apart pairs, which belong to the graph.
Rules FromWire(const v1::Rules& wire);

v1::RuleSummary ToWire(const RuleSummary& summary);

// `rules` are those that set the edge aside.
void ToWire(const SetAsideEdge& edge, const Rules& rules, v1::SetAsideEdge* wire);

}  // namespace ccf

#endif  // CCF_SERVER_JOBS_RULES_WIRE_H_
