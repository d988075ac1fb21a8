#include "storage/graphs/stored_table.h"

#include <functional>
#include <utility>

#include "base/status.h"

namespace ccf::storage {
namespace {

StoredLayers OpenRuns(const Database& database, const TableRecord& table) {
  StoredLayers runs;
  for (size_t i = table.runs.size(); i-- > 0;) {
    const TableRecord::Run& run = table.runs[i];
    runs.push_back(
        std::make_unique<StoredLayer>(database, SegmentRef{run.segment, run.in_files != 0}));
  }
  return runs;
}

// Takes from `table` the newest runs that are worth merging.
TableRecord TakeRunsToMerge(TableRecord* table) {
  constexpr uint64_t kTinyBytes = 4 * kKiB;
  std::vector<TableRecord::Run>& runs = table->runs;
  if (runs.empty()) return {};
  auto first = runs.end() - 1;
  for (uint64_t bytes = first->bytes; first != runs.begin() && first[-1].bytes <= 2 * bytes;)
    bytes += (--first)->bytes;
  if (first + 1 == runs.end() && first->bytes > kTinyBytes) return {};
  TableRecord taken{{first, runs.end()}};
  runs.erase(first, runs.end());
  return taken;
}

}  // namespace

StoredTable::StoredTable(const Database& database, const TableRecord& record,
                         LayerStack::Deletions deletions)
    : record_(record), runs_(OpenRuns(database, record)), stack_(ReadersOf(runs_), deletions) {}

StagedTable::StagedTable(const Database& database, TableRecord old)
    : kept_(std::move(old)),
      merged_(database, TakeRunsToMerge(&kept_), LayerStack::Deletions::kShow),
      run_(database.directory()),
      merger_({&merged_, "", std::string(kAfterAllKeys)},
              kept_.runs.empty() ? LayerStack::Deletions::kHide : LayerStack::Deletions::kShow,
              std::bind_front(&SegmentWriter::Put, &run_)) {}

absl::Status StagedTable::Finish() {
  CCF_RETURN_IF_ERROR(merger_.Finish());
  return run_.Finish();
}

TableRecord StagedTable::AddTo(Batch& batch, uint64_t graph_id) const {
  run_.AddTo(batch, graph_id);
  TableRecord table = kept_;
  table.runs.push_back({run_.ref().id, run_.bytes(), run_.ref().in_files ? 1U : 0U});
  return table;
}

}  // namespace ccf::storage
