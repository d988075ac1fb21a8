// Removes the edges and nodes of one graph as they reach their age.
//
// One pass over the graph lists what will expire, in order. From then on a run only reads what is
// due from that plan, and removes it in small commits. Meanwhile the graph's other commits are
// followed, and a row that they may have outdated is passed over. A new plan is made soon after
// that, or when a row that came after the plan is due, but plans take no more than a twentieth of
// the time.

#ifndef CCF_SERVER_LIVE_EDGE_EXPIRY_H_
#define CCF_SERVER_LIVE_EDGE_EXPIRY_H_

#include <optional>
#include <string>
#include <vector>

#include "engine/queries/due_rows.h"
#include "server/live/live_graphs.h"

namespace ccf {

// For one thread at a time.
class EdgeExpiry {
 public:
  // `live` must outlive it.
  EdgeExpiry(LiveGraphs* live, const GraphInfo& graph, SourceAges ages);

  // If not, the graph needs another.
  bool Suits(const GraphInfo& graph, const SourceAges& ages) const;

  // Removes what is due.
  absl::Status Run(const CancelCheck& cancelled);

 private:
  // What the commits since the plan have done, as a Bloom filter.
  enum Mention : uint8_t { kEdgeAdded, kNodeLinked, kNodeInDoubt };
  void Note(Mention mention, std::string_view a, std::string_view b = {});
  bool MayHave(Mention mention, std::string_view a, std::string_view b = {}) const;

  void DropPlan();
  absl::Status Plan(const CancelCheck& cancelled);
  absl::Status Follow(const GraphInfo& graph);
  void Follow(const std::vector<EdgeBlock>& commit);
  void PlanAgainBy(absl::Time time) { plan_time_ = std::min(plan_time_, time); }
  std::vector<size_t> RowsStillDue(size_t end);
  absl::Status Remove(size_t end, const CancelCheck& cancelled);

  LiveGraphs& live_;
  DataStore& store_;
  const std::string name_;
  const uint64_t graph_id_;
  const SourceAges ages_;
  absl::Duration grace_ = absl::Hours(1);  // How late a row that was passed over may go.

  std::optional<DueRows> plan_;  // Unset if it can no longer be trusted.
  EdgeBlock rows_;               // Its next rows are these, from `next_` on.
  size_t next_ = 0;
  uint64_t planned_revision_ = 0;
  uint64_t revision_ = 0;  // That has been followed.
  std::vector<bool> mentions_;
  absl::Time plan_time_ = absl::InfinitePast();
  absl::Time rests_until_ = absl::InfinitePast();
};

}  // namespace ccf

#endif  // CCF_SERVER_LIVE_EDGE_EXPIRY_H_
