// A disk that fails on demand, to put under a DataStore.

#ifndef CCF_TESTS_STORAGE_FAULTY_DISK_H_
#define CCF_TESTS_STORAGE_FAULTY_DISK_H_

#include <cstdint>
#include <memory>
#include <optional>
#include <string>

#include "storage/store.h"

namespace ccf {

// Passes everything on to the real file system until told otherwise. Thread-safe.
class FaultyDisk {
 public:
  FaultyDisk();

  // For StoreOptions::disk.
  std::shared_ptr<Disk> disk() const;

  // The operations so far that change the disk: writes, syncs, creations, renames and removals.
  uint64_t operations() const;

  // Fails the n-th operation from now, counted from 1, and no other. A write is torn.
  void FailOperation(uint64_t n);
  // Fails the n-th operation from now and all that follow, as if the power had gone.
  void CutPowerAt(uint64_t n);
  // Drops all that was not synced, and works again. Close the store first.
  void DropUnsyncedData();
  // Works again, and drops nothing.
  void Heal();

  // Makes `directory` another disk, which never fails.
  void Spare(const std::string& directory);

  // Reports this much free space, or the truth. At 0, writes fail as on a full disk.
  void SetFreeBytes(std::optional<uint64_t> bytes);

 private:
  class FileSystem;

  const std::shared_ptr<FileSystem> file_system_;
};

}  // namespace ccf

#endif  // CCF_TESTS_STORAGE_FAULTY_DISK_H_
