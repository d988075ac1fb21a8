#include "storage/store.h"

#include <utility>

#include "absl/time/clock.h"
#include "storage/db/backup.h"
#include "storage/db/catalog.h"
#include "storage/db/keys.h"
#include "storage/gc/garbage.h"
#include "storage/gc/garbage_collector.h"

namespace ccf {

struct DataStore::Parts {
  explicit Parts(std::unique_ptr<storage::Database> database) : catalog(std::move(database)) {}

  storage::Catalog catalog;
  GraphStore graphs{&catalog};
  JobStore jobs{&catalog};
  LiveStore live{&catalog};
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
LiveStore& DataStore::live() { return parts_->live; }

absl::Status DataStore::CheckWritable() const {
  CCF_RETURN_IF_ERROR(parts_->catalog.database().failure());
  return parts_->catalog.directory().CheckSpace();
}

void DataStore::SetExtraMemory(uint64_t bytes) { parts_->catalog.database().SetExtraMemory(bytes); }

uint64_t DataStore::DiskBytes() const { return parts_->catalog.directory().UsedBytes(); }

absl::StatusOr<uint64_t> DataStore::Backup(const std::string& directory,
                                           const std::function<bool()>& cancelled) {
  const absl::MutexLock lock(&parts_->backup_mutex);
  return BackUp(parts_->catalog.database(), directory, cancelled);
}

absl::Status DataStore::CollectGarbage() { return parts_->collector.Collect(/*garbage_share=*/0); }

absl::StatusOr<bool> DataStore::FinishErasure(const std::string& graph, uint64_t revision) {
  namespace keys = storage::keys;
  storage::Catalog& catalog = parts_->catalog;
  CCF_ASSIGN_OR_RETURN(const storage::GraphRecord before, catalog.GetGraph(graph));
  bool held = false;
  CCF_RETURN_IF_ERROR(CollectGraph(catalog, before.id(), &held));
  if (held) return false;

  std::vector<storage::KeyRange> of_others;
  for (const char tag : {keys::kSmallBlock, keys::kFeed, keys::kReceipt}) {
    const storage::KeyRange all = keys::Under(tag);
    const storage::KeyRange own = keys::Under(tag, before.id());
    of_others.insert(of_others.end(), {{all.begin, own.begin}, {own.end, all.end}});
  }
  {
    // A backup keeps files from being deleted.
    const absl::MutexLock lock(&parts_->backup_mutex);
    CCF_RETURN_IF_ERROR(CollectStrayFiles(catalog));
    CCF_RETURN_IF_ERROR(catalog.database().Purge(keys::Under(before.id()), of_others));
  }
  CCF_RETURN_IF_ERROR(catalog.database().Transact([&](storage::Batch& batch) {
    CCF_ASSIGN_OR_RETURN(storage::GraphRecord record, catalog.GetGraph(graph, before.id()));
    if (record.erasure.revision != revision) return absl::OkStatus();
    record.erasure.pending = false;
    record.erasure_deadline_micros = 0;
    Put(batch, record);
    return absl::OkStatus();
  }));
  return true;
}

}  // namespace ccf
