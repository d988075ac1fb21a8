#include "client/formats/read/declared_graph.h"

#include "absl/strings/str_cat.h"
#include "base/status.h"
#include "base/text.h"
#include "client/formats/read/numbers.h"

namespace ccf {
namespace {

// More than a result can hold, so surely a damaged count.
constexpr int64_t kMaxDeclaredNodes = UINT32_MAX;

constexpr std::string_view kTableAdvice = "If it is a plain edge list, pass --format table.";

bool IsContent(std::string_view line) {
  return !TrimBlanks(line).empty() && !StartsLikeComment(line);
}

}  // namespace

std::vector<int64_t> ParseCounts(std::string_view line, size_t limit) {
  std::vector<int64_t> counts;
  for (std::string_view word; !(word = TakeWord(&line)).empty();) {
    const std::optional<int64_t> count = ParseCount(word);
    if (!count || counts.size() == limit) return {};
    counts.push_back(*count);
  }
  return counts;
}

absl::StatusOr<bool> DeclaredGraph::NextLine() {
  line_ = reading_.input().line();
  return reading_.input().ReadLine(&text_);
}

absl::StatusOr<bool> DeclaredGraph::NextContentLine() {
  while (true) {
    CCF_ASSIGN_OR_RETURN(const bool found, NextLine());
    if (!found || IsContent(text_)) return found;
  }
}

absl::Status DeclaredGraph::Declare(std::optional<int64_t> nodes, int64_t second_side) {
  if (second_side > kMaxDeclaredNodes || nodes > kMaxDeclaredNodes - second_side) {
    return Unexpected(absl::StrCat("at most ", kMaxDeclaredNodes, " nodes"));
  }
  const ReadOptions& options = reading_.options();
  if (!options.columns.empty() && options.columns != std::vector<std::string>{"1", "2"}) {
    return reading_.Error(0, "--columns does not apply to a " + format_ + " file", kTableAdvice);
  }
  if (options.has_id_parts() || options.has_groups() || !options.left.empty() ||
      !options.where.empty() || !options.nulls.empty()) {
    return reading_.Error(0,
                          "--left, --right, --sources, --member, --where and --null do not apply "
                          "to a " +
                              format_ + " file",
                          kTableAdvice);
  }
  if (reading_.weighted() && options.weight_column != "weight") {
    const int64_t position = ParseCount(options.weight_column).value_or(0);
    if (position < 3 || position > 4) {
      return reading_.Error(0,
                            "a " + format_ + " file has no column " + Quote(options.weight_column),
                            "Its edges' values are --weight 3.");
    }
    weight_position_ = position;
  }
  nodes_ = nodes;
  second_side_ = second_side;
  reading_.Describe(nodes ? absl::StrCat(format_, " with ", *nodes + second_side, " nodes")
                          : format_);
  if (nodes && second_side > 0) {
    reading_.Warn(
        line_,
        absl::StrCat("the graph is bipartite, so its second side is numbered from ", *nodes + 1,
                     ". To keep the ids as written, pass --format table and skip any size line "
                     "with --skip-lines."));
  }
  return absl::OkStatus();
}

absl::Status DeclaredGraph::AddEdge(std::string_view source, std::string_view target,
                                    std::string_view weight) {
  const std::optional<int64_t> from = ParseCount(source);
  const std::optional<int64_t> to = ParseCount(target);
  if (!from || !to) return reading_.BadLine(line_, "expected two node numbers: " + Quote(text_));
  Record<int64_t> edge = {*from, *to};
  if (nodes_) {
    const int64_t last_target = second_side_ > 0 ? second_side_ : *nodes_;
    const bool bad_source = *from < 1 || *from > *nodes_;
    if (bad_source || *to < 1 || *to > last_target) {
      return reading_.BadLine(
          line_,
          absl::StrCat("node ", bad_source ? *from : *to, " is not among the 1 to ",
                       bad_source ? *nodes_ : last_target, " that this ", format_,
                       " file declares"),
          "Fix the line, pass --format table if it is a plain edge list");
    }
    if (second_side_ > 0) edge.target += *nodes_;
  }
  if (reading_.weighted()) {
    const std::optional<double> value = ParseWeight(weight, true);
    if (!value) return reading_.BadWeight(line_, weight);
    edge.weight = *value;
  }
  return sink_ ? sink_(edge) : reading_.pass().blocks.Add(RowKind::kEdge, edge);
}

absl::Status DeclaredGraph::AddEdge(std::string_view words) {
  const std::string_view source = TakeWord(&words);
  const std::string_view target = TakeWord(&words);
  std::string_view weight;
  for (size_t position = 3; reading_.weighted() && position <= weight_position_; ++position)
    weight = TakeWord(&words);
  return AddEdge(source, target, weight);
}

absl::Status DeclaredGraph::CheckCount(const std::string& things, int64_t declared,
                                       int64_t found) const {
  if (found == declared) return absl::OkStatus();
  return reading_.Error(
      0,
      absl::StrCat("this ", format_, " file declares ", declared, " ", things, ", but has ", found),
      absl::StrCat(found < declared ? "It may be truncated. " : "", std::string(kTableAdvice)));
}

absl::Status DeclaredGraph::AddNodes() {
  if (!nodes_ || reading_.options().removal) return absl::OkStatus();
  for (int64_t node = 1; node <= *nodes_ + second_side_; ++node) {
    CCF_RETURN_IF_ERROR(reading_.pass().blocks.Add(RowKind::kNode, Record<int64_t>{node}));
  }
  return absl::OkStatus();
}

absl::Status DeclaredGraph::Unexpected(const std::string& expected) const {
  return reading_.Error(
      line_,
      absl::StrCat("expected ", expected, " in this ", format_, " file, found ", Quote(text_)),
      kTableAdvice);
}

}  // namespace ccf
