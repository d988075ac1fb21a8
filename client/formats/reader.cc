#include "client/formats/reader.h"

#include <fcntl.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>

#include "absl/cleanup/cleanup.h"
#include "absl/strings/str_cat.h"
#include "base/status.h"
#include "client/formats/arrow/arrow_module.h"
#include "client/formats/arrow/columnar_input.h"
#include "client/formats/groups/previous_labels.h"
#include "client/formats/io/input_files.h"
#include "client/formats/io/paths.h"
#include "client/formats/read/parsers.h"
#include "client/formats/read_plan.h"
#include "client/formats/rows/id_overlap.h"

namespace ccf {
namespace {

// Leaves out the flags that describe the edge files.
ReadOptions OptionsForNodeLists(ReadOptions options) {
  options.weight_column = options.rank_column;
  options.distances = false;
  options.times = false;
  options.left.clear();
  options.right.clear();
  options.sources.clear();
  options.member.clear();
  options.group_by.clear();
  options.shared_keys.clear();
  options.ignore_case = false;
  options.where.clear();
  if (options.edge_paths.empty()) return options;
  options.format.reset();
  options.separator.reset();
  options.header.reset();
  options.columns.clear();
  options.skip_lines = 0;
  return options;
}

class GraphReader {
 public:
  GraphReader(const ReadOptions& options, const ReadCallbacks& callbacks)
      : options_(options),
        node_options_(OptionsForNodeLists(options)),
        callbacks_(callbacks),
        notices_(callbacks.notice) {
    if (options.edge_paths.empty() || options.removal) return;
    if (options.node_paths.empty() && options.previous_path.empty()) return;
    callbacks_.add = [this, &callbacks](EdgeBlock& block) {
      overlap_.Add(block);
      return callbacks.add(block);
    };
  }

  absl::StatusOr<ReadSummary> Read() {
    CCF_ASSIGN_OR_RETURN(ReadSummary summary, ReadFiles());
    if (!options_.previous_path.empty()) {
      CCF_ASSIGN_OR_RETURN(summary.ranks, RankPreviousLabels(options_, summary.id_type, callbacks_,
                                                             overlap_.previous_labels()));
    }
    overlap_.Report(options_, &notices_);
    return summary;
  }

 private:
  absl::StatusOr<ReadSummary> ReadFiles() {
    CCF_ASSIGN_OR_RETURN(files_, ListInputFiles(options_, &notices_));
    if (callbacks_.plan) callbacks_.plan(PlanReadMemory(options_, files_));
    if (std::ranges::all_of(files_, [](const InputFile& file) { return file.bytes.has_value(); })) {
      for (const InputFile& file : files_) total_bytes_ += file.bytes.value_or(0);
    }
    absl::StatusOr<ReadSummary> summary = ReadAll(FirstIdType(options_));
    if (!met_late_text_ || met_pipe_ || !callbacks_.start_over) return summary;
    CCF_RETURN_IF_ERROR(callbacks_.start_over());
    return ReadAll(IdType::kText);
  }

  absl::StatusOr<ReadSummary> ReadAll(IdType type) {
    overlap_ = IdOverlap();
    Pass pass(options_, callbacks_, type, &notices_, total_bytes_);
    for (const InputFile& file : files_) {
      if (file.kind == RowKind::kNode) overlap_.StartLists(pass.blocks.nodes());
      if (file.starts_folder || !file.in_folder) pass.first_part.reset();
      pass.in_folder = file.in_folder;
      const absl::Status status = ReadFile(file, &pass);
      met_late_text_ = pass.met_late_text;
      CCF_RETURN_IF_ERROR(status);
      pass.ReportProgress();
    }
    return pass.Finish();
  }

  absl::Status ReadFile(const InputFile& file, Pass* pass) {
    const bool standard_input = file.path == "-";
    const std::string name = standard_input ? "standard input" : DisplayName(file.path);
    const int descriptor = standard_input ? fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0)
                                          : open(file.path.c_str(), O_RDONLY | O_CLOEXEC);
    if (descriptor < 0) return FileError(errno, "open", name);
    const absl::Cleanup closer = [descriptor] { close(descriptor); };
    if (file.bytes) {
      if (lseek(descriptor, file.offset, SEEK_SET) < 0) return FileError(errno, "read", name);
      posix_fadvise(descriptor, 0, 0, POSIX_FADV_SEQUENTIAL);
    } else {
      met_pipe_ = true;
      fcntl(descriptor, F_SETPIPE_SZ, static_cast<int>(kMiB));  // Fewer wake-ups, if it is allowed.
    }
    const bool edges = file.kind == RowKind::kEdge;
    Reading reading(name, file.kind, edges ? options_ : node_options_, pass, file.folder_columns);
    if (file.bytes && file.offset == 0) {
      if (auto status = ReadIfColumnar(descriptor, *file.bytes, &reading)) return *status;
    }
    FileSource source(
        name, descriptor, [pass](size_t bytes) { pass->AddBytesRead(bytes); },
        file.bytes ? nullptr : &pass->abandoned);
    const auto rows = [&] { return pass->blocks.rows() + pass->bad_lines; };
    const uint64_t rows_before = rows();
    CCF_RETURN_IF_ERROR(ReadSource(&source, reading));
    const int64_t found = rows() - rows_before;
    if (file.declared_rows.value_or(found) == found) return absl::OkStatus();
    return source.Refuse(absl::StrCat(
        "its .properties file declares ", file.declared_rows.value_or(0),
        edges ? " edges" : " vertices", ", but it has ", found, "\nIt may be truncated."));
  }

  const ReadOptions& options_;
  const ReadOptions node_options_;
  ReadCallbacks callbacks_;
  Notices notices_;
  IdOverlap overlap_;
  std::vector<InputFile> files_;
  uint64_t total_bytes_ = 0;
  bool met_pipe_ = false;
  bool met_late_text_ = false;
};

}  // namespace

absl::StatusOr<ReadSummary> ReadGraph(const ReadOptions& options, const ReadCallbacks& callbacks) {
  CCF_RETURN_IF_ERROR(CheckReadOptions(options));
  const absl::Cleanup release = ReleaseArrowCode;
  return GraphReader(options, callbacks).Read();
}

}  // namespace ccf
