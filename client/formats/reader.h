// Reads edge files and node lists, in every form that docs/formats.md describes.

#ifndef CCF_CLIENT_FORMATS_READER_H_
#define CCF_CLIENT_FORMATS_READER_H_

#include <cstdint>
#include <functional>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "base/blocks/edge_block.h"
#include "base/blocks/groups.h"
#include "base/byte_size.h"
#include "client/formats/arrow/columns.h"

namespace ccf {

// The longest line, or quoted row of several lines.
inline constexpr size_t kMaxLineBytes = 4 * kMiB;

// ReadGraph() holds this much beside the amounts that ReadOptions sets.
inline constexpr uint64_t kReaderBytes = 10 * kMiB;
// Each of ReadOptions::threads adds this much.
inline constexpr uint64_t kParserThreadBytes = 6 * kMiB;

enum class InputFormat {
  kTable,
  kJsonLines,
  kMatrixMarket,
  kDimacs,
  kMetis,
  kKonect,
  kGroups,
  kAdjacencyList,
  kSif,
  kNTriples,
  kParquet,
  kArrow,
};

// Columns as a flag gives them: by name, or by position from 1.
using ColumnFlag = std::vector<std::string>;

// One --where.
struct RowCondition {
  enum Comparison { kEqual, kLess, kAtMost, kAtLeast, kGreater };

  std::string column;
  std::string value;  // A number, unless the comparison is kEqual.
  Comparison comparison = kEqual;
};

// What groups are turned into.
enum class GroupForm {
  kEdges,
  kNumberedEdges,  // The weight of each is a number for its group.
  kMemberships,    // --keep-groups: they go to ReadCallbacks::add_members.
};

// What to read, and how. Whatever is unset is detected, file by file. Messages name the flags.
struct ReadOptions {
  // Files, folders of part-* files, or "-" for standard input.
  std::vector<std::string> edge_paths;
  std::vector<std::string> node_paths;  // --nodes: one id to a row.
  // Makes blocks of kRemoveEdges and kRemoveNodes, and leaves out nodes that edge files declare.
  bool removal = false;

  std::optional<IdType> id_type;  // --ids, or the type of the graph that is being added to.
  // --ids typed: without `id_type`, the types of Parquet's or Arrow's columns decide it.
  bool typed_ids = false;

  // These describe the edge files, or the node lists if there are no edge files.
  std::optional<InputFormat> format;  // --format
  std::optional<char> separator;      // --separator. A space stands for any run of blanks.
  std::optional<bool> header;         // --header, --no-header
  ColumnFlag columns;                 // --columns
  std::string weight_column;          // --weight: a name or a position. Empty for no weights.
  uint64_t skip_lines = 0;            // --skip-lines

  // These say what the rows of the edge files mean.
  ColumnFlag left;                   // --left: the parts of one id,
  ColumnFlag right;                  // --right: and of the other.
  std::vector<std::string> sources;  // --sources: the names of two id spaces.
  ColumnFlag member;                 // --member: the id in a table of groups, or a list of ids.
  std::vector<ColumnFlag> group_by;  // --group-by
  uint64_t max_group = UINT64_MAX;   // --max-group
  std::vector<RowCondition> where;   // --where
  bool distances = false;            // --distance: `weight_column` holds distances.
  // --time: it holds times, which become seconds since 1970. One that is missing becomes NaN.
  bool times = false;
  // --group-by-any: these of `group_by`, by position, have the keys of an earlier one.
  std::map<size_t, size_t> shared_keys;
  bool ignore_case = false;  // --ignore-case
  GroupForm group_form = GroupForm::kEdges;

  // These change only messages.
  std::optional<bool> has_threshold;  // Whether the job has one. Unset if the jobs come later.
  std::optional<double> threshold;
  bool handles_hubs = false;  // The job has a rule, --max-degree or --isolate.
  bool reads_apart = false;   // The rows are pairs to keep apart.
  bool takes_flags = true;    // If not, the flags are for other files, and advice names none.

  ColumnFlag node_columns;  // --node-columns: the parts of the id in a node list.
  std::string rank_column;  // --rank: the column of a node list that has each node's rank.
  std::string
      previous_path;  // --previous: labels, each of which gets its component's size as its rank.
  bool reads_labels =
      false;  // For that: a node list's ids, or the targets, are the column "component".
  std::vector<std::string> nulls;  // --null: texts that are no id and no key.

  std::string encoding;         // --encoding: any name that iconv knows.
  bool comments = true;         // --no-comments: lines that start with # or % are rows too.
  bool quotes = true;           // --no-quotes: a double quote is a character like any other.
  bool skip_bad_lines = false;  // --bad-lines skip

  // The most that a decompressor may hold. A file that needs more is refused. The default is
  // enough for gzip, zip, bzip2, xz -6 and zstd -19; xz -9 needs 65MiB and zstd --long 129MiB.
  uint64_t decompressor_bytes = 10 * kMiB;
  // The most that the keys of groups may hold. The rest spills to `scratch_directory`.
  uint64_t group_bytes = 64 * kMiB;
  std::string scratch_directory = "/tmp";
  // Threads that read and parse ahead of the calling one. What is read does not depend on them.
  int threads = 0;

  // Whether the rows of the edge files are groups, or their members.
  bool has_groups() const { return !member.empty() || format == InputFormat::kGroups; }
  // Two of `group_by` can match only if this is the same for both.
  size_t KindOfKey(size_t key) const;
  // Whether ids are made of several parts, which makes them text.
  bool has_id_parts() const;
};

// INVALID_ARGUMENT if the options do not go together. ReadGraph() starts with this check.
absl::Status CheckReadOptions(const ReadOptions& options);

// Parses --where.
absl::StatusOr<RowCondition> ParseCondition(std::string_view text);
// Parses --format.
absl::StatusOr<InputFormat> ParseInputFormat(std::string_view name);
// Parses --separator: space, tab, \t, comma, semicolon, pipe, or one ASCII character.
absl::StatusOr<char> ParseSeparator(std::string_view name);

// The columns that are read of a Parquet or Arrow file, by position from 0.
struct ChosenColumns {
  std::string file;
  std::vector<size_t> left;   // The parts of the first id,
  std::vector<size_t> right;  // and of the second, or the same again if a row has one.
  std::vector<size_t> required;
  std::vector<size_t> needed;  // Those, and any that is watched for a warning.
  bool hex_ids = false;        // Ids of a binary type are read as hex digits.
};

// Where ReadGraph() reports, always on the calling thread. Only `add` is required. An error from
// a callback ends the read, and is returned as it is.
struct ReadCallbacks {
  // Takes a block, which is not empty and has at most about kEdgeBlockBytes. All blocks have the
  // same id type, unless `start_over` comes between them. To keep the block without a copy, swap
  // it with any other, which the reader then clears and reuses.
  std::function<absl::Status(EdgeBlock&)> add;
  // A text id has turned up after blocks of int ids. Discard those: all input comes again as
  // text. If this is unset, or an input is a pipe, the read fails and says to pass --ids text.
  std::function<absl::Status()> start_over;
  // The bytes read so far, as stored, out of `total`, which is 0 if an input is a pipe.
  std::function<void(uint64_t bytes, uint64_t total)> progress;
  // One line for standard error: how a file was read, or something that starts with "warning: ".
  std::function<void(const std::string&)> notice;
  // Comes before any row of the file, and before its columns' types are checked. Comes again if
  // the first rows set `hex_ids`.
  std::function<void(const ChosenColumns&)> columns;
  // Comes once, before the first block, with the most memory that this read will hold. That counts
  // `group_bytes` and `decompressor_bytes` only if the input may need them.
  std::function<void(uint64_t bytes)> plan;
  // Takes memberships, after which no `start_over` comes. Their keys ascend, but for a few.
  std::function<absl::Status(const MemberBlock&)> add_members;
  // If set, no groups are made. Each of `group_by` is one column, and this takes its cells that are
  // not empty, with their row's member.
  std::function<void(std::string_view member, size_t key, std::string_view cell)> cell;
};

struct ReadSummary {
  IdType id_type = IdType::kInt;  // Also when there was no block.
  uint64_t edges = 0;             // Rows, repeats included.
  uint64_t nodes = 0;             // Listed or declared apart from edges.
  uint64_t ranks = 0;
  uint64_t bad_lines = 0;  // Skipped. A notice has said so.
  // Names for the parts of an id, such as "source_dataset" and "unique_id". Empty for plain ids.
  std::vector<std::string> id_parts;
  // If all ids came from Parquet or Arrow: the type of each part, or of the plain id. Else empty.
  std::vector<ValueType> id_types;
};

// The reasons of some errors of ReadGraph().
inline constexpr char kIdIsNotAnInt[] = "ID_IS_NOT_AN_INT";  // Though `id_type` asks for ints.
inline constexpr char kEdgeHasOneId[] = "EDGE_HAS_ONE_ID";

// Reads all the input. After an error the blocks given so far must be discarded.
//
// Bad input is INVALID_ARGUMENT or DATA_LOSS, with a message such as
//   pairs.csv:1042: expected two ids, found one: "8812"\nFix the line, or pass --bad-lines skip.
// whose second line, if there is one, says what to do.
absl::StatusOr<ReadSummary> ReadGraph(const ReadOptions& options, const ReadCallbacks& callbacks);

}  // namespace ccf

#endif  // CCF_CLIENT_FORMATS_READER_H_
