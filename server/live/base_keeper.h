// Has jobs make new bases for a live graph, and removes what they and time have made obsolete.

#ifndef CCF_SERVER_LIVE_BASE_KEEPER_H_
#define CCF_SERVER_LIVE_BASE_KEEPER_H_

#include <cstdint>
#include <memory>
#include <set>

#include "ccf/v1/job_service.pb.h"
#include "server/live/applier.h"
#include "storage/graphs/graph_store.h"

namespace ccf {

// For one thread at a time.
class BaseKeeper {
 public:
  BaseKeeper(LiveGraph* graph, Applier* applier, LiveContext* context, const GraphInfo& info);

  // Opens the base that the store names, or else submits the first job. Step() does so if need be.
  absl::Status Start();
  // The retention may have changed.
  void NoteSettings() { trim_time_ = absl::InfinitePast(); }
  // Does what is due. Returns when to look again, unless it is woken first.
  absl::Time Step();

 private:
  absl::Status Advance();
  bool NeedsNewBase() const;
  absl::Status Submit();
  absl::Status TakeOutcome(const v1::Job& job);
  absl::StatusOr<std::shared_ptr<const LiveBase>> OpenBase(uint64_t job) const;
  void RemoveOldJobs();
  // Also brings what is known of the graph up to date.
  absl::Status TrimFeed();

  LiveGraph& graph_;
  Applier& applier_;
  LiveContext& context_;
  const v1::JobOptions options_;

  bool started_ = false;
  uint64_t job_ = 0;  // That is to make the next base.
  std::set<uint64_t> old_jobs_;
  uint64_t graph_bytes_;
  absl::Time resting_until_ = absl::InfinitePast();
  absl::Time trim_time_ = absl::InfinitePast();
};

}  // namespace ccf

#endif  // CCF_SERVER_LIVE_BASE_KEEPER_H_
