// A file system for injecting faults into the engine's scratch files.

#ifndef CCF_TESTS_ENGINE_FAULTY_FILE_SYSTEM_H_
#define CCF_TESTS_ENGINE_FAULTY_FILE_SYSTEM_H_

#include <atomic>
#include <memory>
#include <string>
#include <utility>

#include "base/file_system.h"
#include "base/status.h"

namespace ccf {

// Spoils one write.
class FaultyFileSystem : public FileSystem {
 public:
  enum class Fault { kFail, kFlip, kDrop };

  FaultyFileSystem(Fault fault, int write) : fault_(fault), countdown_(write) {}
  bool triggered() const { return countdown_ < 0; }

  absl::StatusOr<std::unique_ptr<File>> Open(const std::string& path, Mode mode) const override {
    CCF_ASSIGN_OR_RETURN(auto file, Default()->Open(path, mode));
    return std::make_unique<FaultyFile>(this, std::move(file));
  }

 private:
  class FaultyFile : public File {
   public:
    FaultyFile(const FaultyFileSystem* system, std::unique_ptr<File> file)
        : system_(system), file_(std::move(file)) {}

    absl::Status ReadAt(uint64_t offset, std::span<char> out) const override {
      return file_->ReadAt(offset, out);
    }
    absl::Status WriteAt(uint64_t offset, std::string_view bytes) override {
      if (system_->countdown_-- != 0) return file_->WriteAt(offset, bytes);
      if (system_->fault_ == Fault::kFail) return absl::ResourceExhaustedError("the disk is full");
      if (system_->fault_ == Fault::kDrop) return absl::OkStatus();
      std::string flipped(bytes);
      flipped[17 % flipped.size()] ^= 1;
      return file_->WriteAt(offset, flipped);
    }

   private:
    const FaultyFileSystem* const system_;
    const std::unique_ptr<File> file_;
  };

  const Fault fault_;
  mutable std::atomic<int> countdown_;
};

}  // namespace ccf

#endif  // CCF_TESTS_ENGINE_FAULTY_FILE_SYSTEM_H_
