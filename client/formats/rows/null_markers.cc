#include "client/formats/rows/null_markers.h"

#include <algorithm>
#include <array>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "base/format.h"
#include "base/text.h"
#include "client/formats/read/numbers.h"

namespace ccf {
namespace {

// The letter case matters: Nan and Nil are names of people, and Na is sodium.
// clang-format off
constexpr std::string_view kNullMarkers[] = {
    "NA", "N/A", "n/a", "<NA>", "NaN", "nan", "NULL", "null", "Null", "None", "nil", "\\N", "none",
    "(null)", "<null>", "[NULL]", "-1", "-1.0", "-", "?", ".", "NaT", "undefined", "[object Object]",
    // Spreadsheets' errors.
    "#N/A", "#REF!", "#VALUE!", "#DIV/0!", "#NAME?", "#NUM!", "#NULL!", "#SPILL!", "#CALC!", "#ERROR!",
    // Padding.
    "2147483647", "4294967295", "9223372036854775807", "18446744073709551615",
    "00000000-0000-0000-0000-000000000000", "ffffffff-ffff-ffff-ffff-ffffffffffff",
    "FFFFFFFF-FFFF-FFFF-FFFF-FFFFFFFFFFFF"};
// In any letter case. PostHog and Segment block these.
constexpr std::string_view kPlaceholderWords[] = {
    "anonymous", "guest", "distinctid", "distinct_id", "id", "not_authenticated", "email",
    "undefined", "true", "false", "unknown"};
// clang-format on
// Ids of up to this length get a closer look.
constexpr size_t kShortMarkerBytes = 6;
constexpr size_t kLongestMarkerBytes = 63;

// For each first byte, a bit for each length that a marker or a placeholder can have.
constexpr std::array<uint64_t, 256> kMarkerLengths = [] {
  std::array<uint64_t, 256> lengths;
  lengths.fill((uint64_t{2} << kShortMarkerBytes) - 1);
  for (const std::string_view text : kNullMarkers) lengths[text[0]] |= uint64_t{1} << text.size();
  for (const std::string_view text : kPlaceholderWords) {
    for (const int first : {+text[0], text[0] - 'a' + 'A'})
      lengths[first] |= uint64_t{1} << text.size();
  }
  for (const char first : {'0', '-', '"', '\''}) lengths[first] = UINT64_MAX;
  return lengths;
}();

// It spares nearly all ids the lists.
bool CouldBeMarker(std::string_view text) {
  if (text.empty() || text.size() > kLongestMarkerBytes) return false;
  const uint64_t lengths = kMarkerLengths[static_cast<uint8_t>(text[0])];
  return (lengths >> text.size() & 1) != 0 && (text.size() < 32 || text[0] == text.back());
}

bool IsZeros(std::string_view text) {
  return text.find_first_not_of("0-") == std::string_view::npos;
}

// With the no-break, zero-width and ideographic spaces, and the byte-order mark.
bool IsOnlySpaces(std::string_view text) {
  constexpr std::string_view kSpaces[] = {
      " ", "\t", "\r", "\n", "\xC2\xA0", "\xE2\x80\x8B", "\xE3\x80\x80", "\xEF\xBB\xBF"};
  while (!text.empty()) {
    const auto* const space =
        std::ranges::find_if(kSpaces, [&](std::string_view one) { return text.starts_with(one); });
    if (space == std::end(kSpaces)) return false;
    text.remove_prefix(space->size());
  }
  return true;
}

}  // namespace

bool IsNullMarker(std::string_view text) {
  if (text.empty()) return false;
  if (text[0] <= ' ' || text[0] > '~') return IsOnlySpaces(text);
  // Short ids are mostly numbers, which need not go through the list.
  if (text.size() <= kShortMarkerBytes && absl::ascii_isdigit(text[0])) return false;
  return CouldBeMarker(text) && std::ranges::count(kNullMarkers, text) > 0;
}

bool MayBePlaceholder(std::string_view text) {
  if (!CouldBeMarker(text)) return false;
  if (text.size() > 2 && (text[0] == '"' || text[0] == '\'') && text.back() == text[0]) {
    text = text.substr(1, text.size() - 2);
    if (IsNullMarker(text)) return true;
  }
  if (!absl::ascii_isalpha(text[0])) return IsZeros(text);
  return std::ranges::any_of(kPlaceholderWords, [&](std::string_view word) {
    return std::ranges::equal(word, text, {}, {}, absl::ascii_tolower);
  });
}

// The lengths show whether there are short markers. Looking for long ones would bring all the text
// to the cache, so in a large block a sample has to show them first.
bool NullMarkerCounter::CanBePassedOver(const IdColumn& ids) {
  constexpr size_t kLargeBlockIds = 512;
  constexpr size_t kProbeStride = 31;
  if (ids.size() < kLargeBlockIds) return false;
  const std::span<const uint32_t> ends = ids.text_ends();
  uint32_t shortest = ends.front();
  for (size_t i = 1; i < ends.size(); ++i) shortest = std::min(shortest, ends[i] - ends[i - 1]);
  if (shortest <= kShortMarkerBytes) return false;
  for (size_t i = 0; i < ids.size(); i += kProbeStride) {
    if (IsNullMarker(ids.Text(i)) || MayBePlaceholder(ids.Text(i))) return false;
  }
  return true;
}

void NullMarkerCounter::Count(const EdgeBlock& edges) {
  if (edges.sources.type() == IdType::kInt) {
    CountInts(edges.sources);
    CountInts(edges.targets);
  } else {
    CountTexts(edges.sources, edges.targets);
    CountTexts(edges.targets, edges.sources);
  }
}

void NullMarkerCounter::CountInts(const IdColumn& ids) {
  const auto count = [&](int64_t id) {
    other_negative_ids_ |= id < -1;
    if (id == -1 || id == INT32_MAX || id == UINT32_MAX || id == INT64_MAX)
      ++edges_[std::to_string(id)];
  };
  std::ranges::for_each(ids.wide_ints(), count);
  uint32_t bits = 0;
  for (const uint32_t id : ids.narrow_ints()) bits |= id;
  if ((bits & INT32_MAX) == INT32_MAX) std::ranges::for_each(ids.narrow_ints(), count);
}

void NullMarkerCounter::CountTexts(const IdColumn& ids, const IdColumn& other_ends) {
  if (edges_.empty() && !id_parts_ && CanBePassedOver(ids)) return;
  for (size_t i = 0; i < ids.size(); ++i) {
    const std::string_view id = LastPart(ids.Text(i));
    if (!CouldBeMarker(id)) continue;
    if (!IsNullMarker(id) && !MayBePlaceholder(id)) {
      other_negative_ids_ |= id.starts_with('-') && IsNumber(id);
      if (!other_small_numbers_) other_small_numbers_ = ParseCount(id).has_value();
    } else if (const std::string_view other = LastPart(other_ends.Text(i));
               other != id && !IsNullMarker(other)) {
      constexpr size_t kMostMarkers = 64;  // Zeros and dashes come in any number of forms.
      if (edges_.size() < kMostMarkers || edges_.contains(id)) ++edges_[std::string(id)];
    }
  }
}

bool NullMarkerCounter::Reports(std::string_view id) const {
  const auto found = edges_.find(LastPart(id));
  if (found == edges_.end()) return false;
  const auto& [marker, edges] = *found;
  if (marker.starts_with("-1")) return !other_negative_ids_;
  if (IsNullMarker(marker) && !IsNumber(marker)) return true;
  return edges > 1 && !(IsZeros(marker) && other_small_numbers_);
}

std::string_view NullMarkerCounter::LastPart(std::string_view id) const {
  return id_parts_ ? id.substr(id.rfind(':') + 1) : id;
}

void NullMarkerCounter::Report(Notices* notices) const {
  for (const auto& [marker, edges] : edges_) {
    if (!Reports(marker)) continue;
    notices->Conclude(absl::StrCat("warning: ", Quote(marker), " is read as an id, and joins the ",
                                   "other ends of its ", FormatCount(edges, "edge"),
                                   ". If it marks a missing value, pass --null ", ShellWord(marker),
                                   "."));
  }
}

}  // namespace ccf
