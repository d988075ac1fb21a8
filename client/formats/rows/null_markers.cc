#include "client/formats/rows/null_markers.h"

#include <algorithm>

#include "absl/strings/str_cat.h"
#include "base/format.h"
#include "base/text.h"
#include "client/formats/read/numbers.h"

namespace ccf {
namespace {

// The letter case matters: Nan and Nil are names of people, and Na is sodium.
constexpr std::string_view kNullMarkers[] = {"NA",   "N/A",  "n/a",    "#N/A",   "<NA>",   "NaN",
                                             "nan",  "NULL", "null",   "Null",   "None",   "nil",
                                             "\\N",  "none", "(null)", "<null>", "[NULL]", "-1",
                                             "-1.0", "-",    "?",      ".",      "NaT"};
constexpr size_t kMaxMarkerBytes = 6;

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

uint32_t ShortestText(const IdColumn& ids) {
  const std::span<const uint32_t> ends = ids.text_ends();
  uint32_t shortest = ends.front();
  for (size_t i = 1; i < ends.size(); ++i) shortest = std::min(shortest, ends[i] - ends[i - 1]);
  return shortest;
}

}  // namespace

bool IsNullMarker(std::string_view text) {
  // Short ids are mostly numbers, which need not go through the list.
  if (text.empty() || (text[0] >= '0' && text[0] <= '9')) return false;
  if (text[0] <= ' ' || text[0] > '~') return IsOnlySpaces(text);
  return text.size() <= kMaxMarkerBytes && std::ranges::count(kNullMarkers, text) > 0;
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
  if (other_negative_ids_) return;
  uint64_t minus_ones = 0;
  for (const int64_t id : ids.wide_ints()) {  // Narrow ids are never negative.
    minus_ones += id == -1;
    other_negative_ids_ |= id < -1;
  }
  if (minus_ones > 0) edges_["-1"] += minus_ones;
}

void NullMarkerCounter::CountTexts(const IdColumn& ids, const IdColumn& other_ends) {
  if (!id_parts_ && ShortestText(ids) > kMaxMarkerBytes) return;
  for (size_t i = 0; i < ids.size(); ++i) {
    const std::string_view id = LastPart(ids.Text(i));
    if (id.size() > kMaxMarkerBytes) continue;
    if (!IsNullMarker(id)) {
      other_negative_ids_ |= id.starts_with('-') && IsNumber(id);
    } else if (!IsNullMarker(LastPart(other_ends.Text(i)))) {
      ++edges_[std::string(id)];
    }
  }
}

std::string_view NullMarkerCounter::LastPart(std::string_view id) const {
  return id_parts_ ? id.substr(id.rfind(':') + 1) : id;
}

void NullMarkerCounter::Report(Notices* notices) const {
  for (const auto& [marker, edges] : edges_) {
    if (marker.starts_with("-1") && other_negative_ids_) continue;
    notices->Conclude(absl::StrCat("warning: ", Quote(marker), " is read as an id, and joins the ",
                                   "other ends of its ", FormatCount(edges, "edge"),
                                   ". If it marks a missing value, pass --null ", ShellWord(marker),
                                   "."));
  }
}

}  // namespace ccf
