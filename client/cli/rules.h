// Rules on the command line, and what came of them.

#ifndef CCF_CLIENT_CLI_RULES_H_
#define CCF_CLIENT_CLI_RULES_H_

#include <functional>
#include <string>
#include <vector>

#include "base/blocks/edge_block.h"
#include "base/duration.h"
#include "ccf/v1/rules.pb.h"
#include "client/cli/flags.h"
#include "client/cli/output/json.h"

namespace ccf::cli {

// Declares --one-per-source, --at-most and --max-size. `rules` is called only for a flag that is
// given.
void DeclareRuleFlags(Flags& flags, const std::function<v1::Rules*()>& rules);

Json RulesJson(const v1::Rules& rules);

// Prints the warnings on rules that probably did less than was meant.
void NoteRuleWarnings(const v1::RuleSummary& summary);

// The edge's ends, its weight if it has one, the name of its rule, and what that rule is about.
std::vector<std::string> SetAsideCells(const v1::SetAsideEdge& edge);
Json SetAsideJson(const v1::SetAsideEdge& edge);
// A line that says so in words.
std::string SetAsideSentence(const v1::SetAsideEdge& edge);

// It has a tab before it, unless it is empty.
inline const char* WeightHeading(const GraphShape& shape) {
  if (!shape.weighted) return "";
  return shape.times ? "\ttime" : shape.distances ? "\tdistance" : "\tweight";
}
// Takes a v1::Link or a v1::SetAsideEdge.
std::string WeightCell(const auto& edge) {
  return edge.has_time() ? FormatTimeWeight(edge.weight()) : Json(edge.weight()).text();
}

}  // namespace ccf::cli

#endif  // CCF_CLIENT_CLI_RULES_H_
