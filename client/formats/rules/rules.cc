#include "client/formats/rules/rules.h"

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "base/status.h"
#include "base/text.h"

namespace ccf {
namespace {

bool IsInScope(const Table& table, TableRule::Scope scope) {
  if (scope == TableRule::kText) return table.layout != nullptr;
  if (table.reading.kind() == RowKind::kNode) return scope == TableRule::kNodes;
  if (table.options().has_groups()) return scope == TableRule::kMembers;
  return scope == TableRule::kEdges ||
         (scope == TableRule::kTextEdges && table.layout != nullptr && !table.rows.empty());
}

}  // namespace

absl::Status ApplyRules(const Table& table, Reading* reading) {
  for (const std::span<const TableRule> rules :
       {ShapeRules(), MeaningRules(), ColumnRules(), EvidenceRules()}) {
    for (const TableRule& rule : rules) {
      if (!IsInScope(table, rule.scope) || reading->HasMet(rule.topic)) continue;
      const MaybeFinding finding = rule.apply(table);
      if (!finding) continue;
      if (finding->severity != Finding::kWarning) {
        return reading->Error(finding->line, finding->sign, finding->advice);
      }
      WarnOnce(rule.topic, *finding, reading);
      if (rule.topic == kShapeTopic) return absl::OkStatus();
    }
  }
  if (const std::string unused = DescribeUnusedColumns(table); !unused.empty())
    reading->pass().notices->Tell(unused.substr(0, unused.find('\n')), reading->Place(0) + unused);
  return absl::OkStatus();
}

absl::StatusOr<bool> ApplyRowRules(const Table& table, const Row& row, uint64_t line,
                                   Reading* reading) {
  for (const RowRule& rule : RowRules()) {
    MaybeFinding finding = rule.apply(table, row);
    if (!finding) continue;
    if (finding->severity != Finding::kWarning) {
      CCF_RETURN_IF_ERROR(
          reading->BadLine(line, finding->sign + ": " + Quote(row.text), finding->advice));
      return false;
    }
    finding->line = line;
    WarnOnce(rule.topic, *finding, reading);
  }
  return true;
}

Finding RowIsList(std::string_view row_text, uint64_t line) {
  return {.sign = "only two ids of each row are read, but some rows have more: " + Quote(row_text),
          .advice =
              "If each row is a list of ids that belong together, as in an adjacency list, pass "
              "--format groups.",
          .line = line};
}

void WarnOnce(std::string_view topic, const Finding& finding, Reading* reading) {
  if (!reading->IsFirst(topic)) return;
  const bool misleads = !reading->options().takes_flags && absl::StrContains(finding.advice, " --");
  reading->Warn(finding.line,
                absl::StrCat(finding.sign, ". ",
                             misleads ? "The flags are for the edge files, so write this one with "
                                        "just the rows and columns that it needs."
                                      : finding.advice));
}

}  // namespace ccf
