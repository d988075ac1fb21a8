#include "client/cli/output/change_file.h"

#include "base/status.h"
#include "client/cli/output/change_output.h"

namespace ccf::cli {

absl::Status ChangeFile::Open(int threads, const std::string& scratch_directory) {
  CCF_RETURN_IF_ERROR(table_.Open(/*json=*/false, threads, scratch_directory));
  return table_.Start({}, {{"change", OutputColumn::kText},
                           {"old_component", OutputColumn::kText},
                           {"new_component", OutputColumn::kText},
                           {"nodes", OutputColumn::kNumber}});
}

absl::Status ChangeFile::Add(const v1::ComponentChange& change) {
  constexpr size_t kRowsAtATime = 4096;
  rows_[0].AddText(KindName(change.kind()));
  rows_[1].AddText(change.old_component().text_id());
  rows_[2].AddText(change.new_component().text_id());
  rows_[3].AddInt(change.node_count());
  return rows_[0].size() < kRowsAtATime ? absl::OkStatus() : Flush();
}

absl::Status ChangeFile::Flush() {
  TableRows rows;
  for (const IdColumn& column : rows_) rows.ids.push_back(&column);
  CCF_RETURN_IF_ERROR(table_.Write(rows));
  for (IdColumn& column : rows_) column.Clear(column.type());
  return absl::OkStatus();
}

absl::Status ChangeFile::Commit() {
  CCF_RETURN_IF_ERROR(Flush());
  return table_.Commit();
}

}  // namespace ccf::cli
