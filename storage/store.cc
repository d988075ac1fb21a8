#include "storage/store.h"

#include <utility>

#include "storage/db/backup.h"
#include "storage/db/catalog.h"
#include "storage/gc/garbage_collector.h"

namespace ccf {

struct DataStore::Parts {
  explicit Parts(std::unique_ptr<storage::Database> database) : catalog(std::move(database)) {}

  storage::Catalog catalog;
  GraphStore graphs{&catalog};
  JobStore jobs{&catalog};
  absl::Mutex backup_mutex;
  storage::GarbageCollector collector{catalog};
};

absl::StatusOr<std::unique_ptr<DataStore>> DataStore::Open(const StoreOptions& options) {
  CCF_ASSIGN_OR_RETURN(auto database, storage::Database::Open(options));
  return std::unique_ptr<DataStore>(new DataStore(std::make_unique<Parts>(std::move(database))));
}

DataStore::DataStore(std::unique_ptr<Parts> parts) : parts_(std::move(parts)) {}
DataStore::~DataStore() = default;

GraphStore& DataStore::graphs() { return parts_->graphs; }
JobStore& DataStore::jobs() { return parts_->jobs; }

absl::Status DataStore::CheckWritable() const {
  CCF_RETURN_IF_ERROR(parts_->catalog.database().failure());
  return parts_->catalog.directory().CheckSpace();
}

uint64_t DataStore::DiskBytes() const { return parts_->catalog.directory().UsedBytes(); }

absl::StatusOr<uint64_t> DataStore::Backup(const std::string& directory,
                                           const std::function<bool()>& cancelled) {
  const absl::MutexLock lock(&parts_->backup_mutex);
  return BackUp(parts_->catalog.database(), directory, cancelled);
}

absl::Status DataStore::CollectGarbage() { return parts_->collector.Collect(/*garbage_share=*/0); }

}  // namespace ccf
