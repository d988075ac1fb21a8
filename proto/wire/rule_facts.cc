#include "proto/wire/rule_facts.h"

#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "base/format.h"
#include "base/text.h"
#include "proto/wire/names.h"

namespace ccf {

bool HasRules(const v1::Rules& rules) {
  return rules.one_per_source() || !rules.at_most().empty() || rules.max_size() > 0;
}

std::vector<std::string> DescribeRules(const v1::Rules& rules) {
  std::vector<std::string> phrases;
  if (rules.one_per_source()) phrases.emplace_back("one per source");
  for (const v1::SourceLimit& limit : rules.at_most()) {
    phrases.push_back(absl::StrCat("at most ", limit.limit(), " of ", Quote(limit.source())));
  }
  if (rules.max_size() > 0) phrases.push_back(absl::StrCat("max size ", rules.max_size()));
  return phrases;
}

std::vector<std::string> RuleFlags(const v1::Rules& rules) {
  std::vector<std::string> flags;
  if (rules.one_per_source()) flags.emplace_back("--one-per-source");
  for (const v1::SourceLimit& limit : rules.at_most()) flags.push_back(AtMostFlag(limit));
  if (rules.max_size() > 0) flags.push_back(absl::StrCat("--max-size ", rules.max_size()));
  return flags;
}

std::string ShellWord(const std::string& text) {
  if (!text.empty() && HasOnlyNameCharacters(text)) return text;
  return absl::StrCat("'", absl::StrReplaceAll(text, {{"'", "'\\''"}}), "'");
}

std::string AtMostFlag(const v1::SourceLimit& limit) {
  return absl::StrCat("--at-most ", limit.source().empty() ? "" : ShellWord(limit.source()), "=",
                      limit.limit());
}

std::string RuleName(const v1::SetAsideEdge& edge) {
  if (edge.has_max_size()) return "max-size";
  if (edge.has_at_most()) return "at-most";
  if (edge.has_one_per_source()) return "one-per-source";
  return edge.has_apart() ? "apart" : "unknown";
}

std::vector<std::string> RuleWarnings(const v1::RuleSummary& summary) {
  std::vector<std::string> warnings;
  if (summary.sourceless_node_count() > 0) {
    warnings.push_back(absl::StrCat("The rules on sources do not limit ",
                                    FormatCount(summary.sourceless_node_count(), "node"),
                                    " without a source. An id with one looks like crm:17."));
  }
  for (const std::string& source : summary.absent_sources()) {
    warnings.push_back(absl::StrCat("No node has the source ", Quote(source), "."));
  }
  if (summary.unmatched_apart_pair_count() > 0) {
    warnings.push_back(absl::StrCat("The graph lacks a node of ",
                                    FormatCount(summary.unmatched_apart_pair_count(), "apart pair"),
                                    ", out of ", FormatCount(summary.apart_pair_count()), "."));
  }
  if (summary.unmatched_together_pair_count() > 0) {
    warnings.push_back(
        absl::StrCat("The graph lacks a node of ",
                     FormatCount(summary.unmatched_together_pair_count(), "together pair"),
                     ", out of ", FormatCount(summary.together_pair_count()), "."));
  }
  return warnings;
}

}  // namespace ccf
