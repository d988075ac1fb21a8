#include "engine/naming/relabel.h"

#include <utility>

#include "base/status.h"
#include "engine/naming/priority.h"
#include "engine/runtime/range_join.h"

namespace ccf {
namespace {

// A node that could name its component.
struct Candidate {
  uint32_t number;  // Of the component's smallest node.
  uint32_t node;
  Priority priority;
};

// Answers each candidate with a pair of itself and the best candidate of its component.
class BestMemberJoin : public RangeJoin<Candidate, Pair> {
 public:
  using RangeJoin::RangeJoin;

 private:
  uint64_t TryTable(const Tape& candidates, uint32_t begin, uint32_t end, uint64_t memory,
                    Sink sink) override {
    const uint64_t needed = uint64_t{end - begin} * sizeof(Candidate);
    if (needed > memory && end - begin > 1) return needed;
    const auto table = workspace_->Allocate<Candidate>(end - begin);
    // Nodes ascend, so a component's smallest comes first, and of two equals the smaller stays.
    ForEachRequest(candidates, [&](Candidate candidate) {
      Candidate& best = table[candidate.number - begin];
      if (candidate.node == candidate.number || candidate.priority > best.priority)
        best = candidate;
    });
    ForEachRequest(candidates, [&](Candidate candidate) {
      sink({candidate.node, table[candidate.number - begin].node});
    });
    return 0;
  }
};

// NOLINTNEXTLINE(performance-unnecessary-value-param): this frees the labels' memory.
absl::StatusOr<Tape> ListCandidates(Labels labels, PriorityCursor priorities,
                                    Workspace* workspace) {
  TapeWriter candidates(workspace);
  CCF_RETURN_IF_ERROR(labels.Scan(workspace, [&](auto nodes, auto roots) {
    for (size_t i = 0; i < nodes.size(); ++i)
      candidates.Put(Candidate{roots[i], nodes[i], priorities.Find(nodes[i])});
    return absl::OkStatus();
  }));
  return candidates.Finish();
}

}  // namespace

absl::StatusOr<Labels> Relabel(Labels labels, LabelRule rule, const NodeAttributes& attributes,
                               Workspace* workspace) {
  PriorityCursor priorities(workspace, &attributes, rule);
  if (!priorities.by_age() && !priorities.by_rank()) return labels;
  const uint32_t limit = labels.number_limit();
  CCF_ASSIGN_OR_RETURN(const Tape candidates,
                       ListCandidates(std::move(labels), std::move(priorities), workspace));
  TapeWriter named(workspace);
  uint32_t next = 0;
  const auto skip_to = [&](uint32_t number) {
    for (; next < number; ++next) named.Put(kNoNode);
  };
  CCF_RETURN_IF_ERROR(BestMemberJoin(workspace, workspace->working_memory())
                          .Run(candidates, 0, limit, [&](Pair answer) {
                            skip_to(answer.first);
                            named.Put(answer.second);
                            ++next;
                          }));
  skip_to(limit);
  return Labels(named.Finish());
}

}  // namespace ccf
