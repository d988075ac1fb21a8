// Copies an open database.

#ifndef CCF_STORAGE_DB_BACKUP_H_
#define CCF_STORAGE_DB_BACKUP_H_

#include <cstdint>
#include <functional>
#include <string>

#include "absl/status/statusor.h"
#include "storage/db/database.h"

namespace ccf::storage {

// As DataStore::Backup().
absl::StatusOr<uint64_t> BackUp(Database& database, const std::string& target,
                                const std::function<bool()>& cancelled);

}  // namespace ccf::storage

#endif  // CCF_STORAGE_DB_BACKUP_H_
