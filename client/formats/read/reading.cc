#include "client/formats/read/reading.h"

#include <algorithm>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "base/error_reason.h"
#include "base/status.h"
#include "base/text.h"
#include "client/formats/io/encoding.h"
#include "client/formats/read/numbers.h"

namespace ccf {
namespace {

constexpr uint64_t kBadLinesShown = 5;

// No-break space, zero-width space and byte-order mark.
bool HasInvisibleEdge(std::string_view id) {
  constexpr std::string_view kInvisible[] = {"\xC2\xA0", "\xE2\x80\x8B", kUtf8Mark};
  return std::ranges::any_of(kInvisible, [&](std::string_view character) {
    return id.starts_with(character) || id.ends_with(character);
  });
}

}  // namespace

std::string Reading::Place(uint64_t line) const {
  const std::string& name = input_.source().name();
  return line == 0 ? name + ": " : absl::StrCat(name, ":", line, ": ");
}

void Reading::Describe(const std::string& how, const std::string& detail) {
  const std::string form = "read as " + input_.source().layers() + how;
  pass_->notices->Tell(form, Place(0) + form + detail);
}

void Reading::Warn(uint64_t line, const std::string& what) {
  pass_->notices->Warn(Place(line) + what);
}

void Reading::WarnOfColumns(uint64_t line, const std::string& taken, const std::string& doubt) {
  if (doubt.empty()) return;
  Warn(line, absl::StrCat(
                 "taking ", taken, ", but ", doubt, ". ",
                 has_layout_flags() ? "Choose with --columns." : "Name the right column \"id\"."));
}

absl::Status Reading::Error(uint64_t line, const std::string& what, std::string_view advice) const {
  return absl::InvalidArgumentError(Place(line) + what + "\n" + std::string(advice));
}

absl::Status Reading::BadLine(uint64_t line, const std::string& what, std::string_view fix) {
  if (!options_.skip_bad_lines) {
    return Error(line, what, std::string(fix) + ", or pass --bad-lines skip.");
  }
  if (++pass_->bad_lines <= kBadLinesShown) Warn(line, "skipped: " + what);
  return absl::OkStatus();
}

absl::Status Reading::BadWeight(uint64_t line, std::string_view text) {
  return BadLine(line, text.empty() ? "the weight is missing"
                                    : "the weight " + Quote(text) + " is not a number");
}

absl::Status Reading::Add(uint64_t line, Record<std::string_view> record) {
  if (kind_ == RowKind::kNode) record.target = record.source;
  if (pass_->blocks.type() == IdType::kText) return AddAsText(line, record);
  const std::optional<int64_t> source = ParseIntId(record.source);
  const std::optional<int64_t> target = ParseIntId(record.target);
  if (!source || !target) return AddAsText(line, record);
  return pass_->blocks.Add(kind_, Record<int64_t>{*source, *target, record.weight});
}

absl::Status Reading::AddAsText(uint64_t line, Record<std::string_view> record) {
  std::string scratch[2];
  for (std::string_view* id : {&record.source, &record.target}) {
    if (id->empty()) return BadLine(line, "an id is empty");
    if (id->size() <= kMaxIdBytes && !Recode(line, id, &scratch[id == &record.target])) {
      return BadLine(line,
                     IsUtf8(*id) ? "the id " + Quote(*id) + " is UTF-8, but earlier ones are not"
                                 : "the id " + Quote(*id) + " is not UTF-8",
                     "Name the file's encoding with --encoding");
    }
    if (id->size() > kMaxIdBytes) {
      return BadLine(line, absl::StrCat("an id is longer than the limit of ", kMaxIdBytes,
                                        " bytes: ", Quote(*id)));
    }
    if (numeric_) WarnOfDamage(line, *id);
  }
  if (pass_->blocks.type() == IdType::kInt) {
    const std::string_view id = ParseIntId(record.source) ? record.target : record.source;
    if (options_.id_type == IdType::kInt) {
      return WithReason(
          BadLine(line,
                  "the id " + Quote(id) + " is not a plain 64-bit integer, as the graph's are",
                  "Fix the line, load into a new graph with --ids text"),
          kIdIsNotAnInt);
    }
    CCF_RETURN_IF_ERROR(SwitchToText(line, id));
  }
  return pass_->blocks.Add(kind_, record);
}

absl::Status Reading::SwitchToText(uint64_t line, std::string_view id) {
  const std::string what = "the id " + Quote(id) + " is not a plain 64-bit integer";
  if (numeric_ || pass_->blocks.has_flushed()) {
    pass_->notices->Tell(what, Place(line) + what + ", so all ids are text");
  }
  if (!pass_->blocks.has_flushed()) return pass_->blocks.SwitchToText();
  pass_->met_late_text = true;
  return Error(line, what + ", and the integers before it cannot be read again",
               "Pass --ids text.");
}

// Deciding id by id finds a Windows-1252 file however late its first accent comes.
bool Reading::Recode(uint64_t line, std::string_view* id, std::string* scratch) {
  if (std::ranges::all_of(*id, [](char c) { return absl::ascii_isascii(c); })) return true;
  if (IsUtf8(*id)) {
    if (met_windows_1252_) return false;
    met_utf8_ = true;
  } else {
    std::optional<std::string> converted = FromWindows1252(*id);
    if (encoding_known_ || met_utf8_ || !converted) return false;
    *id = *scratch = *std::move(converted);
    if (!std::exchange(met_windows_1252_, true)) {
      Warn(line, "the file is not UTF-8, and is read as Windows-1252, which gives the id " +
                     Quote(*id) + ". If that is wrong, pass --encoding.");
    }
  }
  if (HasInvisibleEdge(*id) && IsFirst("invisible")) {
    Warn(line,
         "the id " + Quote(*id) +
             " starts or ends with a no-break or zero-width space, which is kept as part of it");
  }
  return true;
}

void Reading::WarnOfDamage(uint64_t line, std::string_view id) {
  if (id.find_first_of(".,eE") == std::string_view::npos || !IsNumber(id)) return;
  const bool rounded = id.find_first_of("eE") != std::string_view::npos;
  if (!IsFirst(rounded ? "exponent" : "fraction")) return;
  Warn(line,
       "the id " + Quote(id) +
           (rounded ? " looks like a long number that a spreadsheet has rounded, which can "
                      "merge different ids. Export the column as text."
                    : " looks like a floating-point number. Ids stay as written, so it matches "
                      "no integer. Export the column as integers, or check --columns."));
}

}  // namespace ccf
