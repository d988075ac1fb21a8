// Buffered text, and its lines, which end in LF, CRLF or a bare CR.

#ifndef CCF_CLIENT_FORMATS_IO_TEXT_INPUT_H_
#define CCF_CLIENT_FORMATS_IO_TEXT_INPUT_H_

#include <cstdint>
#include <memory>
#include <string_view>

#include "absl/status/statusor.h"
#include "client/formats/io/byte_source.h"

namespace ccf {

inline bool IsBlank(char c) { return c == ' ' || c == '\t'; }
inline bool IsLineEnd(char c) { return c == '\n' || c == '\r'; }

std::string_view TrimBlanks(std::string_view text);
// Consumes a line and its end from `text`, and returns the line.
std::string_view TakeLine(std::string_view* text);
// Consumes blanks and then a word from `line`. Returns the word, which is empty after the last.
std::string_view TakeWord(std::string_view* line);
// Whether the first thing on `line` is # or %.
bool StartsLikeComment(std::string_view line);

// Consumes lines from `text` up to the first that is neither blank nor a comment, and returns it.
std::string_view TakeContentLine(std::string_view* text);

// The start of an input, by which its form is detected.
struct Head {
  std::string_view text;  // Whole lines.
  bool complete = false;  // Nothing follows.
};

// Views that it returns are valid until it next reads. Not thread-safe.
class TextInput {
 public:
  // This many bytes after buffered() may be loaded, though they mean nothing.
  static constexpr size_t kPadding = 64;

  explicit TextInput(ByteSource* source);

  const ByteSource& source() const { return *source_; }
  ByteSource* mutable_source() { return source_; }
  // Forgets buffered(), and goes on with `source`, which must start with that text.
  void ReadAgainFrom(ByteSource* source) {
    source_ = source;
    end_ = begin_;
  }

  // What has been read and not consumed. It starts at a line's start, and may end anywhere.
  std::string_view buffered() const { return {buffer_.get() + begin_, end_ - begin_}; }
  // Whether nothing follows buffered().
  bool at_end() const { return at_end_; }
  // The number of the line that buffered() starts with, from 1.
  uint64_t line() const { return line_; }

  void Consume(size_t bytes, uint64_t lines) {
    begin_ += bytes;
    line_ += lines;
  }
  // Reads more, because buffered() is less than a row. Fails if that is beyond kMaxLineBytes.
  absl::Status Fill();

  // Sets `text` to the next line without consuming it. Returns its size with its end: 0 if none.
  absl::StatusOr<size_t> PeekLine(std::string_view* text);
  // Consumes a line. Returns false if there is none.
  absl::StatusOr<bool> ReadLine(std::string_view* text);
  // About 64KiB, or more if that has only a few lines other than comments.
  absl::StatusOr<Head> PeekHead();

 private:
  absl::Status FillTo(size_t bytes);

  ByteSource* source_;
  std::unique_ptr<char[]> buffer_;  // Only the start is touched, unless lines are long.
  size_t begin_ = 0;
  size_t end_ = 0;
  uint64_t line_ = 1;
  bool at_end_ = false;
};

}  // namespace ccf

#endif  // CCF_CLIENT_FORMATS_IO_TEXT_INPUT_H_
