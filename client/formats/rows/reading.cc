#include "client/formats/rows/reading.h"

#include "absl/strings/str_cat.h"
#include "base/text.h"
#include "client/formats/rows/null_markers.h"

namespace ccf {
namespace {

std::string FixOfNumber(std::string_view text) {
  if (!text.empty() && !IsNullMarker(text)) return "Fix the line";
  return "Fix the line, pass --null " + ShellWord(text) + " if a row may lack it";
}

}  // namespace

std::string Reading::Place(uint64_t line) const {
  return line == 0 ? name_ + ": " : absl::StrCat(name_, ":", line, ": ");
}

void Reading::Describe(const std::string& how, const std::string& detail) {
  const std::string form = "read as " + layers_ + how;
  pass_->notices->Tell(form, Place(0) + form + detail);
}

void Reading::Warn(uint64_t line, const std::string& what) {
  pass_->notices->Warn(Place(line) + what);
}

absl::Status Reading::Error(uint64_t line, const std::string& what, std::string_view advice) const {
  return absl::InvalidArgumentError(Place(line) + what + "\n" + std::string(advice));
}

absl::Status Reading::Refuse(std::string_view message) const {
  return absl::InvalidArgumentError(Place(0) + std::string(message));
}

absl::Status Reading::BadLine(uint64_t line, const std::string& what, std::string_view fix) {
  constexpr uint64_t kBadLinesShown = 5;
  if (!options_.skip_bad_lines) {
    return Error(line, what, std::string(fix) + ", or pass --bad-lines skip.");
  }
  if (++pass_->bad_lines <= kBadLinesShown) Warn(line, "skipped: " + what);
  return absl::OkStatus();
}

absl::Status Reading::BadWeight(uint64_t line, std::string_view text) {
  if (kind_ == RowKind::kEdge) return BadNumber(line, "the weight", text);
  return BadLine(line,
                 "the rank " + Quote(text) + " is not a number, nor a time such as 2024-03-01",
                 FixOfNumber(text));
}

absl::Status Reading::BadNumber(uint64_t line, const std::string& what, std::string_view text) {
  return BadLine(line,
                 what + (text.empty() ? " is missing" : " " + Quote(text) + " is not a number"),
                 FixOfNumber(text));
}

}  // namespace ccf
