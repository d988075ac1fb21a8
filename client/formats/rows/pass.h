// One pass over all the input. A late text id makes a read take a second one.

#ifndef CCF_CLIENT_FORMATS_ROWS_PASS_H_
#define CCF_CLIENT_FORMATS_ROWS_PASS_H_

#include <atomic>
#include <cstdint>
#include <optional>
#include <string>
#include <thread>
#include <vector>

#include "absl/status/statusor.h"
#include "client/formats/arrow/id_types.h"
#include "client/formats/detect/columns.h"
#include "client/formats/reader.h"
#include "client/formats/rows/block_builder.h"
#include "client/formats/rows/notices.h"

namespace ccf {

// The id type that the first pass tries.
IdType FirstIdType(const ReadOptions& options);

// What the readings of all files share. Only AddBytesRead() and `abandoned` are for other threads
// than the one that made it.
class Pass {
 public:
  // The arguments must outlive it. `total_bytes` is the size of the input, or 0 if it is unknown.
  Pass(const ReadOptions& options, const ReadCallbacks& callbacks, IdType type, Notices* notices,
       uint64_t total_bytes = 0)
      : blocks(options, callbacks, type, notices),
        notices(notices),
        options_(options),
        callbacks_(callbacks),
        total_bytes_(total_bytes) {}

  // The options as they were given, which those of a node list are not.
  const ReadOptions& options() const { return options_; }

  // Counts bytes as they are stored. On the pass's own thread, it also reports the progress.
  void AddBytesRead(uint64_t bytes);
  void ReportProgress() const;
  void ReportColumns(const ChosenColumns& chosen) const;

  // Passes on the last blocks, and says what can be said only of the whole input.
  absl::StatusOr<ReadSummary> Finish();

  BlockBuilder blocks;
  Notices* notices;
  uint64_t bad_lines = 0;
  // The pass has failed on a text id, after blocks of int ids had left.
  bool met_late_text = false;
  // The pass has failed, so a thread that waits for a pipe should give up.
  std::atomic<bool> abandoned = false;
  // See ReadSummary.
  std::vector<std::string> id_parts;
  IdTypes id_types;
  std::optional<ColumnSchema> first_id_column;  // Only with --ids typed.

  // Whether ids of a binary type are read as hex digits. The first of them decide.
  std::optional<bool> hex_ids;
  // The Parquet and Arrow tables so far.
  uint64_t columnar_tables = 0;

  // What the edge files call an id, such as unique_id, and the columns of --member.
  std::string id_name;
  ColumnFlag member_names;

  // Whether a folder's parts are being read, and the first of them that had columns.
  bool in_folder = false;
  struct FirstPart {
    std::string file;
    size_t width = 0;
    std::vector<std::string> names;
    std::vector<FolderColumn> folder_columns;
    Columns columns;
  };
  std::optional<FirstPart> first_part;

  // The files of triples so far that have blank nodes.
  uint64_t files_with_blank_nodes = 0;

  // The last header of an edge table, for files that continue that table.
  struct Header {
    std::string text;
    char separator = 0;
    std::vector<std::string> names;
  } last_header;

 private:
  const ReadOptions& options_;
  const ReadCallbacks& callbacks_;
  const uint64_t total_bytes_;
  const std::thread::id thread_ = std::this_thread::get_id();
  std::atomic<uint64_t> bytes_read_ = 0;
};

}  // namespace ccf

#endif  // CCF_CLIENT_FORMATS_ROWS_PASS_H_
