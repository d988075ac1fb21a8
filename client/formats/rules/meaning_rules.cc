// Rules for tables whose rows mean something else than an edge between two ids of one kind. They
// hold even if --columns names the ids, because that says nothing about what the ids mean.

#include <algorithm>
#include <functional>
#include <tuple>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "base/text.h"
#include "client/formats/detect/column_names.h"
#include "client/formats/read/list_cell.h"
#include "client/formats/read/numbers.h"
#include "client/formats/rows/null_markers.h"
#include "client/formats/rules/rules.h"

namespace ccf {
namespace {

// Pairs of columns that say where each id comes from.
constexpr WordList kSourceStems =
    " sourcedataset dataset datasetname datasetid source sourcename sourcesystem sourcetable "
    "system table tablename db database namespace origin fid family familyid ";
// Kinds of thing that a database numbers separately.
constexpr WordList kEntities =
    " account actor article author book business card category company cookie course customer "
    "device doc document drug disease employee film forum gene host household item movie "
    "order organisation organization page paper patient person place post product project "
    "protein session shop song store student tag track transaction user visitor ";
// Columns that hold the key of a group, and those that only tell one set of keys from another.
constexpr WordList kKeyWords =
    " bucket cluster group block blocking hash minhash simhash signature fingerprint checksum "
    "digest md sha lsh community component ";
constexpr WordList kBandWords = " band hashtable ";
constexpr WordList kContactWords =
    " email emailaddress mail phone phonenumber telephone mobile tel ssn passport iban ip "
    "ipaddress ";
constexpr WordList kDistanceWords =
    " distance dist evalue pvalue pval qvalue fdr dissimilarity divergence hamming levenshtein ";
constexpr WordList kSimilarityWords =
    " similarity sim probability prob confidence bitscore pident ";

// The plain name without its digits, and without a last word such as "id".
std::string Subject(std::string_view name) {
  std::string plain = PlainName(name);
  std::erase_if(plain, absl::ascii_isdigit);
  for (const std::string_view suffix : {"id", "idx", "index", "key", "no", "num", "number"}) {
    if (plain.size() > suffix.size() + 1 && plain.ends_with(suffix))
      return plain.substr(0, plain.size() - suffix.size());
  }
  return plain;
}

// Whether `subject` is one of `words`, or ends with one of four letters or more.
bool EndsWithWord(const std::string& subject, WordList words) {
  constexpr size_t kMinLetters = 4;
  for (size_t i = 1; i + kMinLetters <= subject.size(); ++i) {
    if (IsAmong(words, subject.substr(i))) return true;
  }
  return IsAmong(words, subject);
}

bool IsBand(std::string_view name) { return IsAmong(kBandWords, Subject(name)); }

bool IsKey(std::string_view name) { return IsBand(name) || EndsWithWord(Subject(name), kKeyWords); }

ColumnList ColumnsNamed(const Table& table, bool (*matches)(std::string_view)) {
  ColumnList columns = table.names.All();
  std::erase_if(columns, [&](size_t column) { return !matches(table.names[column]); });
  return columns;
}

bool IsPairOfIds(const Table& table, const ColumnPair& pair) {
  return std::minmax(pair.source, pair.target) ==
         std::minmax(table.columns.source, table.columns.target);
}

bool AreIdsPaired(const Table& table) {
  return std::ranges::any_of(FindPairs(table.names.own()),
                             [&](const ColumnPair& pair) { return IsPairOfIds(table, pair); });
}

std::string GroupFlags(const Table& table, size_t member, std::span<const ColumnList> keys) {
  constexpr size_t kMaxKeysShown = 32;
  if (keys.size() > kMaxKeysShown) {
    return "--member " + table.names.ForFlag({member}) + ", and a --group-by for each key";
  }
  std::string flags = "--member " + table.names.ForFlag({member});
  for (const ColumnList& key : keys) flags += " --group-by " + table.names.ForFlag(key);
  return flags;
}

Finding SharedIdSpace(const Table& table, const std::string& left, const std::string& right) {
  return {.sign = table.names.Describe(table.columns.source, table.columns.target) +
                  " seem to be ids of different things, but equal ids in them are one node",
          .advice = "To keep them apart, pass --sources " + ShellWord(left + "," + right) + "."};
}

// source_dataset_l and source_dataset_r beside the ids, or PLINK's FID1 and FID2.
MaybeFinding SourceColumns(const Table& table) {
  if (table.has_id_spaces()) return std::nullopt;
  const auto [source, target] = std::pair(table.columns.source, table.columns.target);
  for (ColumnPair pair : FindPairs(table.names.own())) {
    if (!IsAmong(kSourceStems, pair.stem)) continue;
    size_t left = source;
    size_t right = target;
    if (IsPairOfIds(table, pair)) {  // The sources themselves were taken for the ids.
      const std::vector<ColumnPair> ids = FindIdPairs(table.names.own());
      const auto other = std::ranges::find_if_not(
          ids, [&](const ColumnPair& candidate) { return IsPairOfIds(table, candidate); });
      if (other == ids.end()) continue;
      std::tie(left, right) = std::pair(other->source, other->target);
    } else if ((pair.source < pair.target) != (source < target)) {
      std::swap(pair.source, pair.target);
    }
    return IdsOfTwoPlaces(table, pair, left, right);
  }
  return std::nullopt;
}

// source_dataset beside the id that --member names. A vaguer name, such as source, counts only
// beside integers, since other ids are seldom used twice.
MaybeFinding MemberWithoutSource(const Table& table) {
  const Columns& columns = table.columns;
  if (table.has_id_spaces()) return std::nullopt;
  const bool integers =
      Most(table.rows, [&](const Row& row) { return ParseIntId(row[columns.source]).has_value(); });
  for (const size_t column : table.names.All()) {
    const std::string name = PlainName(table.names[column]);
    const auto pins_it = [&](const Columns::Condition& condition) {
      return condition.column == column && condition.values.size() == 1;
    };
    // In a table of people, family and origin are about the person.
    if (!IsAmong(kSourceStems, name) || IsAmong(" family origin ", name) ||
        (!integers && name != "sourcedataset") || column == columns.source ||
        std::ranges::count(columns.keys, ColumnList{column}) > 0 ||
        std::ranges::any_of(columns.conditions, pins_it)) {
      continue;
    }
    return Finding{
        .sign = table.names.Describe(column) +
                " says where each id comes from, but equal ids from two places are one node",
        .advice = "To keep them apart, pass --member " +
                  table.names.ForFlag({column, columns.source}) + "."};
  }
  return std::nullopt;
}

// --left a_l,b_l with --right b_r,a_r, or --left a_l,b_r with --right a_r,b_l.
MaybeFinding MismatchedParts(const Table& table) {
  const Columns& columns = table.columns;
  if (columns.source_prefix.empty()) return std::nullopt;
  const std::vector<ColumnPair> pairs = FindPairs(table.names.own());
  const auto leads = [&](size_t first, size_t second) {
    return std::ranges::any_of(pairs, [&](const ColumnPair& pair) {
      return pair.source == first && pair.target == second;
    });
  };
  const auto alike = [&](size_t a, size_t b) { return a == b || leads(a, b) || leads(b, a); };
  ColumnList left = columns.source_prefix;
  ColumnList right = columns.target_prefix;
  left.push_back(columns.source);
  right.push_back(columns.target);
  const ColumnList given = right;
  for (size_t i = 0; i < left.size(); ++i) {
    for (size_t j = 0; j < left.size() && !alike(left[i], right[i]); ++j) {
      if (alike(left[i], right[j]) && !alike(left[j], right[j])) std::swap(right[i], right[j]);
    }
  }
  for (size_t i = 1; i < left.size(); ++i) {
    if ((leads(left[0], right[0]) && leads(right[i], left[i])) ||
        (leads(right[0], left[0]) && leads(left[i], right[i]))) {
      std::swap(left[i], right[i]);
    }
  }
  if (right == given) return std::nullopt;
  if (left.back() == right.back()) {  // A column that both share must not come last.
    std::ranges::reverse(left);
    std::ranges::reverse(right);
  }
  return Finding{.sign =
                     "by their names, the columns of --left and --right do not correspond, so "
                     "one record can get two ids",
                 .advice = absl::StrCat("To match them up, pass --left ", table.names.ForFlag(left),
                                        " --right ", table.names.ForFlag(right), ".")};
}

// Neo4j's :START_ID(Author) and :END_ID(Book).
MaybeFinding DeclaredIdSpaces(const Table& table) {
  const auto space = [&](size_t column) {
    const std::string name(table.names[column]);
    const size_t open = absl::AsciiStrToLower(name).find("_id(");
    return open == std::string::npos ? "" : name.substr(open + 4, name.find(')', open) - open - 4);
  };
  const std::string left = space(table.columns.source);
  const std::string right = space(table.columns.target);
  if (table.has_id_spaces() || left.empty() || right.empty() || left == right) return std::nullopt;
  return SharedIdSpace(table, left, right);
}

// Magellan's ltable_id and rtable_id, or table_a_id and table_b_id.
MaybeFinding TwoTables(const Table& table) {
  const auto names_table = [&](size_t column) {
    const std::string name = PlainName(table.names[column]);
    return name.starts_with("ltable") || name.starts_with("rtable") || name.starts_with("tablea") ||
           name.starts_with("tableb");
  };
  if (table.has_id_spaces() || !names_table(table.columns.source) ||
      !names_table(table.columns.target)) {
    return std::nullopt;
  }
  return SharedIdSpace(table, "left", "right");
}

// Integers under user_id and item_id, or Person.id and Tag.id.
MaybeFinding TwoKindsOfThing(const Table& table) {
  const Columns& columns = table.columns;
  const std::string left = Subject(table.names[columns.source]);
  const std::string right = Subject(table.names[columns.target]);
  const bool integers = Most(table.rows, [&](const Row& row) {
    return ParseIntId(row[columns.source]) && ParseIntId(row[columns.target]);
  });
  if (table.has_id_spaces() || !integers || left == right || !IsAmong(kEntities, left) ||
      !IsAmong(kEntities, right)) {
    return std::nullopt;
  }
  return SharedIdSpace(table, left, right);
}

// Whether the column goes 0, 1, 2, 0, 1, as the position within a group does.
bool CountsWithinGroups(SampleRows rows, size_t column) {
  const int64_t first = rows.empty() ? -1 : ParseCount(rows[0][column]).value_or(-1);
  int64_t last = first - 1;
  size_t starts = 0;
  return first >= 0 &&
         Every(rows,
               [&](const Row& row) {
                 const int64_t number = ParseCount(row[column]).value_or(-1);
                 starts += number == first;
                 return number - 1 == std::exchange(last, number) || number == first;
               }) &&
         starts > 1;
}

// A column such as bucket or cluster_id that is taken for an id. A band is never one.
MaybeFinding KeyAsId(const Table& table) {
  const Columns& columns = table.columns;
  const bool own_labels = table.names[0] == "node" && table.names[1] == "component";
  if ((!IsKey(table.names[columns.source]) && !IsKey(table.names[columns.target])) || own_labels ||
      table.has_id_spaces()) {
    return std::nullopt;
  }
  ColumnList others = table.names.All();
  std::erase_if(others, [&](size_t column) {
    return IsKey(table.names[column]) || table.names[column].empty();
  });
  const auto counts = [&](size_t column) { return CountsWithinGroups(table.rows, column); };
  std::stable_partition(others.begin(), others.end(), std::not_fn(counts));
  const auto named_id =
      std::ranges::find_if(others, [&](size_t column) { return IsIdName(table.names[column]); });
  // Pairs such as cluster_id_l and cluster_id_r are edges, but band_0 and band_1 beside an id are
  // not.
  const bool beside_id = named_id != others.end() && !IsIdName(table.names[columns.source]);
  if (others.empty() || (AreIdsPaired(table) && !beside_id)) return std::nullopt;
  size_t member = named_id != others.end() ? *named_id : others[0];
  for (const size_t id : {columns.source, columns.target}) {
    if (!table.guessed() && !IsKey(table.names[id])) member = id;
  }

  // One band column qualifies every key. Several of them are keys themselves, as band_0 and band_1.
  ColumnList bands = ColumnsNamed(table, IsBand);
  ColumnList key_columns = ColumnsNamed(table, IsKey);
  if (bands.size() == 1 && key_columns.size() > 1) {
    std::erase(key_columns, bands[0]);
  } else {
    bands.clear();
  }
  std::vector<ColumnList> keys(key_columns.size(), bands);
  for (size_t i = 0; i < keys.size(); ++i) keys[i].push_back(key_columns[i]);
  const size_t key = IsKey(table.names[columns.target]) ? columns.target : columns.source;
  const bool has_rival =
      table.guessed() && named_id == others.end() && others.size() > 1 && !counts(others[1]);
  return Finding{
      .sign = table.names.Describe(key) + " is taken for an id, but seems to name groups",
      .advice = absl::StrCat(
          "To connect the members of each group, pass ", GroupFlags(table, member, keys),
          table.guessed() ? "." : " in place of --columns.",
          has_rival ? " The members may also be in " + table.names.Describe(others[1]) + "." : ""),
      .severity = !bands.empty() && table.guessed() ? Finding::kRefusal : Finding::kWarning};
}

// No header, and rows such as "7 0 91", "7 1 35", "8 0 12": a document, its bands in turn, a
// bucket.
MaybeFinding BandsWithoutNames(const Table& table) {
  const SampleRows rows = table.rows;
  if (!table.names.own().empty() || table.layout->width != 3 || table.columns.weight)
    return std::nullopt;
  const size_t bands =
      std::ranges::find_if(rows, [&](const Row& row) { return row[0] != rows[0][0]; }) -
      rows.begin();
  if (bands < 2 || rows.size() < 3 * bands) return std::nullopt;
  for (size_t i = 0; i < rows.size(); ++i) {
    if (rows[i][0] != rows[i - i % bands][0] || rows[i][1] != rows[i % bands][1] ||
        ParseIntId(rows[i][1]) > static_cast<int64_t>(bands)) {
      return std::nullopt;
    }
  }
  return Finding{.sign = "column 2 counts up for each id, as the bands of MinHash do",
                 .advice = "If column 3 holds buckets, pass --member 1 --group-by 2,3."};
}

// Records with one id, and columns such as email and phone.
MaybeFinding RecordsWithContacts(const Table& table) {
  const ColumnList ids = ColumnsNamed(table, IsIdName);
  const ColumnList contacts = ColumnsNamed(
      table, [](std::string_view name) { return EndsWithWord(Subject(name), kContactWords); });
  if (table.columns.chosen || table.names.own().size() < 3 || ids.size() != 1 || contacts.empty() ||
      AreIdsPaired(table)) {
    return std::nullopt;
  }
  std::vector<ColumnList> keys;
  for (const size_t contact : contacts) keys.push_back({contact});
  return Finding{.sign = "taking " + DescribeColumns(table.names, table.columns, table.options()) +
                         ", but each row seems to be one record",
                 .advice = "To connect records that share a value, pass " +
                           GroupFlags(table, ids[0], keys) + "."};
}

// A cell such as [1, 2, 3] that is taken for one id.
MaybeFinding ListAsId(const Table& table) {
  for (const size_t column : {table.columns.source, table.columns.target}) {
    if (!Most(table.rows, [&](const Row& row) {
          return row[column].starts_with('[') && IsListCell(row[column]) &&
                 !IsNullMarker(row[column]);
        }))
      continue;
    return Finding{.sign = table.names.Describe(column) + " holds lists, each taken for one id",
                   .advice = "If the ids of a list belong together, pass --member " +
                             table.names.ForFlag({column}) + "."};
  }
  return std::nullopt;
}

// --group-by band, where there is a bucket too.
MaybeFinding BandWithoutKey(const Table& table) {
  const ColumnList bands = ColumnsNamed(table, IsBand);
  if (bands.size() != 1 || std::ranges::count(table.columns.keys, bands) == 0) return std::nullopt;
  ColumnList buckets = ColumnsNamed(table, IsKey);
  std::erase(buckets, bands[0]);
  for (const size_t id : table.columns.Ids()) std::erase(buckets, id);
  if (buckets.empty()) return std::nullopt;
  const auto in_use = std::ranges::find_if(buckets, [&](size_t column) {
    return std::ranges::count(table.columns.keys, ColumnList{column}) > 0;
  });
  const size_t bucket = in_use != buckets.end() ? *in_use : buckets[0];
  return Finding{.sign = "all rows with the same " + table.names.Describe(bands[0]) +
                         " are one group, even if " + table.names.Describe(bucket) + " differs",
                 .advice = "If rows must agree on both, pass --group-by " +
                           table.names.ForFlag({bands[0], bucket}) + " instead."};
}

// --group-by bucket, where there is a band too.
MaybeFinding KeyWithoutBand(const Table& table) {
  const ColumnList bands = ColumnsNamed(table, IsBand);
  if (bands.size() != 1 || std::ranges::count(table.columns.Required(), bands[0]) > 0)
    return std::nullopt;
  for (ColumnList key : table.columns.keys) {
    if (!IsKey(table.names[key.back()])) continue;
    key.insert(key.begin(), bands[0]);
    return Finding{
        .sign = "equal keys are one group, even if " + table.names.Describe(bands[0]) + " differs",
        .advice = "If each band has buckets of its own, pass --group-by " +
                  table.names.ForFlag(key) + " instead."};
  }
  return std::nullopt;
}

// --weight on a column named like a distance, or on the e-values of BLAST's twelve columns.
MaybeFinding DistanceAsWeight(const Table& table) {
  constexpr size_t kBlastColumns = 12;
  constexpr size_t kBlastEValue = 10;
  const std::optional<size_t> weight = table.columns.weight;
  if (!weight || table.options().distances) return std::nullopt;
  const bool blast = table.names.own().empty() && table.layout != nullptr &&
                     table.layout->width == kBlastColumns && weight == kBlastEValue;
  if (!blast && !EndsWithWord(Subject(table.names[*weight]), kDistanceWords)) return std::nullopt;
  return Finding{.sign = table.names.Describe(*weight) +
                         " seems to hold distances, but --threshold keeps the larger weights",
                 .advice = "If smaller is closer, pass --distance " +
                           table.names.ForFlag({*weight}) + " in place of --weight."};
}

// --distance on a column named like a similarity.
MaybeFinding WeightAsDistance(const Table& table) {
  const std::optional<size_t> weight = table.columns.weight;
  if (!weight || !table.options().distances) return std::nullopt;
  const std::string subject = Subject(table.names[*weight]);
  if (!EndsWithWord(subject, kSimilarityWords) || EndsWithWord(subject, kDistanceWords))
    return std::nullopt;
  return Finding{.sign = table.names.Describe(*weight) +
                         " seems to hold similarities, but --threshold keeps the smaller distances",
                 .advice = "If larger is closer, pass --weight " + table.names.ForFlag({*weight}) +
                           " in place of --distance."};
}

// --distance on true and false, or on 1 and 0 in a column such as is_match.
MaybeFinding TruthAsDistance(const Table& table) {
  const std::optional<size_t> weight = table.columns.weight;
  if (!weight || !table.options().distances) return std::nullopt;
  const bool label = IsMatchLabelName(table.names[*weight]);
  const auto is_truth = [&](const Row& row) {
    const std::optional<int64_t> number = ParseWholeValue(row[*weight]);
    return ParseTruth(row[*weight]).has_value() || (label && (number == 0 || number == 1));
  };
  if (!Every(table.rows, is_truth)) return std::nullopt;
  return Finding{.sign = table.names.Describe(*weight) +
                         " says true or false, and as a distance, false is the closer",
                 .advice = "To keep the rows where it is true, pass --where " +
                           table.names.ForFlag({*weight}, "=1") + " in place of --distance."};
}

// Nodes such as 17, where the edges have ids such as crm:17.
MaybeFinding NodesWithoutSource(const Table& table) {
  const Columns& columns = table.columns;
  if (!table.reading.pass().options().has_id_parts() || !columns.source_prefix.empty() ||
      !Most(table.rows, [&](const Row& row) {
        return row[columns.source].find(':') == std::string_view::npos;
      })) {
    return std::nullopt;
  }
  return Finding{
      .sign = "the edges have ids of several parts, which none of these nodes can match",
      .advice = "Name the columns of the parts with --node-columns, or write ids as crm:17."};
}

// A node list with both id and unique_id, where the edges have unique_id_l and unique_id_r.
MaybeFinding NodesInOtherColumn(const Table& table) {
  const std::string& name = table.reading.pass().id_name;
  if (!table.guessed() || name.size() < 2 || ParseCount(name)) return std::nullopt;
  const std::optional<size_t> column = table.names.Find(name);
  if (!column || column == table.columns.source || table.reading.pass().options().has_id_parts() ||
      column == table.columns.weight) {
    return std::nullopt;
  }
  return Finding{
      .sign = absl::StrCat("the ids are taken from ", table.names.Describe(table.columns.source),
                           ", but the edges call theirs ", table.names.Describe(*column)),
      .advice =
          "If those are the ids, pass --node-columns " + table.names.ForFlag({*column}) + "."};
}

constexpr TableRule kMeaningRules[] = {
    {TableRule::kEdges, kIdSpacesTopic, SourceColumns},
    {TableRule::kEdges, kIdSpacesTopic, DeclaredIdSpaces},
    {TableRule::kEdges, kIdSpacesTopic, TwoTables},
    {TableRule::kEdges, kIdSpacesTopic, TwoKindsOfThing},
    {TableRule::kNodes, kIdSpacesTopic, NodesWithoutSource},
    {TableRule::kNodes, kColumnsTopic, NodesInOtherColumn},
    {TableRule::kMembers, kIdSpacesTopic, MemberWithoutSource},
    {TableRule::kEdges, kIdSpacesTopic, MismatchedParts},
    {TableRule::kEdges, kColumnsTopic, ListAsId},
    {TableRule::kEdges, kColumnsTopic, KeyAsId},
    {TableRule::kTextEdges, kColumnsTopic, BandsWithoutNames},
    {TableRule::kEdges, kColumnsTopic, RecordsWithContacts},
    {TableRule::kMembers, "keys", BandWithoutKey},
    {TableRule::kMembers, "keys", KeyWithoutBand},
    {TableRule::kEdges, "weights", DistanceAsWeight},
    {TableRule::kEdges, "weights", WeightAsDistance},
    {TableRule::kEdges, "weights", TruthAsDistance},
};

}  // namespace

Finding IdsOfTwoPlaces(const Table& table, const ColumnPair& places, size_t source, size_t target) {
  return {.sign = table.names.Describe(places.source, places.target) +
                  " say where each id comes from, but equal ids from two places are one node",
          .advice = absl::StrCat("To keep them apart, pass --left ",
                                 table.names.ForFlag({places.source, source}), " --right ",
                                 table.names.ForFlag({places.target, target}),
                                 table.guessed() ? "." : " in place of --columns.")};
}

std::span<const TableRule> MeaningRules() { return kMeaningRules; }

}  // namespace ccf
