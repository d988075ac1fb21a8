// Finds ids that more likely stand for a missing value, as NA does in R's files.

#ifndef CCF_CLIENT_FORMATS_ROWS_NULL_MARKERS_H_
#define CCF_CLIENT_FORMATS_ROWS_NULL_MARKERS_H_

#include <cstdint>
#include <map>
#include <string>
#include <string_view>

#include "base/blocks/edge_block.h"
#include "client/formats/rows/notices.h"

namespace ccf {

// Whether some common tool writes `text` where a value is missing, or it is only spaces.
bool IsNullMarker(std::string_view text);

// Whether `text` is what a careless program sends in place of an id, such as "guest" or "000". It
// may as well be meant.
bool MayBePlaceholder(std::string_view text);

// Counts the edges between either of those and an ordinary id. Not thread-safe.
class NullMarkerCounter {
 public:
  // With `id_parts`, it looks at the last part of each id.
  explicit NullMarkerCounter(bool id_parts) : id_parts_(id_parts) {}

  void Count(const EdgeBlock& edges);
  // Warns of each marker that was found.
  void Report(Notices* notices) const;
  bool Reports(std::string_view id) const;

 private:
  static bool CanBePassedOver(const IdColumn& ids);
  void CountInts(const IdColumn& ids);
  void CountTexts(const IdColumn& ids, const IdColumn& other_ends);
  std::string_view LastPart(std::string_view id) const;

  bool id_parts_;
  std::map<std::string, uint64_t, std::less<>> edges_;
  // Among those, -1 is an id like any other, and so is 0 among these.
  bool other_negative_ids_ = false;
  bool other_small_numbers_ = false;
};

}  // namespace ccf

#endif  // CCF_CLIENT_FORMATS_ROWS_NULL_MARKERS_H_
