#include "client/formats/rows/pass.h"

#include "absl/strings/str_cat.h"
#include "base/status.h"

namespace ccf {

IdType FirstIdType(const ReadOptions& options) {
  return options.id_type.value_or(options.has_id_parts() ? IdType::kText : IdType::kInt);
}

void Pass::AddBytesRead(uint64_t bytes) {
  bytes_read_ += bytes;
  if (std::this_thread::get_id() == thread_) ReportProgress();
}

void Pass::ReportProgress() const {
  if (callbacks_.progress) callbacks_.progress(bytes_read_, total_bytes_);
}

void Pass::ReportColumns(const ChosenColumns& chosen) const {
  if (callbacks_.columns) callbacks_.columns(chosen);
}

absl::StatusOr<ReadSummary> Pass::Finish() {
  CCF_ASSIGN_OR_RETURN(ReadSummary summary, blocks.Finish());
  summary.bad_lines = bad_lines;
  summary.id_parts = id_parts;
  summary.id_types = id_types.parts();
  if (bad_lines > 0) {
    notices->Conclude(
        absl::StrCat("warning: skipped ", bad_lines, " bad line", bad_lines > 1 ? "s" : ""));
  }
  if (!options_.where.empty() && summary.edges == 0) {
    notices->Conclude("warning: --where leaves no edges. Check how its value is spelled.");
  } else if (summary.edges + summary.nodes == 0 && options_.previous_path.empty()) {
    notices->Conclude("warning: the input has no edges and no nodes");
  }
  return summary;
}

}  // namespace ccf
