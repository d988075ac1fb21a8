#include "client/formats/io/zip.h"

#include <archive.h>
#include <archive_entry.h>

#include <algorithm>
#include <memory>
#include <string>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "base/coding.h"
#include "base/status.h"
#include "base/text.h"
#include "client/formats/io/paths.h"

namespace ccf {
namespace {

// An archive ends with this record, whose last field is the length of a comment that follows.
constexpr std::string_view kEndMark = "PK\5\6";
constexpr size_t kEndRecordBytes = 22;
constexpr size_t kMaxEndBytes = kEndRecordBytes + UINT16_MAX;

class ZipArchive {
 public:
  explicit ZipArchive(PeekSource* source) : source_(source) {}

  absl::Status Open() {
    archive_read_support_format_zip_streamable(archive_.get());
    const int result = archive_read_open(archive_.get(), this, nullptr, Supply, nullptr);
    return result == ARCHIVE_OK ? absl::OkStatus() : Failure();
  }

  // Moves to the next regular file. Returns false after the last.
  absl::StatusOr<bool> Next(std::string* path) {
    archive_entry* entry;
    do {
      const int result = archive_read_next_header(archive_.get(), &entry);
      if (result == ARCHIVE_EOF) return false;
      if (result < ARCHIVE_WARN) return Failure();
      // The other methods may take any amount of memory, even to skip.
      const char* method = archive_format_name(archive_.get());
      if (archive_entry_is_encrypted(entry) || !(absl::StrContains(method, "(deflation)") ||
                                                 absl::StrContains(method, "(uncompressed)"))) {
        return source_->Refuse(
            "this zip archive is encrypted, or compressed by a method other than deflate\n"
            "Pipe it in: 7z x -so FILE | ccf ... -");
      }
    } while (archive_entry_filetype(entry) != AE_IFREG);
    const char* name = archive_entry_pathname(entry);  // Null if the locale cannot spell it.
    *path = name != nullptr ? name : "member";
    return true;
  }

  absl::StatusOr<size_t> Read(std::span<char> out) {
    const la_ssize_t count = archive_read_data(archive_.get(), out.data(), out.size());
    if (count < 0) return Failure();
    return count;
  }

  // libarchive stops at the directory, so it would not notice an archive that is cut there.
  absl::Status CheckEnd() {
    const void* unused;
    while (Supply(nullptr, this, &unused) > 0) continue;
    CCF_RETURN_IF_ERROR(source_status_);
    const size_t end = tail_.rfind(kEndMark);
    if (end != std::string::npos && end + kEndRecordBytes <= tail_.size() &&
        end + kEndRecordBytes + Load<uint16_t>(&tail_[end + kEndRecordBytes - 2]) <= tail_.size()) {
      return absl::OkStatus();
    }
    return source_->Damaged("the zip archive ends early: the file is truncated");
  }

 private:
  static la_ssize_t Supply(archive* /*archive*/, void* context, const void** bytes) {
    auto* self = static_cast<ZipArchive*>(context);
    const absl::StatusOr<std::string_view> next = self->source_->Peek(1);
    self->source_status_.Update(next.status());
    if (!self->source_status_.ok()) return ARCHIVE_FATAL;
    self->source_->Skip(next->size());
    std::string& tail = self->tail_;
    if (tail.size() > 2 * kMaxEndBytes) tail.erase(0, tail.size() - kMaxEndBytes);
    tail += *next;
    *bytes = next->data();
    return next->size();
  }

  absl::Status Failure() const {
    CCF_RETURN_IF_ERROR(source_status_);
    const char* reason = archive_error_string(archive_.get());
    return source_->Damaged(absl::StrCat("the zip archive is truncated or damaged",
                                         reason != nullptr ? ": " + Quote(reason) : ""));
  }

  PeekSource* source_;
  absl::Status source_status_;
  std::string tail_;  // The last bytes supplied.
  std::unique_ptr<archive, int (*)(archive*)> archive_{archive_read_new(), archive_read_free};
};

class MemberSource : public ByteSource {
 public:
  MemberSource(const ByteSource& outer, const std::string& path, ZipArchive* archive)
      : ByteSource(outer.name() + "/" + DisplayName(path), outer.layers() + "zip, "),
        archive_(archive) {}

  absl::StatusOr<size_t> Read(std::span<char> out) override { return archive_->Read(out); }

 private:
  ZipArchive* archive_;
};

bool IsWorkbookPart(std::string_view path) {
  return path == "[Content_Types].xml" || path == "mimetype" || path.starts_with("xl/") ||
         path.starts_with("_rels/") || path.starts_with("docProps/");
}

bool IsInHiddenFolder(std::string_view path) {
  for (size_t slash; (slash = path.find('/')) != std::string_view::npos;) {
    if (IsHiddenName(path.substr(0, slash))) return true;
    path.remove_prefix(slash + 1);
  }
  return false;
}

bool IsClutter(std::string_view path) {
  const std::string name = absl::AsciiStrToLower(std::string(BaseName(path)));
  // Hadoop's markers have no extension, and _edges.csv may be the data.
  const bool data = name.starts_with('_') && name.find('.') != std::string::npos;
  return (IsHiddenName(name) && !data) || name.starts_with("readme") ||
         name.substr(0, name.find('.')) == "license";
}

bool IsPart(std::string_view path) { return BaseName(path).starts_with("part-"); }

}  // namespace

bool IsZip(std::string_view head) {
  return head.starts_with("PK\3\4") || head.starts_with(kEndMark);
}

absl::Status ForEachZipMember(PeekSource* source, SourceVisitor visit) {
  ZipArchive archive(source);
  CCF_RETURN_IF_ERROR(archive.Open());
  std::string previous;
  bool job_folder = false;  // And not only some parts that were picked from one.
  bool finished = false;
  for (std::string path;;) {
    CCF_ASSIGN_OR_RETURN(const bool found, archive.Next(&path));
    if (!found) break;
    if (IsWorkbookPart(path)) {
      return source->Refuse(
          "this is a workbook (Excel xlsx or OpenDocument), not a text file\n"
          "Save the sheet as CSV, or convert it: soffice --headless --convert-to csv FILE");
    }
    job_folder |= IsPart(path) && absl::StrContains(path, '/');
    if (IsInHiddenFolder(path)) continue;
    finished |= BaseName(path) == "_SUCCESS";
    if (IsClutter(path)) continue;
    if (!previous.empty() && !(IsPart(previous) && IsPart(path))) {
      return source->Refuse(
          absl::StrCat("the zip archive holds several files, among them ", Quote(previous), " and ",
                       Quote(path), "\nPipe in the right one: unzip -p FILE NAME | ccf ... -"));
    }
    MemberSource member(*source, path, &archive);
    CCF_RETURN_IF_ERROR(visit(&member));
    previous = member.name().substr(source->name().size() + 1);
  }
  CCF_RETURN_IF_ERROR(archive.CheckEnd());
  if (job_folder && !finished) {
    return source->Refuse(
        "the archived folder has no _SUCCESS file, so its job may not have finished\n"
        "To read it anyway, unpack it and name its part-* files.");
  }
  return previous.empty() ? source->Refuse("the zip archive holds no data file") : absl::OkStatus();
}

}  // namespace ccf
