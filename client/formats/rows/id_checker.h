// Looks at each text id of a file: its encoding, its type, and signs of damage.

#ifndef CCF_CLIENT_FORMATS_ROWS_ID_CHECKER_H_
#define CCF_CLIENT_FORMATS_ROWS_ID_CHECKER_H_

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "absl/status/status.h"
#include "client/formats/rows/reading.h"
#include "client/formats/rows/value.h"

namespace ccf {

bool IsAscii(std::string_view text);

// Whether `id` would pass the check without a word, in a file that is known to be UTF-8.
bool IsOrdinaryUtf8(std::string_view id);

// Not thread-safe.
class IdChecker {
 public:
  explicit IdChecker(Reading* reading) : reading_(reading) {}

  // Says whether most ids here are numbers, so that others deserve a word. Without this call, the
  // first ids that Observe() sees decide, and messages about them wait until then.
  void set_numeric(bool numeric);
  bool is_numeric() const { return numeric_; }
  bool is_observing() const { return observing_; }
  void Observe(Value id);
  // Call it after the last id.
  void Finish();

  // Whether the file is known to be UTF-8.
  bool is_utf8() const { return met_utf8_ || reading_->encoding_known(); }

  // Makes `id` UTF-8, in `scratch` if need be, and warns if it looks damaged. Returns false if its
  // encoding is not that of the file.
  bool Check(uint64_t line, std::string_view* id, std::string* scratch);
  // The bad line for such an id.
  absl::Status BadEncoding(uint64_t line, std::string_view id);

  // These are for an `id` that is the first not to be an integer. The first makes all ids text, or
  // fails the pass if it is too late for that. The second is for ids that must be integers.
  absl::Status SwitchToText(uint64_t line, std::string_view id);
  absl::Status NotAnInt(uint64_t line, std::string_view id);

 private:
  bool Recode(uint64_t line, std::string_view* id, std::string* scratch);
  void WarnOfDamage(uint64_t line, std::string_view id);
  void TellOfText(uint64_t line, std::string_view id);

  struct PlacedId {
    uint64_t line;
    std::string id;
  };

  Reading* reading_;
  bool numeric_ = false;
  bool observing_ = true;
  size_t observed_ids_ = 0;
  size_t observed_numbers_ = 0;
  // The first ids that deserve a message if the file turns out to be numeric.
  std::optional<PlacedId> first_text_;
  std::optional<PlacedId> first_fraction_;
  std::optional<PlacedId> first_exponent_;
  bool met_utf8_ = false;
  bool met_windows_1252_ = false;
};

}  // namespace ccf

#endif  // CCF_CLIENT_FORMATS_ROWS_ID_CHECKER_H_
