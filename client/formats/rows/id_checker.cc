#include "client/formats/rows/id_checker.h"

#include <algorithm>
#include <optional>
#include <utility>

#include "base/error_reason.h"
#include "base/text.h"
#include "client/formats/io/encoding.h"
#include "client/formats/read/numbers.h"
#include "client/formats/rows/null_markers.h"

namespace ccf {
namespace {

// No-break space, zero-width space and byte-order mark.
bool HasInvisibleEdge(std::string_view id) {
  constexpr std::string_view kInvisible[] = {"\xC2\xA0", "\xE2\x80\x8B", kUtf8Mark};
  return std::ranges::any_of(kInvisible, [&](std::string_view character) {
    return id.starts_with(character) || id.ends_with(character);
  });
}

std::string NullAdvice(std::string_view id, const std::string& lead) {
  return IsNullMarker(id) ? lead + "--null " + ShellWord(id) + " if it marks a missing value" : "";
}

}  // namespace

bool IsAscii(std::string_view text) {
  uint8_t all_bits = 0;
  for (const char c : text) all_bits |= c;
  return all_bits < 0x80;
}

bool IsOrdinaryUtf8(std::string_view id) { return IsUtf8(id) && !HasInvisibleEdge(id); }

bool IdChecker::Check(uint64_t line, std::string_view* id, std::string* scratch) {
  if (!Recode(line, id, scratch)) return false;
  if (numeric_) WarnOfDamage(line, *id);
  return true;
}

absl::Status IdChecker::BadEncoding(uint64_t line, std::string_view id) {
  return reading_->BadLine(
      line,
      "the id " + Quote(id) +
          (IsUtf8(id) ? " is UTF-8, but earlier ones are not" : " is not UTF-8"),
      "Name the file's encoding with --encoding");
}

absl::Status IdChecker::SwitchToText(uint64_t line, std::string_view id) {
  Pass& pass = reading_->pass();
  const std::string what = "the id " + Quote(id) + " is not a plain 64-bit integer";
  if (numeric_ || pass.blocks.has_flushed()) {
    pass.notices->Tell(what, reading_->Place(line) + what + ", so all ids are text");
  }
  if (!pass.blocks.has_flushed()) return pass.blocks.SwitchToText();
  pass.met_late_text = true;
  return reading_->Error(line, what + ", and the integers before it cannot be read again",
                         "Pass --ids text" + NullAdvice(id, ", or ") + ".");
}

absl::Status IdChecker::NotAnInt(uint64_t line, std::string_view id) {
  return WithReason(
      reading_->BadLine(
          line, "the id " + Quote(id) + " is not a plain 64-bit integer, as the graph's are",
          "Fix the line" + NullAdvice(id, ", pass ") + ", load into a new graph with --ids text"),
      kIdIsNotAnInt);
}

// Deciding id by id finds a Windows-1252 file however late its first accent comes.
bool IdChecker::Recode(uint64_t line, std::string_view* id, std::string* scratch) {
  if (IsAscii(*id)) return true;
  if (IsUtf8(*id)) {
    if (met_windows_1252_) return false;
    met_utf8_ = true;
  } else {
    std::optional<std::string> converted = FromWindows1252(*id);
    if (reading_->encoding_known() || met_utf8_ || !converted) return false;
    *id = *scratch = *std::move(converted);
    if (!std::exchange(met_windows_1252_, true)) {
      reading_->Warn(line,
                     "the file is not UTF-8, and is read as Windows-1252, which gives the id " +
                         Quote(*id) + ". If that is wrong, pass --encoding.");
    }
  }
  if (HasInvisibleEdge(*id) && reading_->IsFirst("invisible")) {
    reading_->Warn(
        line,
        "the id " + Quote(*id) +
            " starts or ends with a no-break or zero-width space, which is kept as part of it");
  }
  return true;
}

void IdChecker::WarnOfDamage(uint64_t line, std::string_view id) {
  if (id.find_first_of(".,eE") == std::string_view::npos || !IsNumber(id)) return;
  const bool rounded = id.find_first_of("eE") != std::string_view::npos;
  if (!reading_->IsFirst(rounded ? "exponent" : "fraction")) return;
  reading_->Warn(
      line,
      "the id " + Quote(id) +
          (rounded ? " looks like a long number that a spreadsheet has rounded, which can "
                     "merge different ids. Export the column as text."
                   : " looks like a floating-point number. Ids stay as written, so it matches "
                     "no integer. Export the column as integers, or check --columns."));
}

}  // namespace ccf
