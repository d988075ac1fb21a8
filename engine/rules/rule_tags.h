// Says the rules on sources and pairs in one way: as tags, of which a cluster may hold so many.
//
// A pair that must stay apart is a tag on both its nodes, with a limit of one. Its key is the two
// numbers, the smaller first. A source's key is the number of its first node, twice.

#ifndef CCF_ENGINE_RULES_RULE_TAGS_H_
#define CCF_ENGINE_RULES_RULE_TAGS_H_

#include <optional>
#include <string>
#include <string_view>

#include "absl/status/status.h"
#include "engine/ids/numbering.h"
#include "engine/rules/rules.h"
#include "engine/runtime/tape.h"

namespace ccf {

// What stands before the id's first colon that no backslash escapes, as it is written there.
std::optional<std::string_view> SourceOf(std::string_view id);

// Between a source's name and the way that ids write it.
std::string EscapeSource(const std::string& source);
std::string UnescapeSource(std::string_view source);

// Whether a cluster may hold only one node of this text id's source.
bool IsLimitedToOne(const Rules& rules, std::string_view id);

// Returns a Pair for each distinct edge of `source`: its ends as nodes of `graph`, or kNoNode.
absl::StatusOr<Tape> MatchPairs(const EdgeSource& source, const NumberedGraph& graph,
                                Workspace* workspace);

// INVALID_ARGUMENT if the rules do not suit a graph of this shape.
absl::Status CheckRules(const Rules& rules, const GraphShape& shape);

// Writes the Tag records of checked rules. Fills in what `summary` says of sources and pairs,
// and takes most of the free memory for the while.
absl::Status WriteRuleTags(const Rules& rules, const NumberedGraph& graph, Workspace* workspace,
                           TapeWriter* tags, RuleSummary* summary);

}  // namespace ccf

#endif  // CCF_ENGINE_RULES_RULE_TAGS_H_
