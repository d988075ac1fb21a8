#include "client/formats/column_names.h"

#include <algorithm>
#include <map>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "base/status.h"
#include "base/text.h"
#include "client/formats/numbers.h"
#include "client/formats/row.h"
#include "client/formats/text_input.h"

namespace ccf {
namespace {

constexpr size_t kMaxNameBytes = 64;
constexpr size_t kNone = std::string::npos;

struct Sides {
  std::string_view source;
  std::string_view target;
  ColumnPair::Evidence alone;  // When they are the whole names.
};

using enum ColumnPair::Evidence;

// clang-format off
constexpr Sides kSides[] = {
    {"source", "target", kCertain}, {"source", "destination", kCertain}, {"source", "dest", kCertain},
    {"src", "dst", kCertain},       {"src", "dest", kCertain},           {"src", "tgt", kCertain},
    {"src", "trg", kCertain},       {"src", "target", kCertain},         {"from", "to", kCertain},
    {"left", "right", kIds},        {"origin", "destination", kIds},     {"origin", "dest", kIds},
    {"subject", "object", kIds},    {"parent", "child", kIds},           {"head", "tail", kIds},
    {"sender", "receiver", kIds},   {"sender", "recipient", kIds},       {"ltable", "rtable", kIds},
    {"start", "end", kWeak},        {"first", "second", kWeak},          {"l", "r", kWeak},
    {"a", "b", kWeak},              {"u", "v", kWeak},                   {"i", "j", kWeak},
    {"x", "y", kWeak},              {"1", "2", kWeak},                   {"0", "1", kWeak}};

// Lists of words, with a space on both sides of each.
constexpr std::string_view kIdNames =
    " id ids node nodeid vertex vertexid uniqueid recordid entityid uid uuid ";
constexpr std::string_view kColumnWords =
    " id ids uid uuid key node vertex unique record rec entity item user person customer account"
    " name email phone address device doc document file url page paper author product gene protein"
    " friend follower followee neighbor neighbour duplicate dup original canonical master match"
    " matched cluster component label col column source target src dst from to left right ";
constexpr std::string_view kOtherNames =
    " unnamed0 index weight score similarity confidence probability distance matchweight"
    " matchprobability ";
// clang-format on

bool IsAmong(std::string_view list, std::string_view word) {
  return list.find(" " + std::string(word) + " ") != kNone;
}

// Lower-case letters and digits alone, so that FromNodeId and from_node_id are the same.
std::string Squash(std::string_view name) {
  if (name.size() > kMaxNameBytes) return "?";
  std::string squashed = absl::AsciiStrToLower(std::string(name));
  // Neo4j's fields may have a name before them and an id space after.
  if (absl::StrContains(squashed, ":start_id")) return "startid";
  if (absl::StrContains(squashed, ":end_id")) return "endid";
  if (squashed.ends_with(":id") || absl::StrContains(squashed, ":id(")) return "id";
  std::erase_if(squashed, [](char c) { return absl::ascii_isascii(c) && !absl::ascii_isalnum(c); });
  return squashed;
}

bool IsMadeOfColumnWords(std::string_view squashed, int max_words = 3) {
  if (IsAmong(kColumnWords, squashed)) return true;
  for (size_t length = 2; max_words > 1 && length < squashed.size(); ++length) {
    if (IsAmong(kColumnWords, squashed.substr(0, length)) &&
        IsMadeOfColumnWords(squashed.substr(length), max_words - 1)) {
      return true;
    }
  }
  return false;
}

// True of user_id, idDBLP and PaperID, but not of valid or Idaho.
bool HasIdWord(std::string_view name) {
  const auto word_starts = [&](size_t i) {
    return i == 0 || i == name.size() || !absl::ascii_isalpha(name[i - 1]) ||
           !absl::ascii_isalpha(name[i]) ||
           (absl::ascii_islower(name[i - 1]) && absl::ascii_isupper(name[i]));
  };
  for (size_t i = 0; i + 2 <= name.size(); ++i) {
    if (absl::ascii_tolower(name[i]) == 'i' && absl::ascii_tolower(name[i + 1]) == 'd' &&
        word_starts(i) && word_starts(i + 2)) {
      return true;
    }
  }
  return false;
}

// Addresses and paths may hold any word.
bool CouldBeName(std::string_view name) {
  return name.size() <= kMaxNameBytes && name.find_first_of("/@=?\"\t\r\n") == kNone;
}

// `stem` is what is left of `name`, squashed, without its word for a side.
ColumnPair::Evidence Weigh(const Sides& sides, std::string_view name, const std::string& stem) {
  if (stem.empty()) return sides.alone;
  if (!CouldBeName(name) || std::ranges::any_of(stem, absl::ascii_isdigit)) return kWeak;
  if (IsAmong(kIdNames, stem)) return kIds;
  const bool known = IsMadeOfColumnWords(stem);
  if (HasIdWord(name) || (known && stem.ends_with("id"))) return kOtherIds;
  return known ? kThings : kWeak;
}

std::string NameOf(std::span<const std::string> names, size_t column) {
  return column < names.size() && !names[column].empty() ? Quote(names[column])
                                                         : absl::StrCat("column ", column + 1);
}

absl::StatusOr<size_t> RequireColumn(std::span<const std::string> names, const std::string& flag,
                                     std::string_view wanted) {
  if (const std::optional<size_t> column = FindColumn(names, wanted)) return *column;
  constexpr size_t kNamesShown = 12;
  std::string known;
  for (size_t i = 0; i < std::min(names.size(), kNamesShown); ++i) known += NameOf(names, i) + ", ";
  return absl::InvalidArgumentError(absl::StrCat(
      flag, " names ", Quote(wanted), ", but ",
      names.empty() ? "the file has no header" : "that is not the name of one column", "\nGive ",
      names.empty() ? "" : "one of " + known + "or ", "a position, counting from 1."));
}

absl::Status ChooseByFlag(std::span<const std::string> names, RowKind kind,
                          const std::vector<std::string>& wanted, Columns* columns) {
  const bool edges = kind == RowKind::kEdge;
  CCF_ASSIGN_OR_RETURN(columns->source, RequireColumn(names, "--columns", wanted.front()));
  CCF_ASSIGN_OR_RETURN(columns->target, RequireColumn(names, "--columns", wanted.back()));
  if (wanted.size() != (edges ? 2 : 1) || (edges && columns->source == columns->target)) {
    return absl::InvalidArgumentError(edges ? "--columns takes two different columns, as in 1,3"
                                            : "--columns takes one column for a node list");
  }
  columns->chosen = true;
  return absl::OkStatus();
}

absl::Status ChooseKnownPair(std::span<const std::string> names, Columns* columns) {
  const std::vector<ColumnPair> pairs = FindPairs(names);
  if (pairs.empty() || pairs[0].evidence > kOtherIds) return absl::OkStatus();
  const ColumnPair& best = pairs[0];
  if (pairs.size() > 1 && pairs[1].evidence == best.evidence && best.source + best.target > 1) {
    return absl::InvalidArgumentError(
        absl::StrCat("the ids may be in ", NameOf(names, best.source), " and ",
                     NameOf(names, best.target), ", or in ", NameOf(names, pairs[1].source),
                     " and ", NameOf(names, pairs[1].target), "\nChoose with --columns."));
  }
  *columns = {best.source, best.target, columns->weight, true};
  return absl::OkStatus();
}

void ChooseKnownNodeColumn(std::span<const std::string> names, Columns* columns) {
  const auto found = std::ranges::find_if(
      names, [](const std::string& name) { return IsAmong(kIdNames, Squash(name)); });
  if (found == names.end()) return;
  columns->source = columns->target = found - names.begin();
  columns->chosen = true;
}

void ChooseByPlace(std::span<const std::string> names, RowKind kind, Columns* columns) {
  const size_t needed = kind == RowKind::kEdge ? 2 : 1;
  std::vector<size_t> places;
  for (size_t i = 0; i < names.size(); ++i) {
    if (i != columns->weight && !names[i].empty() && !IsAmong(kOtherNames, Squash(names[i]))) {
      places.push_back(i);
    }
  }
  if (places.size() < needed) {
    places = {0, 1, 2};
    std::erase(places, columns->weight);
  }
  columns->source = places[0];
  columns->target = places[needed - 1];
}

}  // namespace

std::vector<ColumnPair> FindPairs(std::span<const std::string> names) {
  std::map<std::string, size_t> positions;
  for (size_t i = 0; i < names.size(); ++i) positions.emplace(Squash(names[i]), i);
  std::vector<ColumnPair> pairs;
  for (const auto& [name, source] : positions) {
    for (const Sides& sides : kSides) {
      for (size_t at = name.find(sides.source); at != kNone; at = name.find(sides.source, at + 1)) {
        const std::string stem = std::string(name).erase(at, sides.source.size());
        const auto partner = positions.find(std::string(stem).insert(at, sides.target));
        if (partner == positions.end()) continue;
        pairs.push_back({source, partner->second, Weigh(sides, names[source], stem)});
      }
    }
  }
  std::ranges::stable_sort(pairs, {}, [](const ColumnPair& pair) {
    return std::pair(pair.evidence, pair.source + pair.target);
  });
  return pairs;
}

bool IsColumnName(std::string_view name) {
  return CouldBeName(name) && std::ranges::none_of(name, absl::ascii_isdigit) &&
         (HasIdWord(name) || IsMadeOfColumnWords(Squash(name)));
}

size_t Columns::last() const { return std::max({source, target, weight.value_or(0)}); }

std::optional<size_t> FindColumn(std::span<const std::string> names, std::string_view wanted) {
  wanted = TrimBlanks(wanted);
  const int64_t position = ParseCount(wanted).value_or(0);
  if (position >= 1 && position <= int64_t{kMaxColumns}) return position - 1;
  const auto only = [&](auto matches) -> std::optional<size_t> {
    if (std::ranges::count_if(names, matches) != 1) return std::nullopt;
    return std::ranges::find_if(names, matches) - names.begin();
  };
  if (const auto exact = only([&](const std::string& name) { return name == wanted; }))
    return exact;
  return only(
      [&](const std::string& name) { return absl::EqualsIgnoreCase(name, std::string(wanted)); });
}

absl::StatusOr<Columns> ChooseColumns(std::span<const std::string> names, RowKind kind,
                                      const ReadOptions& options) {
  Columns columns;
  if (!options.weight_column.empty()) {
    CCF_ASSIGN_OR_RETURN(columns.weight, RequireColumn(names, "--weight", options.weight_column));
  }
  if (!options.columns.empty()) {
    CCF_RETURN_IF_ERROR(ChooseByFlag(names, kind, options.columns, &columns));
  } else if (kind == RowKind::kEdge) {
    CCF_RETURN_IF_ERROR(ChooseKnownPair(names, &columns));
  } else {
    ChooseKnownNodeColumn(names, &columns);
  }
  if (!columns.chosen) ChooseByPlace(names, kind, &columns);
  if (columns.weight == columns.source || columns.weight == columns.target) {
    return absl::InvalidArgumentError("--weight names a column of ids\nPositions count from 1.");
  }
  return columns;
}

std::string DescribeColumns(std::span<const std::string> names, const Columns& columns) {
  std::string text = "ids from " + NameOf(names, columns.source);
  if (columns.target != columns.source) text += " and " + NameOf(names, columns.target);
  if (columns.weight) text += ", weights from " + NameOf(names, *columns.weight);
  return text;
}

}  // namespace ccf
