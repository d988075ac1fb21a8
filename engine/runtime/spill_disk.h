// Scratch files, under a quota.

#ifndef CCF_ENGINE_RUNTIME_SPILL_DISK_H_
#define CCF_ENGINE_RUNTIME_SPILL_DISK_H_

#include <atomic>
#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <string_view>

#include "absl/status/statusor.h"
#include "engine/resources.h"

namespace ccf {

class SpillFile;

// The scratch directory of one piece of work. It must outlive its files. Thread-safe.
class SpillDisk {
 public:
  explicit SpillDisk(const Resources& resources) : resources_(resources) {}

  // Opens the file `name`, creating it if need be. For a file that an earlier attempt left, pass
  // its size, so that it counts against the quota.
  absl::StatusOr<std::unique_ptr<SpillFile>> Open(const std::string& name, uint64_t size = 0);

  // Counts a sorted run or a partition that went to disk.
  void CountRun() { ++runs_; }

  uint64_t runs() const { return runs_; }
  // Not counting the files that are kept.
  uint64_t bytes_written() const { return bytes_written_; }
  // The most that the files held at one time.
  uint64_t peak_bytes() const { return peak_bytes_; }
  // Whether a write was refused because of Resources::max_spill_bytes.
  bool quota_reached() const { return quota_reached_; }

 private:
  friend class SpillFile;

  absl::Status Charge(uint64_t bytes);
  absl::Status CheckFreeSpace(uint64_t bytes);

  const Resources resources_;
  std::atomic<uint64_t> runs_ = 0;
  std::atomic<uint64_t> bytes_written_ = 0;
  std::atomic<uint64_t> held_bytes_ = 0;
  std::atomic<uint64_t> peak_bytes_ = 0;
  std::atomic<uint64_t> grown_bytes_ = 0;
  std::atomic<bool> quota_reached_ = false;
};

// A scratch file, which is removed with this object unless it is kept. Whoever writes the bytes
// checksums them. Thread-safe, but the system lets one thread at a time write to a file.
class SpillFile final : public File {
 public:
  SpillFile(SpillDisk* disk, std::string path, std::unique_ptr<File> file, uint64_t size);
  ~SpillFile() override;

  // DATA_LOSS if the file ends first.
  absl::Status ReadAt(uint64_t offset, std::span<char> out) const override {
    return file_->ReadAt(offset, out);
  }
  // RESOURCE_EXHAUSTED at the quota, or when the disk is nearly full.
  absl::Status WriteAt(uint64_t offset, std::string_view bytes) override;

  // Whether to leave the file on disk, for a later attempt to resume from.
  void set_keep(bool keep) { keep_ = keep; }

  // Removes the file's name, and returns it still open. It no longer counts against the quota.
  static std::unique_ptr<File> Detach(std::unique_ptr<SpillFile> file) {
    return std::move(file->file_);
  }

 private:
  SpillDisk* const disk_;
  const std::string path_;
  std::unique_ptr<File> file_;
  std::atomic<uint64_t> size_;
  std::atomic<bool> keep_ = false;
};

}  // namespace ccf

#endif  // CCF_ENGINE_RUNTIME_SPILL_DISK_H_
