// Finds weights that do not fit the job's threshold, or that need one.

#ifndef CCF_CLIENT_FORMATS_ROWS_WEIGHT_CHECKER_H_
#define CCF_CLIENT_FORMATS_ROWS_WEIGHT_CHECKER_H_

#include <cmath>
#include <cstdint>
#include <span>

#include "client/formats/reader.h"
#include "client/formats/rows/notices.h"

namespace ccf {

// Not thread-safe.
class WeightChecker {
 public:
  // `options` must outlive it.
  explicit WeightChecker(const ReadOptions& options)
      : options_(options), only_truths_(!options.distances && options.has_threshold != true) {}

  void Add(std::span<const double> weights);
  void Report(Notices* notices) const;

 private:
  void ReportScale(double threshold, Notices* notices) const;

  const ReadOptions& options_;
  // Whether all weights are 1, 0 or -1, and no threshold is known to leave any out.
  bool only_truths_;
  uint64_t non_matches_ = 0;
  // Of the weights, until one lies on the same side of 1 as the threshold.
  double least_ = HUGE_VAL;
  double most_ = -HUGE_VAL;
  bool same_scale_ = false;
};

}  // namespace ccf

#endif  // CCF_CLIENT_FORMATS_ROWS_WEIGHT_CHECKER_H_
