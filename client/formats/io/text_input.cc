#include "client/formats/io/text_input.h"

#include <algorithm>
#include <cstring>

#include "absl/strings/str_cat.h"
#include "base/status.h"
#include "client/formats/reader.h"

namespace ccf {
namespace {

// Small enough to be still in the cache when it is parsed.
constexpr size_t kReadBytes = 256 * kKiB;
constexpr size_t kHeadBytes = 64 * kKiB;
constexpr size_t kHeadRows = 8;
// The longest line, its CRLF, and a byte to show that the input has not ended.
constexpr size_t kCapacity = kMaxLineBytes + 3;

bool HasEnoughRows(std::string_view text) {
  size_t rows = 0;
  while (rows < kHeadRows && !TakeContentLine(&text).empty()) ++rows;
  return rows == kHeadRows;
}

}  // namespace

std::string_view TrimBlanks(std::string_view text) {
  while (!text.empty() && IsBlank(text.front())) text.remove_prefix(1);
  while (!text.empty() && IsBlank(text.back())) text.remove_suffix(1);
  return text;
}

std::string_view TakeLine(std::string_view* text) {
  const std::string_view line(text->begin(), std::ranges::find_if(*text, IsLineEnd));
  text->remove_prefix(line.size());
  if (text->starts_with('\r')) text->remove_prefix(1);
  if (text->starts_with('\n')) text->remove_prefix(1);
  return line;
}

std::string_view TakeWord(std::string_view* line) {
  const auto begin = std::ranges::find_if_not(*line, IsBlank);
  const auto end = std::find_if(begin, line->end(), IsBlank);
  *line = {end, line->end()};
  return {begin, end};
}

bool StartsLikeComment(std::string_view line) {
  const auto first = std::ranges::find_if_not(line, IsBlank);
  return first != line.end() && (*first == '#' || *first == '%');
}

std::string_view TakeContentLine(std::string_view* text) {
  while (!text->empty()) {
    const std::string_view line = TakeLine(text);
    if (!TrimBlanks(line).empty() && !StartsLikeComment(line)) return line;
  }
  return "";
}

TextInput::TextInput(ByteSource* source)
    : source_(source), buffer_(std::make_unique_for_overwrite<char[]>(kCapacity + kPadding)) {}

absl::Status TextInput::FillTo(size_t bytes) {
  if (buffered().size() >= bytes || at_end_) return absl::OkStatus();
  std::memmove(buffer_.get(), buffer_.get() + begin_, end_ - begin_);
  end_ -= std::exchange(begin_, 0);
  while (end_ < bytes && !at_end_) {
    const std::span<char> room(buffer_.get() + end_, std::min(kReadBytes, kCapacity - end_));
    CCF_ASSIGN_OR_RETURN(const size_t count, source_->Read(room));
    end_ += count;
    at_end_ = count == 0;
  }
  std::memset(buffer_.get() + end_, 0, kPadding);
  return absl::OkStatus();
}

absl::Status TextInput::Fill() {
  if (buffered().size() == kCapacity) {
    return absl::InvalidArgumentError(
        absl::StrCat(source_->name(), ":", line_, ": the line is longer than the limit of ",
                     FormatByteSize(kMaxLineBytes),
                     "\nIts line ends may be missing. If a stray quote joins it to later lines, "
                     "pass --no-quotes."));
  }
  // Doubling keeps the rescans of a long line linear.
  return FillTo(std::min(2 * buffered().size() + 1, kCapacity));
}

absl::StatusOr<size_t> TextInput::PeekLine(std::string_view* text) {
  while (true) {
    std::string_view rest = buffered();
    *text = TakeLine(&rest);
    if (!rest.empty() || at_end_ || buffered().ends_with('\n'))
      return buffered().size() - rest.size();
    CCF_RETURN_IF_ERROR(Fill());
  }
}

absl::StatusOr<bool> TextInput::ReadLine(std::string_view* text) {
  CCF_ASSIGN_OR_RETURN(const size_t bytes, PeekLine(text));
  if (bytes > 0) Consume(bytes, 1);
  return bytes > 0;
}

absl::StatusOr<Head> TextInput::PeekHead() {
  std::string_view first_line;
  CCF_RETURN_IF_ERROR(PeekLine(&first_line).status());
  for (size_t bytes = kHeadBytes;; bytes *= 2) {
    CCF_RETURN_IF_ERROR(FillTo(bytes + 1));
    if (buffered().size() <= bytes) return Head{buffered(), true};
    std::string_view text = buffered().substr(0, bytes);
    if (text.ends_with('\r')) text.remove_suffix(1);  // It may be half of a CRLF.
    text = text.substr(0, text.find_last_of("\r\n") + 1);
    if (bytes >= kMaxLineBytes || HasEnoughRows(text)) return Head{text, false};
  }
}

}  // namespace ccf
