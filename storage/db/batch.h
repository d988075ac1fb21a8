// Changes that a Database makes all at once.

#ifndef CCF_STORAGE_DB_BATCH_H_
#define CCF_STORAGE_DB_BATCH_H_

#include <cstdint>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

namespace rocksdb {
class ColumnFamilyHandle;
class WriteBatch;
}  // namespace rocksdb

namespace ccf::storage {

// The keys from `begin` up to, but not including, `end`.
struct KeyRange {
  std::string begin;
  std::string end;
};

// Changes to Family::kRecords and Family::kIndex, and files for Family::kFiles. Not thread-safe.
class Batch {
 public:
  explicit Batch(rocksdb::ColumnFamilyHandle* index);
  ~Batch();

  void Put(std::string_view key, std::string_view value);
  void Delete(std::string_view key);
  // Frees the space of keys that nobody will read or write again. Reads may still find them.
  void Discard(const KeyRange& range);
  // The same three for Family::kIndex.
  void PutInIndex(std::string_view key, std::string_view value);
  void DeleteInIndex(std::string_view key);
  void DiscardInIndex(const KeyRange& range);
  // Tells Database::Compact() that the changes make this much data obsolete.
  void CountGarbage(uint64_t bytes) { garbage_bytes_ += bytes; }
  // Links a synced table file into the database, just before the other changes. If those fail,
  // the file may stay there.
  void AddFile(const std::string& path) { files_.push_back(path); }

  // The number of changes, which leaves out the files.
  size_t size() const;

 private:
  friend class Database;

  // The family to change. The first call counts the batch in both families.
  rocksdb::ColumnFamilyHandle* IndexToChange();

  rocksdb::ColumnFamilyHandle* const index_;
  const std::unique_ptr<rocksdb::WriteBatch> records_;
  std::vector<std::string> files_;
  uint64_t garbage_bytes_ = 0;
  bool changes_index_ = false;
};

}  // namespace ccf::storage

#endif  // CCF_STORAGE_DB_BATCH_H_
