// Guesses the id columns from their names, when no flag names them.

#ifndef CCF_CLIENT_FORMATS_DETECT_COLUMN_GUESS_H_
#define CCF_CLIENT_FORMATS_DETECT_COLUMN_GUESS_H_

#include <span>
#include <string>

#include "absl/status/status.h"
#include "client/formats/detect/columns.h"

namespace ccf {

// Sets the ids of `columns`, whose weight and conditions are known. Fails if two choices are as
// good as each other.
absl::Status GuessIdColumns(std::span<const std::string> names, RowKind kind, Columns* columns);

// Why that guess may be wrong. Empty if the names give no reason.
std::string ChallengeGuess(std::span<const std::string> names, const Columns& columns);

}  // namespace ccf

#endif  // CCF_CLIENT_FORMATS_DETECT_COLUMN_GUESS_H_
