// Streams of bytes, which stack: a file, then its decompressor, then its decoder.

#ifndef CCF_CLIENT_FORMATS_IO_BYTE_SOURCE_H_
#define CCF_CLIENT_FORMATS_IO_BYTE_SOURCE_H_

#include <atomic>
#include <cstdint>
#include <functional>
#include <span>
#include <string>
#include <string_view>
#include <utility>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"

namespace ccf {

// Not thread-safe. A source that wraps another does not own it.
class ByteSource {
 public:
  explicit ByteSource(std::string name, std::string layers = "")
      : name_(std::move(name)), layers_(std::move(layers)) {}
  ByteSource(const ByteSource&) = delete;
  ByteSource& operator=(const ByteSource&) = delete;
  virtual ~ByteSource() = default;

  // Reads into `out`, which is not empty. Returns how much, which is 0 only at the end.
  virtual absl::StatusOr<size_t> Read(std::span<char> out) = 0;

  // What messages call the stream.
  const std::string& name() const { return name_; }
  // What has been undone to get these bytes, such as "gzip, UTF-16LE, ".
  const std::string& layers() const { return layers_; }

  // Errors that name the stream: INVALID_ARGUMENT, and DATA_LOSS for a broken archive.
  absl::Status Refuse(std::string_view what) const;
  absl::Status Damaged(std::string_view what) const;

 private:
  std::string name_;
  std::string layers_;
};

using SourceVisitor = absl::FunctionRef<absl::Status(ByteSource*)>;

// Reads from a descriptor that stays the caller's, and tells `on_read` the size of each read. If
// `abandoned` is given, a read that waits for input is CANCELLED soon after that is set.
class FileSource : public ByteSource {
 public:
  FileSource(std::string name, int descriptor, std::function<void(size_t)> on_read,
             const std::atomic<bool>* abandoned = nullptr)
      : ByteSource(std::move(name)),
        descriptor_(descriptor),
        on_read_(std::move(on_read)),
        abandoned_(abandoned) {}

  absl::StatusOr<size_t> Read(std::span<char> out) override;

 private:
  int descriptor_;
  std::function<void(size_t)> on_read_;
  const std::atomic<bool>* abandoned_;
};

// Reads bytes that stay the caller's.
class MemorySource : public ByteSource {
 public:
  MemorySource(std::string name, std::string_view bytes)
      : ByteSource(std::move(name)), rest_(bytes) {}

  absl::StatusOr<size_t> Read(std::span<char> out) override;

 private:
  std::string_view rest_;
};

// Shows what is coming without consuming it.
class PeekSource : public ByteSource {
 public:
  static constexpr size_t kPeekBytes = size_t{64} << 10;

  explicit PeekSource(ByteSource* source)
      : ByteSource(source->name(), source->layers()), source_(source) {}

  // The next bytes: at least `minimum` unless the stream ends first, and at most kPeekBytes. They
  // are valid until the next Peek().
  absl::StatusOr<std::string_view> Peek(size_t minimum = kPeekBytes);
  // Consumes bytes that Peek() has shown.
  void Skip(size_t bytes) { begin_ += bytes; }

  absl::StatusOr<size_t> Read(std::span<char> out) override;

 private:
  ByteSource* source_;
  std::string buffer_;
  size_t begin_ = 0;
  bool at_end_ = false;
};

}  // namespace ccf

#endif  // CCF_CLIENT_FORMATS_IO_BYTE_SOURCE_H_
