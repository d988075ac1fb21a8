#include "client/cli/rules.h"

#include "absl/strings/ascii.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "base/text.h"
#include "client/cli/nodes.h"
#include "client/cli/output/console.h"
#include "proto/wire/rule_facts.h"

namespace ccf::cli {
namespace {

// A source may have an equals sign of its own, and a number has none.
absl::Status AddSourceLimit(const std::string& text, v1::Rules* rules) {
  const size_t equals = text.rfind('=');
  int64_t count = 0;
  if (equals == std::string::npos || !absl::SimpleAtoi(text.substr(equals + 1), &count) ||
      count < 1 || !IsUtf8(text)) {
    return UsageError("expected a source and a number from 1 up, as in crm=1, found " +
                      Quote(text));
  }
  v1::SourceLimit* limit = rules->add_at_most();
  limit->set_source(text.substr(0, equals));
  limit->set_limit(count);
  return absl::OkStatus();
}

}  // namespace

void DeclareRuleFlags(Flags& flags, const std::function<v1::Rules*()>& rules) {
  flags.Group(
      "Rules (the strongest edges join first, and one that would break a rule is set aside)");
  flags.Switch("--one-per-source",
               "No component has two ids of one source, such as crm:1 and crm:2",
               [rules] { rules()->set_one_per_source(true); });
  flags.Option(
      {"--at-most", "SOURCE=N", "No component has more ids of this source; may be repeated"},
      [rules](const std::string& text) { return AddSourceLimit(text, rules()); });
  flags.Int({"--max-size", "N", "No component has more nodes"}, 1, INT64_MAX,
            [rules](int64_t size) { rules()->set_max_size(size); });
}

Json RulesJson(const v1::Rules& rules) {
  Json::Members limits;
  for (const v1::SourceLimit& limit : rules.at_most())
    limits.emplace_back(limit.source(), limit.limit());
  return Json::Object({{"one_per_source", rules.one_per_source()},
                       {"at_most", Json::Object(limits)},
                       {"max_size", rules.max_size() > 0 ? rules.max_size() : Json()}});
}

void NoteRuleWarnings(const v1::RuleSummary& summary) {
  for (std::string warning : RuleWarnings(summary)) {
    warning[0] = absl::ascii_tolower(warning[0]);
    Note("warning: " + warning);
  }
}

std::vector<std::string> SetAsideCells(const v1::SetAsideEdge& edge) {
  std::vector<std::string> cells = {IdCell(IdOf(edge.source())), IdCell(IdOf(edge.target()))};
  if (edge.has_weight()) cells.push_back(WeightCell(edge));
  cells.push_back(RuleName(edge));
  if (edge.has_max_size()) cells.push_back(absl::StrCat(edge.max_size()));
  if (edge.has_at_most()) cells.push_back(IdCell(edge.at_most().source()));
  if (edge.has_one_per_source()) cells.push_back(IdCell(edge.one_per_source()));
  if (edge.has_apart()) {
    cells.insert(cells.end(),
                 {IdCell(IdOf(edge.apart().first())), IdCell(IdOf(edge.apart().second()))});
  }
  return cells;
}

Json SetAsideJson(const v1::SetAsideEdge& edge) {
  Json::Members members = {{"source", Json::Id(IdOf(edge.source()))},
                           {"target", Json::Id(IdOf(edge.target()))},
                           {"weight", edge.has_weight() ? edge.weight() : Json()},
                           {"rule", RuleName(edge)}};
  if (edge.has_max_size()) members.emplace_back("limit", edge.max_size());
  if (edge.has_at_most()) {
    members.insert(members.end(),
                   {{"id_source", edge.at_most().source()}, {"limit", edge.at_most().limit()}});
  }
  if (edge.has_one_per_source()) {
    members.insert(members.end(), {{"id_source", edge.one_per_source()}, {"limit", 1}});
  }
  if (edge.has_apart()) {
    members.emplace_back("pair", Json::Array({Json::Id(IdOf(edge.apart().first())),
                                              Json::Id(IdOf(edge.apart().second()))}));
  }
  if (edge.has_time()) members.emplace_back("time", WeightCell(edge));
  return Json::Object(members);
}

std::string SetAsideSentence(const v1::SetAsideEdge& edge) {
  std::string text = absl::StrCat("The edge between ", FormatId(IdOf(edge.source())), " and ",
                                  FormatId(IdOf(edge.target())));
  if (edge.has_weight()) absl::StrAppend(&text, " (", WeightCell(edge), ")");
  absl::StrAppend(&text, " was set aside by ");
  if (edge.has_apart()) {
    return absl::StrCat(text, "--apart, for ", FormatId(IdOf(edge.apart().first())), " and ",
                        FormatId(IdOf(edge.apart().second())), ".\n");
  }
  if (edge.has_at_most()) return absl::StrCat(text, AtMostFlag(edge.at_most()), ".\n");
  if (edge.has_max_size()) return absl::StrCat(text, "--max-size ", edge.max_size(), ".\n");
  return absl::StrCat(text, "--one-per-source, for the source ", Quote(edge.one_per_source()),
                      ".\n");
}

}  // namespace ccf::cli
