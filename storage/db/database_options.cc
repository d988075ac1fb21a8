#include "storage/db/database_options.h"

#include <rocksdb/cache.h>
#include <rocksdb/convenience.h>
#include <rocksdb/filter_policy.h>
#include <rocksdb/merge_operator.h>
#include <rocksdb/table.h>

#include <algorithm>
#include <cstdarg>
#include <memory>

#include "base/byte_size.h"

namespace ccf::storage {
namespace {

constexpr size_t kCacheBytes = 3 * kMiB;
constexpr size_t kMemtableBytes = kMiB;
constexpr int kMemtables = 3;
constexpr int kIndexMemtables = 2;
constexpr size_t kMaxIndexMemtableBytes = 16 * kMiB;  // A restart reads their log twice.
constexpr int kCompressionLevel = 1;
constexpr int kFilterBitsPerKey = 10;

// What matters reaches the caller as a status, so RocksDB's own log would only take space.
class SilentLogger : public rocksdb::Logger {
 public:
  SilentLogger() : Logger(rocksdb::InfoLogLevel::NUM_INFO_LOG_LEVELS) {}

  using Logger::Logv;
  void Logv(const char*, va_list) override {}
};

rocksdb::BlockBasedTableOptions TableOptions() {
  rocksdb::BlockBasedTableOptions table;
  table.format_version = 5;  // The newest that RocksDB 7.8 reads, so that any build can.
  table.checksum = rocksdb::kXXH3;
  table.block_size = 16 * kKiB;
  table.enable_index_compression = false;
  table.max_auto_readahead_size = 0;  // The kernel reads ahead, and needs no second copy.
  return table;
}

rocksdb::ColumnFamilyOptions FamilyOptions(const rocksdb::BlockBasedTableOptions& table) {
  rocksdb::ColumnFamilyOptions family;
  family.table_factory.reset(rocksdb::NewBlockBasedTableFactory(table));
  family.compression = rocksdb::kNoCompression;
  family.write_buffer_size = kMemtableBytes;
  family.ttl = 0;  // Nothing is rewritten for its age.
  return family;
}

}  // namespace

MemorySizes::MemorySizes(uint64_t extra_bytes)
    : index_memtable(std::clamp<size_t>(extra_bytes / 2 / kIndexMemtables, kMemtableBytes / 2,
                                        kMaxIndexMemtableBytes)) {
  cache = kCacheBytes + extra_bytes - std::min(extra_bytes, kIndexMemtables * index_memtable);
  log = kMemtables * kMemtableBytes + 2 * index_memtable;
}

rocksdb::DBOptions DatabaseOptions(const Disk& disk, const MemorySizes& sizes) {
  rocksdb::DBOptions options;
  options.env = disk.env();
  options.info_log = std::make_shared<SilentLogger>();
  options.db_host_id = "";  // Or every table file, and so every backup, names this machine.
  options.stats_dump_period_sec = 0;
  options.stats_persist_period_sec = 0;
  options.max_open_files = 128;
  options.table_cache_numshardbits = 1;
  options.max_file_opening_threads = 1;
  options.skip_stats_update_on_db_open = true;
  options.allow_fallocate = false;
  options.advise_random_on_open = false;
  options.writable_file_max_buffer_size = 64 * kKiB;  // Larger writes bypass the buffer.
  options.bytes_per_sync = 4 * kMiB;                  // Writeback runs beside the writer.
  options.max_total_wal_size = sizes.log;
  options.delete_obsolete_files_period_micros = 60'000'000;  // Retries removals that failed.
  options.max_manifest_file_size = kMiB;
  options.max_bgerror_resume_count = 0;  // Database recovers by reopening.
  return options;
}

std::vector<rocksdb::ColumnFamilyDescriptor> FamilyDescriptors(
    const MemorySizes& sizes, const std::shared_ptr<rocksdb::Cache>& cache) {
  rocksdb::BlockBasedTableOptions table = TableOptions();
  table.block_cache = cache;
  table.cache_index_and_filter_blocks = true;    // Else they would grow with the data.
  table.pin_top_level_index_and_filter = false;  // With long keys, even that level is large.

  // Each commit asks for a receipt that is hardly ever there. Filters and indexes are cut into
  // pieces, so that one which is not in the cache is quick to read.
  rocksdb::BlockBasedTableOptions filtered = table;
  filtered.filter_policy.reset(rocksdb::NewBloomFilterPolicy(kFilterBitsPerKey));
  filtered.index_type = rocksdb::BlockBasedTableOptions::kTwoLevelIndexSearch;
  filtered.partition_filters = true;
  rocksdb::ColumnFamilyOptions records = FamilyOptions(filtered);
  records.max_write_buffer_number = kMemtables;
  records.memtable_whole_key_filtering = true;
  records.memtable_prefix_bloom_size_ratio = 0.02;
  records.target_file_size_base = 8 * kMiB;
  records.max_bytes_for_level_base = 16 * kMiB;
  records.level_compaction_dynamic_level_bytes = true;
  rocksdb::MergeOperator::CreateFromString({}, "uint64add", &records.merge_operator)
      .PermitUncheckedError();

  // Most keys that an index asks for here are in its base instead, and the others are read alone.
  filtered.block_size = 4 * kKiB;
  rocksdb::ColumnFamilyOptions index = FamilyOptions(filtered);
  index.merge_operator = records.merge_operator;
  index.write_buffer_size = sizes.index_memtable;
  index.max_write_buffer_number = kIndexMemtables;
  index.memtable_whole_key_filtering = true;
  index.memtable_prefix_bloom_size_ratio = 0.02;
  index.target_file_size_base = 8 * kMiB;
  index.max_bytes_for_level_base = 64 * kMiB;
  index.level_compaction_dynamic_level_bytes = true;
  index.bottommost_compression = rocksdb::kZSTD;
  index.compression_opts.level = kCompressionLevel;

  // No two of its files overlap, so each goes to the last level and is never rewritten.
  rocksdb::ColumnFamilyOptions files = FamilyOptions(table);
  files.num_levels = 2;
  files.disable_auto_compactions = true;

  return {
      {rocksdb::kDefaultColumnFamilyName, records}, {"files", files}, {kIndexFamilyName, index}};
}

rocksdb::Options TableFileOptions(const Disk& disk, Compression compression) {
  rocksdb::BlockBasedTableOptions table = TableOptions();
  table.no_block_cache = true;
  // A file may have many small blocks. Reading one then takes neither its neighbour along, nor an
  // index that is too large for the cache.
  table.block_size = 4 * kKiB;
  table.index_type = rocksdb::BlockBasedTableOptions::kTwoLevelIndexSearch;
  rocksdb::ColumnFamilyOptions family = FamilyOptions(table);
  if (compression == Compression::kZstd) family.compression = rocksdb::kZSTD;
  family.compression_opts.level = kCompressionLevel;
  return {DatabaseOptions(disk), family};
}

}  // namespace ccf::storage
