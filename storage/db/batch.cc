#include "storage/db/batch.h"

#include <rocksdb/write_batch.h>

#include <utility>

#include "storage/db/keys.h"
#include "storage/db/records.h"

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
  records_->Put(IndexToChange(), key, value).PermitUncheckedError();
}

void Batch::DeleteInIndex(std::string_view key) {
  records_->Delete(IndexToChange(), key).PermitUncheckedError();
}

void Batch::DiscardInIndex(const KeyRange& range) {
  records_->DeleteRange(IndexToChange(), range.begin, range.end).PermitUncheckedError();
}

rocksdb::ColumnFamilyHandle* Batch::IndexToChange() {
  if (!std::exchange(changes_index_, true)) {
    const std::string one = Encode(uint64_t{1});
    records_->Merge(keys::kIndexWriteCount, one).PermitUncheckedError();
    records_->Merge(index_, keys::kIndexWriteCount, one).PermitUncheckedError();
  }
  return index_;
}

size_t Batch::size() const { return records_->Count(); }

}  // namespace ccf::storage
