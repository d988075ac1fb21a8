#include "client/formats/io/encoding.h"

#include <iconv.h>

#include <algorithm>
#include <cerrno>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "base/status.h"
#include "base/text.h"
#include "client/formats/detect/foreign.h"

namespace ccf {
namespace {

using namespace std::string_view_literals;

class Converter {
 public:
  explicit Converter(const std::string& encoding) : state_(iconv_open("UTF-8", encoding.c_str())) {}
  Converter(const Converter&) = delete;
  Converter& operator=(const Converter&) = delete;
  ~Converter() {
    if (ok()) iconv_close(state_);
  }

  bool ok() const { return reinterpret_cast<intptr_t>(state_) != -1; }

  // Consumes and converts all of `in` but a last, incomplete character. Returns false if it stops
  // at bytes that are not of the encoding.
  bool Convert(std::string_view* in, std::string* out) {
    out->resize(kMaxGrowth * (in->size() + 1));
    char* from = const_cast<char*>(in->data());
    char* to = out->data();
    size_t unread = in->size();
    size_t room = out->size();
    // With no input, iconv gives up a letter that it held back in case an accent followed.
    const size_t result = iconv(state_, in->empty() ? nullptr : &from, &unread, &to, &room);
    const bool valid = result != static_cast<size_t>(-1) || errno != EILSEQ;
    in->remove_prefix(in->size() - unread);
    out->resize(out->size() - room);
    return valid;
  }

 private:
  static constexpr size_t kMaxGrowth = 4;
  iconv_t state_;
};

class DecodingSource : public ByteSource {
 public:
  DecodingSource(PeekSource* source, const std::string& encoding, Converter* converter)
      : ByteSource(source->name(), source->layers() + encoding + ", "),
        source_(source),
        encoding_(encoding),
        converter_(converter) {}

  absl::StatusOr<size_t> Read(std::span<char> out) override {
    while (position_ == text_.size() && !at_end_) CCF_RETURN_IF_ERROR(ConvertMore());
    const size_t count = text_.copy(out.data(), out.size(), position_);
    position_ += count;
    return count;
  }

 private:
  static constexpr size_t kMaxCharacterBytes = 16;

  absl::Status ConvertMore() {
    CCF_ASSIGN_OR_RETURN(const std::string_view in, source_->Peek(kMaxCharacterBytes));
    std::string_view rest = in;
    const bool valid = converter_->Convert(&rest, &text_);
    source_->Skip(in.size() - rest.size());
    position_ = 0;
    at_end_ = in.empty();
    line_ += std::ranges::count(text_, '\n');
    if (valid && (at_end_ || rest.size() < in.size())) return absl::OkStatus();
    return absl::InvalidArgumentError(
        absl::StrCat(name(), ":", line_, ": the bytes ", Quote(rest.substr(0, 4)), " are not ",
                     encoding_, "\nThe file is damaged, or needs another --encoding."));
  }

  PeekSource* source_;
  std::string encoding_;
  Converter* converter_;
  std::string text_;
  size_t position_ = 0;
  uint64_t line_ = 1;
  bool at_end_ = false;
};

struct ByteOrderMark {
  std::string_view bytes;
  const char* encoding;
};

// UTF-32LE's starts with UTF-16LE's, so it comes first.
constexpr ByteOrderMark kMarks[] = {{kUtf8Mark, "UTF-8"},
                                    {"\xFF\xFE\0\0"sv, "UTF-32LE"},
                                    {"\0\0\xFE\xFF"sv, "UTF-32BE"},
                                    {"\xFF\xFE", "UTF-16LE"},
                                    {"\xFE\xFF", "UTF-16BE"}};

// Whether `head` is mostly ASCII in 16-bit units, which have their high byte at offset `high`.
bool LooksLikeUtf16(std::string_view head, size_t high) {
  size_t ascii = 0;
  for (size_t i = 0; i + 1 < head.size(); i += 2) {
    const char low = head[i + 1 - high];
    if (head[i + high] == '\n' || (head[i + high] == '\0' && low == '\0')) return false;
    ascii += head[i + high] == '\0';
  }
  return ascii > head.size() / 4 && !head.ends_with("\"\n");
}

// Accepts Python's spellings too, such as latin-1, utf_16_le and utf-8-sig.
std::string IconvName(const std::string& name) {
  std::string bare = absl::AsciiStrToUpper(name);
  std::erase_if(bare, [](char c) { return c == '-' || c == '_'; });
  if (bare == "UTF8" || bare == "UTF8SIG") return "UTF-8";
  if (bare == "UTF16") return "UTF-16";
  return bare.empty() || Converter(name).ok() || !Converter(bare).ok() ? name : bare;
}

// Consumes any byte-order mark. Returns "" if the encoding is unknown.
absl::StatusOr<std::string> FindEncoding(PeekSource* source, const std::string& given) {
  CCF_ASSIGN_OR_RETURN(const std::string_view head, source->Peek());
  for (const ByteOrderMark& mark : kMarks) {
    if (!head.starts_with(mark.bytes)) continue;
    source->Skip(mark.bytes.size());
    return mark.encoding;
  }
  if (!given.empty() && !absl::EqualsIgnoreCase(given, "UTF-16")) return given;
  if (LooksLikeUtf16(head, 0)) return "UTF-16BE";
  return LooksLikeUtf16(head, 1) ? "UTF-16LE" : given;
}

absl::Status RefuseIfBinary(PeekSource* source, bool declared) {
  CCF_ASSIGN_OR_RETURN(const std::string_view head, source->Peek());
  const std::optional<std::string> refusal = DescribeBinaryFile(head, declared);
  return refusal ? source->Refuse(*refusal) : absl::OkStatus();
}

}  // namespace

absl::Status Decode(ByteSource* source, const std::string& encoding,
                    absl::FunctionRef<absl::Status(ByteSource* text, bool known)> visit) {
  PeekSource bytes(source);
  CCF_ASSIGN_OR_RETURN(const std::string found, FindEncoding(&bytes, IconvName(encoding)));
  if (found.empty() || absl::EqualsIgnoreCase(found, "UTF-8")) {
    CCF_RETURN_IF_ERROR(RefuseIfBinary(&bytes, !encoding.empty()));
    return visit(&bytes, !found.empty());
  }
  Converter converter(found);
  // A suffix such as //IGNORE would have iconv drop or replace characters, and so merge ids.
  if (!converter.ok() || absl::StrContains(found, '/')) {
    return absl::InvalidArgumentError("--encoding: unknown encoding " + Quote(found) +
                                      "\n`iconv --list` shows the names.");
  }
  DecodingSource decoded(&bytes, found, &converter);
  PeekSource text(&decoded);
  CCF_RETURN_IF_ERROR(RefuseIfBinary(&text, !encoding.empty()));
  return visit(&text, true);
}

std::optional<std::string> FromWindows1252(std::string_view text) {
  thread_local Converter converter("WINDOWS-1252");
  std::string converted;
  if (!converter.ok() || !converter.Convert(&text, &converted)) return std::nullopt;
  return converted;
}

}  // namespace ccf
