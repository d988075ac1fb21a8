// Keeps the outcome of a job's latest rounds, for a later attempt to resume from.
//
// The file `checkpoint-log` has a record for each round. The rounds that are milestones write their
// pairs to `checkpoint-0` and `checkpoint-1` in turn, and then their record, so the one before
// stays whole until this one is. Nothing is synced: checksums tell what survived, and the rest is
// recomputed.

#ifndef CCF_ENGINE_ROUNDS_CHECKPOINTS_H_
#define CCF_ENGINE_ROUNDS_CHECKPOINTS_H_

#include <array>
#include <cstdint>
#include <memory>
#include <vector>

#include "absl/status/statusor.h"
#include "engine/job.h"
#include "engine/rounds/pairs.h"
#include "engine/runtime/workspace.h"

namespace ccf {

// Whether a job can resume after this round. The first 32 rounds are all milestones, and later ones
// lie up to a sixteenth of the rounds so far apart. So a job of thousands of rounds saves a few
// hundred times, and still loses little to a crash.
bool IsMilestone(int round);

struct Checkpoint {
  std::vector<RoundMetrics> rounds;  // From round 1.
  Pairs pairs;                       // What the last of them returned.
};

// Checkpoints only save time, so trouble with their files never fails a job. The files outlive this
// object. Holds a page. Not thread-safe.
class Checkpoints {
 public:
  // Does nothing unless options.checkpoint is set. What was saved under other options, or for a
  // graph of another `number_limit`, is ignored.
  Checkpoints(const JobOptions& options, uint32_t number_limit, Workspace* workspace);

  // Returns no rounds if there is nothing whole to resume from. Call it first, and once.
  absl::StatusOr<Checkpoint> Resume();
  // Saves the next round. If a file cannot be written, it discards them all.
  void Save(const RoundMetrics& metrics, const Pairs& pairs);
  // Removes the files, and saves nothing more.
  void Discard();

 private:
  struct Record;

  absl::Status Open();
  absl::StatusOr<Record> ReadRecord(size_t index) const;
  absl::StatusOr<Pairs> ReadPairs(const Record& record) const;
  absl::Status Write(const RoundMetrics& metrics, const Pairs& pairs);

  SpillFile& PairsFile(int round) const;
  SpillFile& log() const { return *files_[2]; }

  Workspace* const workspace_;
  const uint64_t job_hash_;
  bool enabled_;
  std::array<std::unique_ptr<SpillFile>, 3> files_;
  Buffer<char> page_;
};

}  // namespace ccf

#endif  // CCF_ENGINE_ROUNDS_CHECKPOINTS_H_
