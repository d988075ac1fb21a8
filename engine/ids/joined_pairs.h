// Two graphs as one.

#ifndef CCF_ENGINE_IDS_JOINED_PAIRS_H_
#define CCF_ENGINE_IDS_JOINED_PAIRS_H_

#include <memory>
#include <utility>

#include "base/status.h"
#include "engine/ids/pair_source.h"

namespace ccf {

// The rows of two graphs of additions that have the same numbers.
class JoinedPairs final : public PairSource {
 public:
  JoinedPairs(std::unique_ptr<PairSource> first, std::unique_ptr<PairSource> second)
      : first_(std::move(first)), second_(std::move(second)) {}

  uint32_t number_limit() const override { return first_->number_limit(); }
  uint64_t row_estimate() const override {
    return first_->row_estimate() + second_->row_estimate();
  }
  absl::Status Scan(Visitor visit) const override {
    CCF_RETURN_IF_ERROR(first_->Scan(visit));
    return second_->Scan(visit);
  }

 private:
  const std::unique_ptr<PairSource> first_;
  const std::unique_ptr<PairSource> second_;
};

}  // namespace ccf

#endif  // CCF_ENGINE_IDS_JOINED_PAIRS_H_
