// Reads and writes the records, for all the parts of a store.

#ifndef CCF_STORAGE_DB_CATALOG_H_
#define CCF_STORAGE_DB_CATALOG_H_

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <utility>

#include "absl/status/statusor.h"
#include "base/status.h"
#include "storage/db/database.h"
#include "storage/db/records.h"
#include "storage/gc/pins.h"

namespace ccf::storage {

// Holds no copy of any record, so its memory does not grow with the store, and nothing can be out
// of step after a failed write. Thread-safe.
class Catalog {
 public:
  explicit Catalog(std::unique_ptr<Database> database) : database_(std::move(database)) {}

  Database& database() const { return *database_; }
  const DataDirectory& directory() const { return database_->directory(); }
  Pins& pins() { return pins_; }

  template <typename Record>
  absl::StatusOr<std::optional<Record>> Find(std::string_view key,
                                             const Moment* moment = nullptr) const {
    CCF_ASSIGN_OR_RETURN(const std::optional<std::string> value,
                         database_->Get(key, {.moment = moment}));
    if (!value.has_value()) return std::nullopt;
    CCF_ASSIGN_OR_RETURN(Record record, Decode<Record>(*value));
    return record;
  }

  // For a record that another one names. DATA_LOSS if it is missing.
  template <typename Record>
  absl::StatusOr<Record> Require(std::string_view key) const {
    CCF_ASSIGN_OR_RETURN(std::optional<Record> record, Find<Record>(key));
    if (!record.has_value()) return Damaged("a record");
    return *std::move(record);
  }

  // `visit` must not call the catalog.
  template <typename Record>
  absl::Status ForEach(const KeyRange& range, absl::FunctionRef<void(Record&)> visit,
                       const ScanOptions& options = {}) const {
    return database_->Scan(range, options, [&](std::string_view, std::string_view value) {
      CCF_ASSIGN_OR_RETURN(Record record, Decode<Record>(value));
      visit(record);
      return absl::OkStatus();
    });
  }

  // 0 if it was never set.
  absl::StatusOr<uint64_t> GetCounter(std::string_view key) const;

  absl::StatusOr<std::optional<GraphRecord>> FindGraph(std::string_view name,
                                                       const Moment* moment = nullptr) const;
  // These are NOT_FOUND if there is none. With an `id`, a later graph of that name does not count.
  absl::StatusOr<GraphRecord> GetGraph(std::string_view name, uint64_t id = 0) const;
  absl::StatusOr<JobRecord> GetJob(uint64_t id) const;
  absl::StatusOr<JobDataRecord> GetJobData(uint64_t graph_id, uint64_t id) const;

  // Whether the graph's name may stand for the result of a job with this body.
  bool FitsSettings(const GraphRecord& graph, std::string_view job_body) const;
  // The highest id below `before` of a job with such a result, or 0.
  absl::StatusOr<uint64_t> LatestResultBefore(const GraphRecord& graph, uint64_t before) const;

  // RESOURCE_EXHAUSTED if there may be no more graphs.
  absl::Status CheckRoomForGraph() const;
  // Counts a new graph, and returns its record for the caller to put.
  absl::StatusOr<GraphRecord> NewGraph(Batch& batch, std::string_view name,
                                       GraphSchema schema) const;

 private:
  const std::unique_ptr<Database> database_;
  Pins pins_;
};

absl::Status NoSuchGraph(std::string_view name);
GraphInfo InfoOf(const GraphRecord& graph);

std::string ExtentKey(uint64_t graph_id, const ExtentRecord& extent);
// The keys of a group's blocks.
KeyRange GroupKeys(uint64_t graph_id, const ExtentRecord& group);

void Put(Batch& batch, const GraphRecord& graph);
void Put(Batch& batch, const JobRecord& job);
void Put(Batch& batch, const JobDataRecord& job);
void Delete(Batch& batch, const JobDataRecord& job);
// Has the graph's garbage collected, even if the process ends first.
void MarkGarbage(Batch& batch, const GraphRecord& graph);
// Drops the feed up to revision `through`. The caller puts `graph`.
void DiscardFeed(Batch& batch, GraphRecord& graph, uint64_t through);

}  // namespace ccf::storage

#endif  // CCF_STORAGE_DB_CATALOG_H_
