#include "client/formats/io/unpack.h"

#include <algorithm>
#include <memory>
#include <string>

#include "absl/strings/str_format.h"
#include "base/byte_size.h"
#include "base/status.h"
#include "client/formats/io/codecs.h"
#include "client/formats/io/paths.h"
#include "client/formats/io/zip.h"

namespace ccf {
namespace {

// A small file often declares a window that it never fills, so this much address space is granted
// whatever the memory.
constexpr uint64_t kDeclaredWindowBytes = 256 * kMiB;

// Enough for a gzip file inside a zip archive.
constexpr int kMaxLayers = 2;

// bgzip writes many small gzip members, each with the extra field "BC", and an empty one at the
// end.
constexpr size_t kBgzipHeaderBytes = 16;
bool IsBgzipBlock(std::string_view header) {
  using namespace std::string_view_literals;
  return header.size() >= kBgzipHeaderBytes && header.starts_with("\x1F\x8B\x08\x04") &&
         header.substr(12).starts_with("BC\x02\0"sv);
}

// Decompresses any number of members, end to end.
class DecompressingSource : public ByteSource {
 public:
  DecompressingSource(PeekSource* source, const Compression& compression, uint64_t memory_bytes)
      : ByteSource(source->name(), source->layers() + std::string(compression.name) + ", "),
        source_(source),
        compression_(compression),
        memory_bytes_(memory_bytes) {}

  absl::StatusOr<size_t> Read(std::span<char> out) override {
    std::span<char> room = out;
    while (room.size() == out.size()) {
      CCF_ASSIGN_OR_RETURN(const std::string_view in, source_->Peek(1));
      if (codec_ != nullptr) {
        CCF_RETURN_IF_ERROR(Step(in, &room));
      } else if (in.empty()) {
        if (in_bgzip_block_ && member_bytes_ > 0) {
          return Damaged("the bgzip data lacks its end marker: the file is truncated");
        }
        break;
      } else if (in[0] == '\0') {  // Padding between or after members.
        source_->Skip(std::min(in.find_first_not_of('\0'), in.size()));
      } else {
        CCF_ASSIGN_OR_RETURN(const std::string_view header, source_->Peek(kBgzipHeaderBytes));
        in_bgzip_block_ = IsBgzipBlock(header);
        codec_ = compression_.make_codec(std::max(memory_bytes_, kDeclaredWindowBytes));
        member_bytes_ = 0;
      }
    }
    return out.size() - room.size();
  }

 private:
  absl::Status Step(std::string_view in, std::span<char>* room) {
    std::string_view rest = in;
    const size_t room_before = room->size();
    const Codec::Outcome outcome = codec_->Step(&rest, room);
    source_->Skip(in.size() - rest.size());
    member_bytes_ += room_before - room->size();

    const std::string kind(compression_.name);
    if (outcome == Codec::Outcome::kWindowTooLarge ||
        std::min(member_bytes_, codec_->AllocatedBytes()) > memory_bytes_) {
      return Refuse(
          absl::StrFormat("decompressing this %s file takes more than the %s set aside for it\n"
                          "Raise --memory, or pipe it in: %s -dc FILE | ccf ... -",
                          kind, FormatByteSize(memory_bytes_), kind));
    }
    if (outcome == Codec::Outcome::kDamaged) return Damaged("the " + kind + " data is damaged");
    if (outcome == Codec::Outcome::kFinished) {
      codec_.reset();
    } else if (in.empty() && room->size() == room_before) {
      return Damaged("the " + kind + " data ends early: the file is truncated");
    }
    return absl::OkStatus();
  }

  PeekSource* source_;
  const Compression& compression_;
  uint64_t memory_bytes_;
  std::unique_ptr<Codec> codec_;  // Null between members.
  uint64_t member_bytes_ = 0;
  bool in_bgzip_block_ = false;  // The current or the last member is one.
};

// Whether a file could be an archive that was cut too early to be recognised.
bool EndsInSignature(std::string_view file) {
  constexpr size_t kLongestSignatureBytes = 10;
  return file.size() < kLongestSignatureBytes &&
         file.find_first_of(" \t,;|\n") == std::string_view::npos;
}

absl::Status UnpackLayer(ByteSource* source, uint64_t memory_bytes, int depth,
                         SourceVisitor visit) {
  PeekSource peek(source);
  // No more than this, since the writer of a pipe may be waiting for the choice of columns.
  constexpr size_t kSignatureBytes = 1024;
  CCF_ASSIGN_OR_RETURN(const std::string_view head, peek.Peek(kSignatureBytes));
  const Compression* compression = DetectCompression(head);
  if (compression == nullptr && !IsZip(head)) {
    if (depth == 0 && !CompressionSuffix(source->name()).empty() && EndsInSignature(head)) {
      return source->Damaged("the archive ends early: the file is truncated");
    }
    return visit(&peek);
  }
  // An outer layer with a large window would leave the inner one no memory.
  if (depth == kMaxLayers || (depth > 0 && memory_bytes == 0)) {
    return source->Refuse("this is an archive inside an archive\nUnpack it first.");
  }
  if (compression == nullptr) {
    return ForEachZipMember(&peek, [&](ByteSource* member) {
      return UnpackLayer(member, memory_bytes, depth + 1, visit);
    });
  }
  DecompressingSource content(&peek, *compression, memory_bytes);
  return UnpackLayer(&content, compression->name == "gzip" ? memory_bytes : 0, depth + 1, visit);
}

}  // namespace

absl::Status Unpack(ByteSource* source, uint64_t memory_bytes, SourceVisitor visit) {
  return UnpackLayer(source, memory_bytes, 0, visit);
}

}  // namespace ccf
