// Finds weights that only tell matches from non-matches, which need a threshold to have any effect.

#ifndef CCF_CLIENT_FORMATS_ROWS_TRUTH_WEIGHTS_H_
#define CCF_CLIENT_FORMATS_ROWS_TRUTH_WEIGHTS_H_

#include <cstdint>
#include <span>

#include "client/formats/reader.h"
#include "client/formats/rows/notices.h"

namespace ccf {

// Counts the weights 0 and -1, for as long as all others are 1. Not thread-safe.
class TruthWeightCounter {
 public:
  // `options` must outlive it.
  explicit TruthWeightCounter(const ReadOptions& options)
      : options_(options), counting_(!options.distances && options.has_threshold != true) {}

  void Count(std::span<const double> weights);
  // Warns if no threshold will leave those edges out, and only tells if one still may.
  void Report(Notices* notices) const;

 private:
  const ReadOptions& options_;
  bool counting_;
  uint64_t non_matches_ = 0;
};

}  // namespace ccf

#endif  // CCF_CLIENT_FORMATS_ROWS_TRUTH_WEIGHTS_H_
