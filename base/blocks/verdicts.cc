#include "base/blocks/verdicts.h"

#include <string>

#include "absl/strings/str_cat.h"
#include "base/format.h"
#include "base/text.h"

namespace ccf {

absl::Status ContradictoryVerdicts(const std::vector<NodeId>& chain) {
  constexpr size_t kShownAtEachEnd = 10;
  const auto show = [](const NodeId& id) {
    const auto* text = std::get_if<std::string>(&id);
    return text != nullptr ? Quote(*text) : absl::StrCat(std::get<int64_t>(id));
  };
  std::string shown = show(chain.front());
  for (size_t i = 1; i < chain.size(); ++i) {
    const bool is_left_out = i >= kShownAtEachEnd && i + kShownAtEachEnd < chain.size();
    if (!is_left_out || i == kShownAtEachEnd)
      absl::StrAppend(&shown, " = ", is_left_out ? "..." : show(chain[i]));
  }
  return absl::FailedPreconditionError(
      absl::StrCat(show(chain.front()), " and ", show(chain.back()),
                   " must stay apart, but together pairs would join them: ", shown,
                   "\nRemove or reverse one of these verdicts."));
}

}  // namespace ccf
