#include "storage/store.h"

#include <utility>

#include "storage/backup.h"
#include "storage/catalog.h"
#include "storage/janitor.h"

namespace ccf {

struct Store::Parts {
  explicit Parts(std::unique_ptr<Database> database) : catalog(std::move(database)) {}

  Catalog catalog;
  GraphStore graphs{&catalog};
  JobStore jobs{&catalog};
  absl::Mutex backup_mutex;
  Janitor janitor{catalog};
};

absl::StatusOr<std::unique_ptr<Store>> Store::Open(const StoreOptions& options) {
  CCF_ASSIGN_OR_RETURN(auto database, Database::Open(options));
  return std::unique_ptr<Store>(new Store(std::make_unique<Parts>(std::move(database))));
}

Store::Store(std::unique_ptr<Parts> parts) : parts_(std::move(parts)) {}
Store::~Store() = default;

GraphStore& Store::graphs() { return parts_->graphs; }
JobStore& Store::jobs() { return parts_->jobs; }

absl::Status Store::CheckWritable() const {
  CCF_RETURN_IF_ERROR(parts_->catalog.database().failure());
  return parts_->catalog.directory().CheckSpace();
}

uint64_t Store::DiskBytes() const { return parts_->catalog.directory().UsedBytes(); }

absl::StatusOr<uint64_t> Store::Backup(const std::string& directory,
                                       const std::function<bool()>& cancelled) {
  const absl::MutexLock lock(&parts_->backup_mutex);
  return BackUp(parts_->catalog.database(), directory, cancelled);
}

absl::Status Store::CollectGarbage() { return parts_->janitor.Tidy(/*garbage_share=*/0); }

}  // namespace ccf
