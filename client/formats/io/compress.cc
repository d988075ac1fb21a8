#include "client/formats/io/compress.h"

#include <archive.h>
#include <archive_entry.h>
#include <zstd.h>

#include <algorithm>
#include <ctime>
#include <utility>

#include "base/status.h"
#include "client/formats/io/paths.h"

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
    {".gzip", ARCHIVE_FORMAT_RAW, ARCHIVE_FILTER_GZIP, "compression-level=3,!timestamp"},
    {".bzip2", ARCHIVE_FORMAT_RAW, ARCHIVE_FILTER_BZIP2, "compression-level=9"},
    {".bz2", ARCHIVE_FORMAT_RAW, ARCHIVE_FILTER_BZIP2, "compression-level=9"},
    {".xz", ARCHIVE_FORMAT_RAW, ARCHIVE_FILTER_XZ, "compression-level=1"},
    {".zip", ARCHIVE_FORMAT_ZIP, ARCHIVE_FILTER_NONE, "compression-level=3"}};

absl::Status CannotCompress(const std::string& path, const char* reason) {
  return absl::InternalError(
      DisplayName(path) + ": cannot compress: " + (reason != nullptr ? reason : "unknown error"));
}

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
    return CannotCompress(path_, archive_error_string(archive_));
  }

  std::string path_;
  std::unique_ptr<OutputFile> file_;
  absl::Status status_;
  archive* archive_ = archive_write_new();
};

// libarchive's zstd filter cannot be asked for a checksum.
class ZstdFile : public OutputFile {
 public:
  ZstdFile(std::string path, std::unique_ptr<OutputFile> file)
      : path_(std::move(path)), file_(std::move(file)) {
    ZSTD_CCtx_setParameter(context_.get(), ZSTD_c_checksumFlag, 1);
  }

  absl::Status Write(std::string_view bytes) override { return Feed(bytes, ZSTD_e_continue); }

  absl::Status Commit() override {
    CCF_RETURN_IF_ERROR(Feed("", ZSTD_e_end));
    return file_->Commit();
  }

 private:
  absl::Status Feed(std::string_view bytes, ZSTD_EndDirective directive) {
    ZSTD_inBuffer in = {bytes.data(), bytes.size(), 0};
    size_t pending;
    do {
      ZSTD_outBuffer out = {buffer_.data(), buffer_.size(), 0};
      pending = ZSTD_compressStream2(context_.get(), &out, &in, directive);
      if (ZSTD_isError(pending) != 0) return CannotCompress(path_, ZSTD_getErrorName(pending));
      CCF_RETURN_IF_ERROR(file_->Write({buffer_.data(), out.pos}));
    } while (directive == ZSTD_e_end ? pending > 0 : in.pos < in.size);
    return absl::OkStatus();
  }

  std::string path_;
  std::unique_ptr<OutputFile> file_;
  std::unique_ptr<ZSTD_CCtx, size_t (*)(ZSTD_CCtx*)> context_{ZSTD_createCCtx(), ZSTD_freeCCtx};
  std::string buffer_ = std::string(ZSTD_CStreamOutSize(), '\0');
};

}  // namespace

absl::Status CheckCompressionName(const std::string& path) {
  constexpr std::string_view kUnwritten[] = {".tar",    ".tgz", ".tbz2",    ".txz",  ".tzst", ".7z",
                                             ".rar",    ".lz4", ".lz",      ".lzma", ".lzo",  ".br",
                                             ".snappy", ".sz",  ".deflate", ".z"};
  const std::string extension = ContentExtension(path);
  if (std::ranges::count(kUnwritten, extension) == 0 && CompressionSuffix(extension).empty())
    return absl::OkStatus();
  return absl::InvalidArgumentError(DisplayName(path) + ": cannot write " + extension +
                                    std::string(CompressionSuffix(path)) +
                                    " files\nCompress with one of .gz, .zst, .bz2, .xz or .zip.");
}

absl::StatusOr<std::unique_ptr<OutputFile>> Compress(const std::string& path,
                                                     std::unique_ptr<OutputFile> file) {
  const std::string_view suffix = CompressionSuffix(path);
  if (suffix.starts_with(".zst")) return std::make_unique<ZstdFile>(path, std::move(file));
  const Method* method = std::ranges::find(kMethods, suffix, &Method::suffix);
  if (method == std::end(kMethods)) return file;
  auto compressed = std::make_unique<CompressedFile>(path, std::move(file));
  CCF_RETURN_IF_ERROR(compressed->Open(*method));
  return compressed;
}

}  // namespace ccf
