// Two names are a pair if they are the sides of an edge, as source/target, from/to or parent/child
// are. With a word such as id or node, so are l/r, a/b, 1/2 and start/end. The names may stand in
// the header, or in a comment just above the data. The ids are the first of these that there is:
//
//   1. A pair. Of two whose names differ only by "id", the one with "id".
//   2. The only two columns named as ids: `id,name,duplicate_id`.
//   3. Any other pair that starts in the first two columns: `match_id,record_a,record_b`.
//   4. The first two columns that are no weights or row numbers, with a warning if there are more.
//
// Where two choices compete, as in `source,target,id_1,id_2`, a warning or an error names both. A
// column that a folder such as `source=1/` adds is an id only if it completes a pair.

#include "client/formats/detect/column_guess.h"

#include <algorithm>

#include "absl/strings/str_cat.h"
#include "client/formats/detect/column_names.h"
#include "client/formats/read/numbers.h"

namespace ccf {
namespace {

constexpr WordList kOtherNames =
    " unnamed0 index indexlevel0 weight score similarity confidence probability distance "
    "matchweight matchprobability ";

// Whether --weight or --where names the column.
bool HasOtherUse(size_t column, const Columns& columns) {
  return column == columns.weight ||
         std::ranges::count(columns.conditions, column, &Columns::Condition::column) > 0;
}

// The columns that are not weights or row numbers.
std::vector<size_t> Candidates(std::span<const std::string> names, const Columns& columns) {
  std::vector<size_t> places;
  for (size_t i = 0; i < names.size(); ++i) {
    if (!HasOtherUse(i, columns) && !names[i].empty() &&
        !IsAmong(kOtherNames, PlainName(names[i]))) {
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

// A pair that competes with the first of `pairs`. Beside id_l and id_r, cluster_id_l and
// cluster_id_r do not.
std::optional<ColumnPair> FindRival(const std::vector<ColumnPair>& pairs) {
  for (const ColumnPair& pair : pairs) {
    if (Overlap(pair, {pairs[0].source, pairs[0].target}) < 2 &&
        !(pairs[0].evidence == ColumnPair::kIds && pair.evidence == ColumnPair::kOtherIds)) {
      return pair;
    }
  }
  return std::nullopt;
}

absl::Status Ambiguous(std::span<const std::string> names, const Columns& columns,
                       const ColumnPair& rival) {
  return absl::InvalidArgumentError(absl::StrCat(
      "the ids may be in ", ColumnNames(names).Describe(columns.source, columns.target), ", or in ",
      ColumnNames(names).Describe(rival.source, rival.target), "\nChoose with --columns."));
}

void ChooseIds(size_t source, size_t target, Columns* columns) {
  columns->source = source;
  columns->target = target;
  columns->chosen = true;
}

// Improves on the choice by place that `columns` holds.
absl::Status ChooseEdgeColumns(std::span<const std::string> names, Columns* columns) {
  if (const std::vector<ColumnPair> pairs = FindIdPairs(names); !pairs.empty()) {
    const bool leads = pairs[0].source + pairs[0].target == 1;
    ChooseIds(pairs[0].source, pairs[0].target, columns);
    const std::optional<ColumnPair> rival = FindRival(pairs);
    return rival && !leads ? Ambiguous(names, *columns, *rival) : absl::OkStatus();
  }
  const std::vector<size_t> ids = IdColumns(names, *columns);
  const bool two_ids = ids.size() == 2;
  if (two_ids && (ids[0] != columns->source || ids[1] != columns->target))
    ChooseIds(ids[0], ids[1], columns);

  std::vector<ColumnPair> pairs = FindPairs(names);
  std::erase_if(pairs, [&](const ColumnPair& pair) {
    return pair.source == columns->weight || pair.target == columns->weight;
  });
  const auto taken = [&](const ColumnPair& pair) { return Overlap(pair, *columns) == 2; };
  if (pairs.empty() || HasNumber(names) || std::ranges::any_of(pairs, taken) ||
      (two_ids && pairs[0].evidence == ColumnPair::kWeak)) {
    return absl::OkStatus();
  }
  if (two_ids || Overlap(pairs[0], *columns) == 0) return Ambiguous(names, *columns, pairs[0]);
  // Half of a pair is never right, as in match_id,record_a,record_b.
  ChooseIds(pairs[0].source, pairs[0].target, columns);
  return absl::OkStatus();
}

void ChooseNodeColumn(std::span<const std::string> names, Columns* columns) {
  const auto found = std::ranges::find_if(
      names, [](const std::string& name) { return IsAmong(kIdNames, PlainName(name)); });
  if (found != names.end()) {
    ChooseIds(found - names.begin(), found - names.begin(), columns);
  } else if (const std::vector<size_t> ids = IdColumns(names, *columns); ids.size() == 1) {
    ChooseIds(ids[0], ids[0], columns);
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

absl::Status GuessIdColumns(std::span<const std::string> names, RowKind kind, Columns* columns) {
  ChooseByPlace(names, kind, columns);
  if (kind == RowKind::kEdge) return ChooseEdgeColumns(names, columns);
  ChooseNodeColumn(names, columns);
  return absl::OkStatus();
}

std::string ChallengeGuess(std::span<const std::string> names, const Columns& columns) {
  const bool edges = columns.source != columns.target;
  if (edges) {
    const std::vector<ColumnPair> pairs = FindPairs(names);
    const auto taken = [&](const ColumnPair& pair) { return Overlap(pair, columns) == 2; };
    const bool paired = std::ranges::any_of(pairs, taken);
    const std::optional<ColumnPair> rival =
        paired || pairs.empty() ? FindRival(FindIdPairs(names)) : pairs[0];
    if (rival) {
      return ColumnNames(names).Describe(rival->source, rival->target) + " may be the ids instead";
    }
    if (paired || IdColumns(names, columns).size() == 2) return "";
  }
  if (columns.chosen || Candidates(names, columns).size() <= (edges ? 2 : 1)) return "";
  return "the names do not say where the ids are";
}

}  // namespace ccf
