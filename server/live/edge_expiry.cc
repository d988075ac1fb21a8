#include "server/live/edge_expiry.h"

#include <algorithm>
#include <cmath>
#include <set>
#include <tuple>
#include <utility>

#include "absl/hash/hash.h"
#include "base/duration.h"
#include "base/error_reason.h"
#include "base/status.h"
#include "engine/components.h"
#include "engine/rules/set_aside.h"
#include "server/jobs/resource_pool.h"
#include "server/live/live_write.h"
#include "storage/store.h"

namespace ccf {
namespace {

constexpr size_t kMentionBits = size_t{1} << 20;
constexpr uint64_t kFollowBytes = 512 * kKiB;
constexpr int kRestsPerPlan = 20;
constexpr char kRowsOutdated[] = "ROWS_OUTDATED";

std::array<size_t, 2> MentionBits(int mention, std::string_view a, std::string_view b) {
  using Key = std::tuple<int, std::string_view, std::string_view>;
  const uint64_t hash = absl::Hash<Key>()({mention, std::min(a, b), std::max(a, b)});
  return {hash % kMentionBits, (hash >> 32) % kMentionBits};
}

absl::Time DueTime(double weight) {
  return TimeOfWeight(weight).value_or(weight < 0 ? absl::InfinitePast() : absl::InfiniteFuture());
}

}  // namespace

EdgeExpiry::EdgeExpiry(LiveGraphs* live, const GraphInfo& graph, SourceAges ages)
    : live_(*live),
      store_(*live->context().store),
      name_(graph.name),
      graph_id_(graph.id),
      ages_(std::move(ages)) {
  for (const auto& [source, age] : ages_) grace_ = std::min(grace_, absl::Seconds(age / 100));
}

bool EdgeExpiry::Suits(const GraphInfo& graph, const SourceAges& ages) const {
  return graph.id == graph_id_ && ages == ages_;
}

void EdgeExpiry::Note(Mention mention, std::string_view a, std::string_view b) {
  mentions_.resize(kMentionBits);
  for (const size_t bit : MentionBits(mention, a, b)) mentions_[bit] = true;
}

bool EdgeExpiry::MayHave(Mention mention, std::string_view a, std::string_view b) const {
  return !mentions_.empty() && std::ranges::all_of(MentionBits(mention, a, b),
                                                   [this](size_t bit) { return mentions_[bit]; });
}

absl::Status EdgeExpiry::Run(const CancelCheck& cancelled) {
  CCF_ASSIGN_OR_RETURN(const GraphInfo graph, store_.graphs().Get(name_));
  if (graph.erasure.revision > planned_revision_) DropPlan();  // It has the erased ids.
  CCF_RETURN_IF_ERROR(Follow(graph));
  if (absl::Now() >= std::max(plan_time_, rests_until_)) CCF_RETURN_IF_ERROR(Plan(cancelled));

  const double now = WeightOfTime(absl::Now());
  while (plan_ && !cancelled()) {
    if (next_ == rows_.size()) {
      next_ = 0;
      if (const absl::Status status = plan_->Read(&rows_); !status.ok()) {
        DropPlan();
        return status;
      }
    }
    const size_t end = std::ranges::upper_bound(rows_.weights, now) - rows_.weights.begin();
    if (end <= next_) break;
    const absl::Status status = Remove(end, cancelled);
    if (ReasonOf(status) == kRowsOutdated) continue;
    CCF_RETURN_IF_ERROR(status);
    next_ = end;
  }
  return absl::OkStatus();
}

void EdgeExpiry::DropPlan() {
  plan_.reset();
  PlanAgainBy(absl::Now());
}

absl::Status EdgeExpiry::Plan(const CancelCheck& cancelled) {
  DropPlan();
  const absl::Time start = absl::Now();
  CCF_ASSIGN_OR_RETURN(const GraphInfo info, store_.graphs().Get(name_));
  const absl::Status status = live_.context().pool->RunInBackground(
      UsefulKruskalMemory(info.shape, 0), cancelled, [] {},
      [&](const Resources& resources) {
        const absl::Time began = absl::Now();
        CCF_ASSIGN_OR_RETURN(const auto graph, store_.graphs().Pin(name_));
        planned_revision_ = revision_ = graph->number();
        CCF_ASSIGN_OR_RETURN(plan_, DueRows::Find(*graph, ages_, resources));
        rests_until_ = absl::Now() + kRestsPerPlan * (absl::Now() - began);
        return absl::OkStatus();
      });
  if (!status.ok()) rests_until_ = absl::Now() + kRestsPerPlan * (absl::Now() - start);
  CCF_RETURN_IF_ERROR(status);
  rows_ = EdgeBlock();
  next_ = 0;
  mentions_ = {};
  plan_time_ = absl::InfiniteFuture();
  return absl::OkStatus();
}

absl::Status EdgeExpiry::Follow(const GraphInfo& graph) {
  while (plan_ && revision_ < graph.revision) {
    CCF_ASSIGN_OR_RETURN(
        const CommitRun run,
        store_.live().ReadCommits(IdOf(graph), revision_, graph.revision, kFollowBytes));
    CCF_ASSIGN_OR_RETURN(const GraphInfo now, store_.graphs().Get(name_));
    const bool was_compacted = now.revision - now.uncompacted_commits > revision_;
    if (run.through == revision_ || was_compacted || now.id != graph_id_) DropPlan();
    for (const auto& [revision, blocks] : run.commits) Follow(blocks);
    revision_ = run.through;
  }
  return absl::OkStatus();
}

void EdgeExpiry::Follow(const std::vector<EdgeBlock>& commit) {
  std::set<std::pair<std::string_view, std::string_view>> added;
  for (auto block = commit.rbegin(); block != commit.rend(); ++block) {  // Removals last.
    // That may leave any of the node's neighbours with other last edges.
    if (block->kind == BlockKind::kRemoveNodes) PlanAgainBy(absl::Now());
    for (size_t row = 0; HoldsEdges(block->kind) && row < block->size(); ++row) {
      const std::string_view a = block->sources.Text(row);
      const std::string_view b = block->targets.Text(row);
      const double age = std::min(AgeOf(ages_, a), AgeOf(ages_, b));
      if (std::isinf(age)) continue;
      const bool adds = block->kind == BlockKind::kAddEdges;
      if (adds) {
        added.insert(std::minmax(a, b));
        Note(kEdgeAdded, a, b);
        PlanAgainBy(DueTime(block->weights[row] + age));
      } else if (added.contains(std::minmax(a, b))) {
        continue;
      }
      for (const std::string_view end : {a, b}) {
        if (!std::isinf(AgeOf(ages_, end))) Note(adds ? kNodeLinked : kNodeInDoubt, end);
      }
    }
  }
}

std::vector<size_t> EdgeExpiry::RowsStillDue(size_t end) {
  std::vector<size_t> due;
  for (size_t row = next_; row < end; ++row) {
    const std::string_view a = rows_.sources.Text(row);
    const std::string_view b = rows_.targets.Text(row);
    // A node that stays keeps its last edges too. Else no later plan would find it.
    if (b.empty() && MayHave(kNodeLinked, a)) Note(kNodeInDoubt, a);
    if (MayHave(kNodeInDoubt, a) ||
        (!b.empty() && (MayHave(kNodeInDoubt, b) || MayHave(kEdgeAdded, a, b)))) {
      PlanAgainBy(absl::Now() + grace_);
    } else {
      due.push_back(row);
    }
  }
  return due;
}

absl::Status EdgeExpiry::Remove(size_t end, const CancelCheck& cancelled) {
  const std::vector<size_t> due = RowsStillDue(end);
  if (due.empty()) return absl::OkStatus();
  const auto check = [&](const GraphInfo& graph) {
    CCF_RETURN_IF_ERROR(Follow(graph));
    if (plan_ && graph.id == graph_id_ && RowsStillDue(end) == due) return absl::OkStatus();
    if (graph.id != graph_id_) DropPlan();
    return WithReason(absl::FailedPreconditionError("another write came first"), kRowsOutdated);
  };
  LiveWrite write(&live_, name_, {});
  CCF_ASSIGN_OR_RETURN(
      const auto writer,
      store_.graphs().BeginCommit(
          {.graph = name_, .removes = true, .update_index = write.updater(), .check = check}));
  std::array<EdgeBlock, 2> blocks;
  blocks[0].Clear(BlockKind::kRemoveEdges, IdType::kText);
  blocks[1].Clear(BlockKind::kRemoveNodes, IdType::kText);
  for (const size_t row : due) {
    const bool is_node = rows_.targets.Text(row).empty();
    blocks[is_node ? 1 : 0].sources.AddFrom(rows_.sources, row);
    if (!is_node) blocks[0].targets.AddFrom(rows_.targets, row);
  }
  for (const EdgeBlock& block : blocks) CCF_RETURN_IF_ERROR(writer->Add(block));
  CCF_ASSIGN_OR_RETURN(const CommitInfo commit, write.Commit({.cancelled = cancelled}, *writer));
  revision_ = commit.revision;
  return absl::OkStatus();
}

}  // namespace ccf
