#include "client/formats/rows/weight_checker.h"

#include <algorithm>

#include "absl/strings/str_cat.h"
#include "base/format.h"

namespace ccf {

void WeightChecker::Add(std::span<const double> weights) {
  if (options_.times || options_.has_groups()) return;
  for (size_t i = 0; only_truths_ && i < weights.size(); ++i) {
    if (weights[i] == 1) continue;
    only_truths_ = weights[i] == 0 || weights[i] == -1;
    ++non_matches_;
  }
  if (!options_.threshold) return;
  for (size_t i = 0; !same_scale_ && i < weights.size(); ++i) {
    same_scale_ = (weights[i] > 1) == (*options_.threshold > 1);
    least_ = std::min(least_, weights[i]);
    most_ = std::max(most_, weights[i]);
  }
}

void WeightChecker::Report(Notices* notices) const {
  if (options_.threshold) ReportScale(*options_.threshold, notices);
  if (!only_truths_ || non_matches_ == 0) return;
  // A later job may still have a threshold.
  notices->Conclude(
      absl::StrCat(options_.has_threshold.has_value() ? "warning: " : "",
                   "the weights only say true or false, and false is an edge too, in ",
                   FormatCount(non_matches_, "row"),
                   ". Leaving non-matches out takes --threshold 1, or --where ",
                   ShellWord(options_.weight_column + "=1"), "."));
}

// One of the two may be a share, and the other a percentage.
void WeightChecker::ReportScale(double threshold, Notices* notices) const {
  constexpr double kPercent = 100;
  if (same_scale_ || least_ > most_ || threshold <= 0 || threshold == 1) return;
  const bool shares = threshold > 1;
  const bool keeps_all = shares == options_.distances;
  std::string warning =
      absl::StrCat("warning: --threshold ", threshold, " keeps ", keeps_all ? "every" : "no",
                   " edge, since the ", options_.distances ? "distances" : "weights", " are from ",
                   least_, " to ", most_, ".");
  if (std::max(threshold, most_) <= kPercent) {
    absl::StrAppend(&warning, " If they are ", shares ? "shares" : "percentages",
                    ", pass --threshold ", shares ? threshold / kPercent : threshold * kPercent,
                    " instead.");
  }
  notices->Conclude(warning);
}

}  // namespace ccf
