#include "client/formats/compress.h"

#include <archive.h>
#include <archive_entry.h>

#include <algorithm>
#include <ctime>
#include <utility>

#include "base/status.h"
#include "client/formats/paths.h"

namespace ccf {
namespace {

struct Method {
  std::string_view suffix;
  int format;
  int filter;
  // Low levels are several times faster on labels and nearly as small, and xz's fits kWriterBytes.
  const char* options;
};

constexpr Method kMethods[] = {
    {".gz", ARCHIVE_FORMAT_RAW, ARCHIVE_FILTER_GZIP, "compression-level=3,!timestamp"},
    {".zst", ARCHIVE_FORMAT_RAW, ARCHIVE_FILTER_ZSTD, "compression-level=3"},
    {".bz2", ARCHIVE_FORMAT_RAW, ARCHIVE_FILTER_BZIP2, "compression-level=9"},
    {".xz", ARCHIVE_FORMAT_RAW, ARCHIVE_FILTER_XZ, "compression-level=1"},
    {".zip", ARCHIVE_FORMAT_ZIP, ARCHIVE_FILTER_NONE, "compression-level=3"}};

class CompressedFile : public OutputFile {
 public:
  CompressedFile(std::string path, std::unique_ptr<OutputFile> file)
      : path_(std::move(path)), file_(std::move(file)) {}

  // Freeing the archive finishes it, which must not make an abandoned stream look whole.
  ~CompressedFile() override {
    file_.reset();
    archive_write_free(archive_);
  }

  absl::Status Open(const Method& method) {
    CCF_RETURN_IF_ERROR(Check(archive_write_set_format(archive_, method.format)));
    CCF_RETURN_IF_ERROR(Check(archive_write_add_filter(archive_, method.filter)));
    CCF_RETURN_IF_ERROR(Check(archive_write_set_options(archive_, method.options)));
    archive_write_set_bytes_per_block(archive_, 64 * kKiB);
    archive_write_set_bytes_in_last_block(archive_, 1);  // No padding.
    CCF_RETURN_IF_ERROR(Check(archive_write_open(archive_, this, nullptr, Deliver, nullptr)));

    const std::unique_ptr<archive_entry, void (*)(archive_entry*)> entry(archive_entry_new(),
                                                                         archive_entry_free);
    std::string name(BaseName(path_));
    name.resize(name.size() - method.suffix.size());
    archive_entry_copy_pathname(entry.get(), name.empty() ? "data" : name.c_str());
    archive_entry_set_mode(entry.get(), AE_IFREG | 0644);
    if (method.format == ARCHIVE_FORMAT_ZIP)
      archive_entry_set_mtime(entry.get(), std::time(nullptr), 0);
    return Check(archive_write_header(archive_, entry.get()));
  }

  absl::Status Write(std::string_view bytes) override {
    if (bytes.empty()) return absl::OkStatus();
    return Check(archive_write_data(archive_, bytes.data(), bytes.size()));
  }

  absl::Status Commit() override {
    CCF_RETURN_IF_ERROR(Check(archive_write_close(archive_)));
    return file_->Commit();
  }

 private:
  // Never fails, because libarchive leaks when a write does. Check() reports the failure.
  static la_ssize_t Deliver(archive* /*archive*/, void* context, const void* bytes, size_t size) {
    auto* self = static_cast<CompressedFile*>(context);
    if (self->file_ != nullptr && self->status_.ok()) {
      self->status_ = self->file_->Write({static_cast<const char*>(bytes), size});
    }
    return size;
  }

  absl::Status Check(la_ssize_t result) const {
    if (result >= ARCHIVE_OK || !status_.ok()) return status_;
    const char* reason = archive_error_string(archive_);
    return absl::InternalError(DisplayName(path_) + ": cannot compress: " +
                               (reason != nullptr ? reason : "unknown error"));
  }

  std::string path_;
  std::unique_ptr<OutputFile> file_;
  absl::Status status_;
  archive* archive_ = archive_write_new();
};

}  // namespace

absl::StatusOr<std::unique_ptr<OutputFile>> Compress(const std::string& path,
                                                     std::unique_ptr<OutputFile> file) {
  const Method* method = std::ranges::find(kMethods, CompressionSuffix(path), &Method::suffix);
  if (method == std::end(kMethods)) return file;
  auto compressed = std::make_unique<CompressedFile>(path, std::move(file));
  CCF_RETURN_IF_ERROR(compressed->Open(*method));
  return compressed;
}

}  // namespace ccf
