// What ReadOptions mean, and which go together.

#include <algorithm>

#include "client/formats/io/text_input.h"
#include "client/formats/read/numbers.h"
#include "client/formats/reader.h"

namespace ccf {

bool ReadOptions::has_id_parts() const {
  return !sources.empty() ||
         std::max({left.size(), right.size(), member.size(), node_columns.size()}) > 1;
}

size_t ReadOptions::KindOfKey(size_t key) const {
  const auto shared = shared_keys.find(key);
  return shared == shared_keys.end() ? key : shared->second;
}

absl::StatusOr<RowCondition> ParseCondition(std::string_view text) {
  using enum RowCondition::Comparison;
  constexpr std::pair<std::string_view, RowCondition::Comparison> kSigns[] = {
      {"<=", kAtMost}, {">=", kAtLeast}, {"<", kLess}, {">", kGreater}};
  const size_t equals = text.find('=');
  for (const auto& [sign, comparison] : kSigns) {
    const size_t at = text.find(sign);
    if (at == 0 || at >= equals) continue;
    const std::string_view number = TrimBlanks(text.substr(at + sign.size()));
    if (IsNumber(number) && ParseWeight(number, /*decimal_comma=*/false))
      return RowCondition{std::string(text.substr(0, at)), std::string(number), comparison};
  }
  if (equals == 0 || equals == std::string_view::npos) {
    return absl::InvalidArgumentError(
        "expected COLUMN=VALUE or a comparison with a number, as in label=1 or 'cov>=0.75'");
  }
  return RowCondition{std::string(text.substr(0, equals)), std::string(text.substr(equals + 1))};
}

absl::Status CheckReadOptions(const ReadOptions& options) {
  const bool sides = !options.left.empty() || !options.right.empty();
  const bool members = !options.member.empty();
  const bool lists = options.format == InputFormat::kGroups;
  const bool describes_edges =
      sides || members || !options.sources.empty() || !options.where.empty();
  const struct {
    bool holds;
    const char* message;
  } conflicts[] = {
      {options.left.empty() != options.right.empty(),
       "--left and --right go together\nName the columns of each id, as in --left A,B --right "
       "C,D."},
      {options.left.size() != options.right.size(),
       "--left and --right must name equally many columns"},
      {!options.sources.empty() &&
           (options.sources.size() != 2 || std::ranges::count(options.sources, "") > 0),
       "--sources: expected two names, as in --sources crm,shop"},
      {sides + members + lists + !options.columns.empty() > 1,
       "--columns, --left with --right, --member and --format groups each say where the ids are\n"
       "Give only one of them."},
      {!options.group_by.empty() && !members,
       "--group-by needs --member\nName the column of the ids, as in --member id."},
      {options.ignore_case && options.group_by.empty(),
       "--ignore-case is for the keys of --group-by\nIds always stay as written."},
      {options.member.size() > 1 && options.group_by.empty(),
       "--member with several columns needs --group-by\nName the columns that connect rows."},
      {options.max_group != UINT64_MAX && !options.has_groups(),
       "--max-group needs groups\nPass --member or --format groups. For edges, see --max-degree."},
      {options.has_groups() && !options.weight_column.empty(),
       "groups have no weights\nLeave out --weight and --distance."},
      {options.has_groups() && !options.sources.empty(),
       "--sources is for two id columns\nName an id's source in --member, as in --member A,B."},
      {lists && !options.where.empty(), "--where needs columns, which --format groups has not"},
      {describes_edges && options.edge_paths.empty(),
       "--left, --right, --sources, --member and --where describe edge files, but there is none\n"
       "For a node list, use --node-columns."},
      {!options.node_columns.empty() && options.node_paths.empty(),
       "--node-columns needs a node list\nName one with --nodes."},
      {!options.node_columns.empty() && !options.columns.empty() && options.edge_paths.empty(),
       "--columns and --node-columns both say where the ids are\nGive only one of them."},
      {!options.rank_column.empty() && options.node_paths.empty(),
       "--rank is a column of a node list\nName the list with --nodes."},
      {!options.rank_column.empty() && !options.previous_path.empty(),
       "--rank and --previous each give the nodes ranks\nGive only one of them."},
      {options.has_id_parts() && options.id_type == IdType::kInt,
       "ids of several parts are text, but this graph's ids are integers\n"
       "Use a graph of text ids, and leave out --ids int."},
  };
  for (const auto& [holds, message] : conflicts) {
    if (holds) return absl::InvalidArgumentError(message);
  }
  return absl::OkStatus();
}

}  // namespace ccf
