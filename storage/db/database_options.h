// How RocksDB is tuned. kStoreMemory rests on these settings.

#ifndef CCF_STORAGE_DB_DATABASE_OPTIONS_H_
#define CCF_STORAGE_DB_DATABASE_OPTIONS_H_

#include <rocksdb/db.h>
#include <rocksdb/options.h>

#include <memory>
#include <vector>

#include "storage/db/disk.h"
#include "storage/db/segment.h"

namespace ccf::storage {

inline constexpr char kIndexFamilyName[] = "index";

// How the memory that live graphs add to kStoreMemory is used.
struct MemorySizes {
  explicit MemorySizes(uint64_t extra_bytes = 0);

  size_t cache;
  size_t index_memtable;
  size_t log;  // On disk. It must let that memtable fill.
};

rocksdb::DBOptions DatabaseOptions(const Disk& disk, const MemorySizes& sizes = MemorySizes());

// One for each Family, in its order.
std::vector<rocksdb::ColumnFamilyDescriptor> FamilyDescriptors(
    const MemorySizes& sizes, const std::shared_ptr<rocksdb::Cache>& cache);

// For writing the files of Family::kFiles.
rocksdb::Options TableFileOptions(const Disk& disk, Compression compression);

}  // namespace ccf::storage

#endif  // CCF_STORAGE_DB_DATABASE_OPTIONS_H_
