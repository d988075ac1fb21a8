#include "client/formats/detect/column_names.h"

#include <algorithm>
#include <map>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "base/status.h"
#include "base/text.h"
#include "client/formats/io/text_input.h"
#include "client/formats/read/numbers.h"
#include "client/formats/read/row.h"

namespace ccf {
namespace {

constexpr size_t kMaxNameBytes = 64;
constexpr size_t kMaxIdPairs = 8;  // Bounds the work on a very wide header.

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
  return list.find(" " + std::string(word) + " ") != std::string::npos;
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
  return name.size() <= kMaxNameBytes && name.find_first_of("/@=?\"\t\r\n") == std::string::npos;
}

// `stem` is what is left of `name`, squashed, without its word for a side.
ColumnPair::Evidence Weigh(const Sides& sides, std::string_view name, const std::string& stem) {
  if (stem.empty()) return sides.alone;
  if (!CouldBeName(name) || std::ranges::any_of(stem, absl::ascii_isdigit)) return kWeak;
  if (IsAmong(kIdNames, stem)) return kIds;
  const bool known = IsMadeOfColumnWords(stem);
  const bool initial = stem.size() == 3 && !IsAmong(" bid kid lid mid ", stem);  // As in qid1.
  if (HasIdWord(name) || ((known || initial) && stem.ends_with("id"))) return kOtherIds;
  return known ? kThings : kWeak;
}

bool IsIdName(std::string_view name) {
  const std::string squashed = Squash(name);
  return CouldBeName(name) && (HasIdWord(name) || IsAmong(kIdNames, squashed) ||
                               (squashed.ends_with("id") && IsMadeOfColumnWords(squashed)));
}

std::string NameOf(std::span<const std::string> names, size_t column) {
  const bool named = column < names.size() && !names[column].empty() &&
                     std::ranges::count(names, names[column]) == 1;
  return named ? Quote(names[column]) : absl::StrCat("column ", column + 1);
}

std::string NamesOf(std::span<const std::string> names, size_t source, size_t target) {
  return NameOf(names, source) + " and " + NameOf(names, target);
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

// The columns that are not weights or row numbers.
std::vector<size_t> Candidates(std::span<const std::string> names, const Columns& columns) {
  std::vector<size_t> places;
  for (size_t i = 0; i < names.size(); ++i) {
    if (i != columns.weight && !names[i].empty() && !IsAmong(kOtherNames, Squash(names[i]))) {
      places.push_back(i);
    }
  }
  return places;
}

// A row with a number in it is hardly a header, whatever words it has.
bool HasNumber(std::span<const std::string> names) { return std::ranges::any_of(names, IsNumber); }

std::vector<size_t> IdColumns(std::span<const std::string> names, const Columns& columns) {
  if (HasNumber(names)) return {};
  std::vector<size_t> places = Candidates(names, columns);
  std::erase_if(places, [&](size_t i) { return !IsIdName(names[i]); });
  return places;
}

// How many of the id columns are in `pair`.
int Overlap(const ColumnPair& pair, const Columns& columns) {
  const auto has = [&](size_t i) { return i == pair.source || i == pair.target; };
  return has(columns.source) + has(columns.target);
}

// The pairs that name ids, the strongest first, without source and target if source_id and
// target_id are there too.
std::vector<ColumnPair> FindIdPairs(std::span<const std::string> names) {
  const std::vector<ColumnPair> all = FindPairs(names);
  const auto extends = [&](size_t longer, size_t shorter) {
    std::string rest = Squash(names[longer]);
    const std::string part = Squash(names[shorter]);
    const size_t at = rest.find(part);
    return at != std::string::npos && IsAmong(kIdNames, rest.erase(at, part.size()));
  };
  std::vector<ColumnPair> pairs;
  for (const ColumnPair& pair : all) {
    if (pair.evidence > kOtherIds || pairs.size() == kMaxIdPairs) break;
    if (std::ranges::none_of(all, [&](const ColumnPair& other) {
          return other.evidence == kIds && extends(other.source, pair.source) &&
                 extends(other.target, pair.target);
        })) {
      pairs.push_back(pair);
    }
  }
  return pairs;
}

// A pair that competes with the first of `pairs`. Beside id_l and id_r, cluster_id_l and
// cluster_id_r do not.
std::optional<ColumnPair> FindRival(const std::vector<ColumnPair>& pairs) {
  for (const ColumnPair& pair : pairs) {
    if (Overlap(pair, {pairs[0].source, pairs[0].target}) < 2 &&
        !(pairs[0].evidence == kIds && pair.evidence == kOtherIds)) {
      return pair;
    }
  }
  return std::nullopt;
}

absl::Status Ambiguous(std::span<const std::string> names, const Columns& columns,
                       const ColumnPair& rival) {
  return absl::InvalidArgumentError(
      absl::StrCat("the ids may be in ", NamesOf(names, columns.source, columns.target), ", or in ",
                   NamesOf(names, rival.source, rival.target), "\nChoose with --columns."));
}

void Choose(size_t source, size_t target, Columns* columns) {
  *columns = {source, target, columns->weight, true};
}

// Improves on the choice by place that `columns` holds.
absl::Status ChooseEdgeColumns(std::span<const std::string> names, Columns* columns) {
  if (const std::vector<ColumnPair> pairs = FindIdPairs(names); !pairs.empty()) {
    const bool leads = pairs[0].source + pairs[0].target == 1;
    Choose(pairs[0].source, pairs[0].target, columns);
    const std::optional<ColumnPair> rival = FindRival(pairs);
    return rival && !leads ? Ambiguous(names, *columns, *rival) : absl::OkStatus();
  }
  const std::vector<size_t> ids = IdColumns(names, *columns);
  const bool two_ids = ids.size() == 2;
  if (two_ids && (ids[0] != columns->source || ids[1] != columns->target))
    Choose(ids[0], ids[1], columns);

  std::vector<ColumnPair> pairs = FindPairs(names);
  std::erase_if(pairs, [&](const ColumnPair& pair) {
    return pair.source == columns->weight || pair.target == columns->weight;
  });
  const auto taken = [&](const ColumnPair& pair) { return Overlap(pair, *columns) == 2; };
  if (pairs.empty() || HasNumber(names) || std::ranges::any_of(pairs, taken) ||
      (two_ids && pairs[0].evidence == kWeak)) {
    return absl::OkStatus();
  }
  if (two_ids || Overlap(pairs[0], *columns) == 0) return Ambiguous(names, *columns, pairs[0]);
  // Half of a pair is never right, as in match_id,record_a,record_b.
  Choose(pairs[0].source, pairs[0].target, columns);
  return absl::OkStatus();
}

void ChooseNodeColumn(std::span<const std::string> names, Columns* columns) {
  const auto found = std::ranges::find_if(
      names, [](const std::string& name) { return IsAmong(kIdNames, Squash(name)); });
  if (found != names.end()) {
    Choose(found - names.begin(), found - names.begin(), columns);
  } else if (const std::vector<size_t> ids = IdColumns(names, *columns); ids.size() == 1) {
    Choose(ids[0], ids[0], columns);
  }
}

void ChooseByPlace(std::span<const std::string> names, RowKind kind, Columns* columns) {
  const size_t needed = kind == RowKind::kEdge ? 2 : 1;
  std::vector<size_t> places = Candidates(names, *columns);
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
      for (size_t at = name.find(sides.source); at != std::string::npos;
           at = name.find(sides.source, at + 1)) {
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
  ChooseByPlace(names, kind, &columns);
  if (!options.columns.empty()) {
    CCF_RETURN_IF_ERROR(ChooseByFlag(names, kind, options.columns, &columns));
  } else if (kind == RowKind::kEdge) {
    CCF_RETURN_IF_ERROR(ChooseEdgeColumns(names, &columns));
  } else {
    ChooseNodeColumn(names, &columns);
  }
  if (columns.weight == columns.source || columns.weight == columns.target) {
    return absl::InvalidArgumentError("--weight names a column of ids\nPositions count from 1.");
  }
  return columns;
}

std::string DoubtColumns(std::span<const std::string> names, const Columns& columns) {
  const bool edges = columns.source != columns.target;
  if (edges) {
    const std::vector<ColumnPair> pairs = FindPairs(names);
    const auto taken = [&](const ColumnPair& pair) { return Overlap(pair, columns) == 2; };
    const bool paired = std::ranges::any_of(pairs, taken);
    const std::optional<ColumnPair> rival =
        paired || pairs.empty() ? FindRival(FindIdPairs(names)) : pairs[0];
    if (rival) return NamesOf(names, rival->source, rival->target) + " may be the ids instead";
    if (paired || IdColumns(names, columns).size() == 2) return "";
  }
  if (columns.chosen || Candidates(names, columns).size() <= (edges ? 2 : 1)) return "";
  return "the names do not say where the ids are";
}

std::string DescribeColumns(std::span<const std::string> names, const Columns& columns) {
  std::string text = "ids from " + NameOf(names, columns.source);
  if (columns.target != columns.source) text += " and " + NameOf(names, columns.target);
  if (columns.weight) text += ", weights from " + NameOf(names, *columns.weight);
  return text;
}

}  // namespace ccf
