#include "engine/components.h"

#include <algorithm>
#include <utility>

#include "base/blocks/groups.h"
#include "base/status.h"
#include "engine/compact.h"
#include "engine/naming/relabel.h"
#include "engine/result/patch.h"
#include "engine/result/rewrite.h"
#include "engine/result/write_result.h"
#include "engine/rounds/rounds.h"
#include "engine/rules/set_aside.h"

namespace ccf {
namespace {

// A snapshot saves later jobs the numbering, and finds the edges of small components. Ids that need
// no dictionary, and lie mostly in one giant component, gain neither.
bool IsWorthASnapshot(const NodeNames& names, const JobSummary& summary) {
  return !names.numbering().origin || summary.largest_component <= summary.nodes / 2;
}

// Writing the whole graph again would take most of the job's time, and save later ones little.
// A commit's last block may be nearly empty, so the rows are counted.
absl::StatusOr<bool> HasLittleToCompact(const EdgeSource& graph) {
  constexpr uint64_t kOldRowsPerNew = 128;
  constexpr uint64_t kLeastRowsPerBlock = 1024;  // What it costs to visit one.
  if (graph.snapshot() == nullptr || graph.ranks() != nullptr) return false;
  uint64_t rows = 0;
  EdgeBlock block;
  for (size_t i = 0; i < graph.block_count(); ++i) {
    CCF_RETURN_IF_ERROR(graph.Read(i, &block));
    rows += std::max<uint64_t>(block.size(), kLeastRowsPerBlock);
    if (kOldRowsPerNew * rows > graph.snapshot()->row_count) return false;
  }
  return true;
}

}  // namespace

absl::StatusOr<JobSummary> FindComponents(const EdgeSource& graph, const JobOptions& options,
                                          const Resources& resources, const JobObserver& observer,
                                          ResultSink* result, const Labeler& labeler) {
  const bool in_rounds = options.algorithm != Algorithm::kAuto && !labeler;
  Workspace workspace(resources,
                      in_rounds ? RoundsTapeBytes(resources.memory_bytes) : JobTapeBytes(graph));
  Monitor monitor(observer, options.max_rounds, workspace.disk());
  JobSummary summary;
  bool compacts = options.index && (graph.block_count() > 0 || graph.ranks() != nullptr);
  if (compacts && !options.always_snapshot) {
    CCF_ASSIGN_OR_RETURN(const bool little, HasLittleToCompact(graph));
    compacts = !little;
  }
  const bool renames = options.label != LabelRule::kSmallest;
  const Purpose purpose = compacts  ? Purpose::kSnapshot
                          : renames ? Purpose::kNaming
                                    : Purpose::kReading;
  CCF_ASSIGN_OR_RETURN(PreparedGraph prepared, PrepareGraph(graph, options.filter, purpose,
                                                            &workspace, &monitor, &summary));
  if (renames) CCF_RETURN_IF_ERROR(AttributesOf(prepared, graph, &workspace).status());
  {
    CCF_ASSIGN_OR_RETURN(Labels labels,
                         LabelGraph(prepared, options, &workspace, &monitor, labeler));
    monitor.BeginPhase(JobPhase::kWriting);
    if (renames) {
      CCF_ASSIGN_OR_RETURN(
          labels, Relabel(std::move(labels), options.label, *prepared.attributes, &workspace));
    }
    CCF_RETURN_IF_ERROR(WriteNumbering(prepared.live.names, &workspace, result));
    CCF_RETURN_IF_ERROR(WriteResult(labels, options.index, &workspace, &monitor, result, &summary));
  }
  if (compacts && (options.always_snapshot || IsWorthASnapshot(prepared.live.names, summary))) {
    CCF_ASSIGN_OR_RETURN(const auto* const attributes, AttributesOf(prepared, graph, &workspace));
    CCF_RETURN_IF_ERROR(
        WriteSnapshot(prepared.live, *attributes, graph.shape().weighted, &workspace, result));
  }
  summary.peak_spill_bytes = workspace.disk()->peak_bytes();
  return summary;
}

absl::StatusOr<std::optional<JobSummary>> UpdateComponents(const EarlierJob& earlier,
                                                           const JobOptions& options,
                                                           const Resources& resources,
                                                           const JobObserver& observer,
                                                           ResultSink* result) {
  if (resources.cancelled != nullptr && *resources.cancelled)
    return absl::CancelledError("the work was cancelled");
  if (earlier.result.full() == nullptr) return std::nullopt;
  CCF_ASSIGN_OR_RETURN(std::optional<JobSummary> summary,
                       PatchResult(earlier, options, resources, observer, result));
  if (summary || HasRemovals(earlier.changes)) return summary;
  return RewriteResult(earlier, options, resources, observer, result);
}

uint64_t UsefulMemory(const EdgeSource& graph, const JobOptions& options) {
  // Tapes stay in memory if they take no more than half of it. Beside them are each node's link,
  // and room to sort it among the members of its component.
  constexpr uint64_t kBytesPerNumber = 16;
  constexpr uint64_t kEntityBytesPerNumber = 256;
  constexpr uint64_t kBytesPerMembership = 32;
  uint64_t memberships = options.filter.stars ? graph.shape().id_count : 0;
  if (graph.groups() != nullptr) {
    for (const KeptGroups::Load& load : graph.groups()->loads()) memberships += load.rows;
  }
  const uint64_t bytes =
      2 * JobTapeBytes(graph) + kBytesPerMembership * memberships +
      kBytesPerNumber * MaxNumberLimit(graph) +
      (options.filter.rules.empty() ? 0 : UsefulKruskalMemory(graph, options.filter.rules)) +
      (options.entities ? kEntityBytesPerNumber * MaxNumberLimit(graph) : 0);
  return options.algorithm == Algorithm::kAuto ? bytes
                                               : bytes + UsefulRoundsMemory(graph.shape(), options);
}

}  // namespace ccf
