// How RocksDB is tuned. kStoreMemory rests on these settings.

#ifndef CCF_STORAGE_DB_DATABASE_OPTIONS_H_
#define CCF_STORAGE_DB_DATABASE_OPTIONS_H_

#include <rocksdb/db.h>
#include <rocksdb/options.h>

#include <vector>

#include "storage/db/disk.h"

namespace ccf::storage {

rocksdb::DBOptions DatabaseOptions(const Disk& disk);

// One for each Family, in its order. They share one cache.
std::vector<rocksdb::ColumnFamilyDescriptor> FamilyDescriptors();

// For writing the files of Family::kFiles.
rocksdb::Options TableFileOptions(const Disk& disk);

}  // namespace ccf::storage

#endif  // CCF_STORAGE_DB_DATABASE_OPTIONS_H_
