// Opens the entity ids that a graph has, and passes them on to a job's result.

#ifndef CCF_SERVER_JOBS_JOB_ENTITIES_H_
#define CCF_SERVER_JOBS_JOB_ENTITIES_H_

#include <memory>
#include <string>

#include "engine/entities/carry.h"
#include "engine/live/index_result.h"
#include "storage/jobs/job_store.h"

namespace ccf {

// Thread-safe.
class GraphEntities {
 public:
  // If the ids are in an index, `only` is as IndexResult takes it.
  static absl::StatusOr<GraphEntities> Pin(const JobStore& store, const std::string& graph,
                                           const KeyValueReader* only = nullptr);

  const SavedEntities& saved() const { return saved_; }
  EarlierEntities earlier() const {
    return {index_ != nullptr ? index_.get() : saved_.result.get(), saved_.rows.get()};
  }

  // Ends `result`, and gives it entity ids. With `afresh`, its table shares nothing with earlier
  // ones, and becomes the graph's whatever the job's options. This must outlive `result`.
  absl::Status PassTo(ResultWriter& result, const Rules& rules, bool afresh,
                      const Resources& resources) const;

 private:
  SavedEntities saved_;
  std::unique_ptr<live::IndexResult> index_;
};

}  // namespace ccf

#endif  // CCF_SERVER_JOBS_JOB_ENTITIES_H_
