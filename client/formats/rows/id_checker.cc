#include "client/formats/rows/id_checker.h"

#include <algorithm>
#include <optional>
#include <utility>

#include "base/coding.h"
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

std::string NotPlain(std::string_view id) {
  return "the id " + Quote(id) + " is not a plain 64-bit integer";
}

}  // namespace

bool IsAscii(std::string_view text) {
  constexpr uint64_t kHighBits = 0x8080808080808080;
  uint64_t all_bits = 0;
  for (; text.size() >= 16; text.remove_prefix(16)) {
    all_bits |= Load<uint64_t>(text.data()) | Load<uint64_t>(text.data() + 8);
  }
  for (const char c : text) all_bits |= static_cast<uint8_t>(c);
  return (all_bits & kHighBits) == 0;
}

bool IsOrdinaryUtf8(std::string_view id) { return IsUtf8(id) && !HasInvisibleEdge(id); }

void IdChecker::set_numeric(bool numeric) {
  numeric_ = numeric;
  if (!std::exchange(observing_, false) || !numeric) return;
  if (first_fraction_) WarnOfDamage(first_fraction_->line, first_fraction_->id);
  if (first_exponent_) WarnOfDamage(first_exponent_->line, first_exponent_->id);
  if (first_text_) TellOfText(first_text_->line, first_text_->id);
}

void IdChecker::Observe(Value id) {
  constexpr size_t kObservedIds = 512;
  if (id.type() == Value::kNull || id.type() == Value::kList) return;
  if (id.type() != Value::kText || IsNumber(id.text())) ++observed_numbers_;
  if (++observed_ids_ == kObservedIds) Finish();
}

void IdChecker::Finish() {
  if (observing_) set_numeric(2 * observed_numbers_ > observed_ids_);
}

bool IdChecker::Check(uint64_t line, std::string_view* id, std::string* scratch) {
  if (!Recode(line, id, scratch)) return false;
  if (numeric_ || observing_) WarnOfDamage(line, *id);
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
  if (numeric_ || pass.blocks.has_flushed()) {
    TellOfText(line, id);
  } else if (observing_) {
    first_text_ = PlacedId{line, std::string(id)};
  }
  if (!pass.blocks.has_flushed()) return pass.blocks.SwitchToText();
  pass.met_late_text = true;
  return reading_->Error(line, NotPlain(id) + ", and the integers before it cannot be read again",
                         "Pass --ids text" + NullAdvice(id, ", or ") + ".");
}

absl::Status IdChecker::NotAnInt(uint64_t line, std::string_view id) {
  return WithReason(reading_->BadLine(line, NotPlain(id) + ", as the graph's are",
                                      "Fix the line" + NullAdvice(id, ", pass ") +
                                          ", load into a new graph with --ids text"),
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
  if (observing_) {
    std::optional<PlacedId>& first = rounded ? first_exponent_ : first_fraction_;
    if (!first) first = PlacedId{line, std::string(id)};
    return;
  }
  const std::string other_fix = reading_->options().has_groups() ? "." : ", or check --columns.";
  if (!reading_->IsFirst(rounded ? "exponent" : "fraction")) return;
  reading_->Warn(
      line,
      "the id " + Quote(id) +
          (rounded ? " looks like a long number that a spreadsheet has rounded, which can "
                     "merge different ids. Export the column as text."
                   : " looks like a floating-point number. Ids stay as written, so it matches "
                     "no integer. Export the column as integers" +
                         other_fix));
}

void IdChecker::TellOfText(uint64_t line, std::string_view id) {
  const std::string what = NotPlain(id);
  reading_->pass().notices->Tell(what, reading_->Place(line) + what + ", so all ids are text");
}

}  // namespace ccf
