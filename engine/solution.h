// A job whose result is not stored, but written out once as rows.

#ifndef CCF_ENGINE_SOLUTION_H_
#define CCF_ENGINE_SOLUTION_H_

#include <cstdint>
#include <optional>

#include "absl/status/statusor.h"
#include "engine/intake/intake.h"
#include "engine/job.h"
#include "engine/queries/diff.h"
#include "engine/resources.h"
#include "engine/result/label_rows.h"

namespace ccf {

// Call one Solve(), and then the rest if it has succeeded. The labels and the errors are those of
// FindComponents(). For one thread at a time.
class Solution {
 public:
  Solution(Algorithm algorithm, const Resources& resources);

  // For an Intake, which must not outlive this.
  Workspace* workspace() { return &workspace_; }

  absl::StatusOr<JobSummary> Solve(const EdgeSource& graph, const JobOptions& options,
                                   const JobObserver& observer);
  // The same for the blocks that `intake` has taken. Takes back any memory that was lent.
  absl::StatusOr<JobSummary> Solve(Intake& intake, const JobOptions& options,
                                   const JobObserver& observer);

  // Gives the components entity ids, which the rest then shows. They pass on from `previous`, as
  // GivenEntities takes that. `changes` may be empty.
  absl::Status NameEntities(const EdgeSource* previous, const Rules& rules,
                            const ChangeSink& changes);

  // The few largest components, with ties in id order. They have no `numbers`.
  absl::StatusOr<ComponentBlock> Largest(size_t count);
  absl::Status WriteRows(const RowChoice& choice, const RowSink& sink);

 private:
  // `forest` may be null.
  absl::StatusOr<JobSummary> Solve(NumberedGraph graph, const EdgeSource& blocks,
                                   MemoryForest* forest, const JobOptions& options,
                                   Monitor* monitor);

  Workspace workspace_;
  std::optional<NodeNames> names_;
  std::optional<Labels> labels_;
  std::optional<NodeNames> entities_;  // By the components' roots.
};

}  // namespace ccf

#endif  // CCF_ENGINE_SOLUTION_H_
