// Numbered pairs, kept in the workspace.

#ifndef CCF_ENGINE_IDS_PAIR_TAPE_H_
#define CCF_ENGINE_IDS_PAIR_TAPE_H_

#include <atomic>
#include <cstdint>
#include <vector>

#include "engine/ids/pair_source.h"
#include "engine/runtime/tape.h"

namespace ccf {

// Add() batches, then Finish(), then Scan(), which may give them back in smaller pieces.
class PairTape : public PairSource {
 public:
  PairTape(Workspace* workspace, uint32_t number_limit);

  // Each of the workspace's threads may call this at once, and holds a page until Finish().
  void Add(int thread, const PairBatch& batch);
  absl::Status Finish();

  uint32_t number_limit() const override { return number_limit_; }
  uint64_t row_estimate() const override { return rows_; }
  absl::Status Scan(Visitor visit) const override;
  // A last scan, which frees the pairs as it goes.
  absl::Status Take(Visitor visit);

 private:
  Workspace* const workspace_;
  const uint32_t number_limit_;
  std::atomic<uint64_t> rows_ = 0;
  std::vector<TapeWriter> writers_;
  std::vector<Tape> tapes_;
};

}  // namespace ccf

#endif  // CCF_ENGINE_IDS_PAIR_TAPE_H_
