#include "client/formats/rows/truth_weights.h"

#include "absl/strings/str_cat.h"
#include "base/format.h"

namespace ccf {

void TruthWeightCounter::Count(std::span<const double> weights) {
  for (size_t i = 0; counting_ && i < weights.size(); ++i) {
    if (weights[i] == 1) continue;
    counting_ = weights[i] == 0 || weights[i] == -1;
    ++non_matches_;
  }
}

void TruthWeightCounter::Report(Notices* notices) const {
  if (!counting_ || non_matches_ == 0) return;
  notices->Conclude(
      absl::StrCat(options_.has_threshold.has_value() ? "warning: " : "",
                   "the weights only say true or false, and false is an edge too, in ",
                   FormatCount(non_matches_, "row"),
                   ". Leaving non-matches out takes --threshold 1, or --where ",
                   ShellWord(options_.weight_column + "=1"), "."));
}

}  // namespace ccf
