// Rules in words, for all who show them.

#ifndef CCF_PROTO_WIRE_RULE_FACTS_H_
#define CCF_PROTO_WIRE_RULE_FACTS_H_

#include <string>
#include <vector>

#include "ccf/v1/rules.pb.h"

namespace ccf {

// Whether any of them limits anything.
bool HasRules(const v1::Rules& rules);

// A phrase for each rule, such as "max size 10".
std::vector<std::string> DescribeRules(const v1::Rules& rules);

// The flags that give the rules, quoted for a shell.
std::vector<std::string> RuleFlags(const v1::Rules& rules);
std::string AtMostFlag(const v1::SourceLimit& limit);
// Quoted for a shell, if it needs to be.
std::string ShellWord(const std::string& text);

// The flag that made the edge's rule, without its dashes, such as "max-size".
std::string RuleName(const v1::SetAsideEdge& edge);

// Sentences on the rules that probably did less than was meant.
std::vector<std::string> RuleWarnings(const v1::RuleSummary& summary);

}  // namespace ccf

#endif  // CCF_PROTO_WIRE_RULE_FACTS_H_
