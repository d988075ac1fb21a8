#include "storage/db/batch.h"

#include <rocksdb/write_batch.h>

namespace ccf::storage {

// A WriteBatch refuses only keys and values of 4 GiB, which the store never makes.

Batch::Batch(rocksdb::ColumnFamilyHandle* index)
    : index_(index), records_(std::make_unique<rocksdb::WriteBatch>()) {}
Batch::~Batch() = default;

void Batch::Put(std::string_view key, std::string_view value) {
  records_->Put(key, value).PermitUncheckedError();
}

void Batch::Delete(std::string_view key) {
  constexpr uint64_t kTypicalRecordBytes = 256;
  records_->Delete(key).PermitUncheckedError();
  CountGarbage(kTypicalRecordBytes);
}

void Batch::Discard(const KeyRange& range) {
  records_->DeleteRange(range.begin, range.end).PermitUncheckedError();
}

void Batch::PutInIndex(std::string_view key, std::string_view value) {
  records_->Put(index_, key, value).PermitUncheckedError();
}

void Batch::DeleteInIndex(std::string_view key) {
  records_->Delete(index_, key).PermitUncheckedError();
}

void Batch::DiscardInIndex(const KeyRange& range) {
  records_->DeleteRange(index_, range.begin, range.end).PermitUncheckedError();
}

size_t Batch::size() const { return records_->Count(); }

}  // namespace ccf::storage
