// A patch is the ordinary result of a small graph: the touched components, the changes, and all
// that the earlier patch held. So patches never pile up, and a lookup reads at most two results.

#include "engine/result/patch.h"

#include <algorithm>
#include <numeric>
#include <utility>

#include "base/blocks/id_order.h"
#include "base/status.h"
#include "engine/result/component_list.h"
#include "engine/result/write_result.h"

namespace ccf {
namespace {

// The ids stand in memory several times: as members, in edges, and while they are numbered.
constexpr uint64_t kCopies = 16;

// Each job stores its whole patch, so this bounds both its memory and what a series of jobs writes.
uint64_t MaxPatchBytes(const Resources& resources) {
  return std::min(4 * kMiB, resources.memory_bytes / kCopies);
}

// Reads all the blocks, unless they take over `max_bytes`.
absl::StatusOr<std::optional<std::vector<EdgeBlock>>> ReadBlocks(const EdgeSource& source,
                                                                 uint64_t max_bytes) {
  std::vector<EdgeBlock> blocks;
  for (uint64_t bytes = 0; blocks.size() < source.block_count();) {
    EdgeBlock& block = blocks.emplace_back();
    CCF_RETURN_IF_ERROR(source.Read(blocks.size() - 1, &block));
    bytes += block.bytes() + sizeof(EdgeBlock);
    if (bytes > max_bytes) return std::nullopt;
  }
  return blocks;
}

class Patcher {
 public:
  Patcher(const EarlierJob& earlier, const JobOptions& options, const Resources& resources)
      : earlier_(earlier),
        options_(options),
        resources_(resources),
        max_bytes_(MaxPatchBytes(resources)),
        graph_(earlier.changes.shape()) {}

  // Makes the graph whose result is the new patch. Returns false if it is too large.
  absl::StatusOr<bool> Gather() {
    CCF_ASSIGN_OR_RETURN(const auto changes, ReadBlocks(earlier_.changes, max_bytes_));
    if (!changes || TouchesTooMuch(*changes)) return false;
    CCF_ASSIGN_OR_RETURN(const std::optional<IdColumn> touched, FindTouched(*changes));
    if (!touched) return false;
    CCF_ASSIGN_OR_RETURN(std::optional<Members> members,
                         FindMembers(earlier_.result, *touched, max_bytes_));
    if (!members) return false;
    members_ = *std::move(members);
    CCF_ASSIGN_OR_RETURN(old_, ReadPatch(earlier_.result));
    if (old_.ids.bytes() + members_.nodes.bytes() + touched->bytes() > max_bytes_) return false;

    CCF_ASSIGN_OR_RETURN(const bool fits, AddTouchedComponents());
    if (!fits) return false;
    AddUntouchedRows(*touched);
    for (const EdgeBlock& block : *changes) {
      for (size_t row = 0; row < block.size(); ++row) graph_.AddRow(block, row);
    }
    return true;
  }

  absl::StatusOr<JobSummary> Write(const JobObserver& observer, ResultSink* result) {
    Workspace workspace(OneThread());
    Monitor monitor(observer, options_.max_rounds, workspace.disk());
    JobSummary summary;
    monitor.BeginPhase(JobPhase::kPreparing);
    // Only a dictionary can tell an id that is no node any more from one that was never touched.
    CCF_ASSIGN_OR_RETURN(NumberedGraph numbered, NumberByRank(graph_, &workspace, &monitor));
    CCF_ASSIGN_OR_RETURN(const PreparedGraph prepared,
                         PrepareGraph(std::move(numbered), graph_, options_.filter,
                                      Purpose::kReading, &workspace, &summary));
    CCF_ASSIGN_OR_RETURN(const Labels labels, LabelGraph(prepared, {}, &workspace, &monitor));

    monitor.BeginPhase(JobPhase::kWriting);
    CCF_RETURN_IF_ERROR(WriteNumbering(prepared.live.names, &workspace, result));
    CCF_RETURN_IF_ERROR(
        WriteResult(labels, /*index=*/true, &workspace, &monitor, result, &summary));
    PatchPlacement placement;
    CCF_ASSIGN_OR_RETURN(placement.replaced, FindReplaced());
    CCF_ASSIGN_OR_RETURN(placement.ranks, FindRanks(labels, prepared.live.names, &workspace));
    CCF_RETURN_IF_ERROR(result->PlaceOver(full(), placement));

    CCF_ASSIGN_OR_RETURN(SizeCounts sizes, full().SizeDistribution());
    Summarize(placement.Combine(std::move(sizes), summary.components_by_size), &summary);
    summary.edges += earlier_.edges - edges_before_;
    summary.peak_spill_bytes = workspace.disk()->peak_bytes();
    return summary;
  }

 private:
  const FullResult& full() const { return *earlier_.result.full(); }

  // Starting threads would take longer than the work. The rest of the memory holds the graph.
  Resources OneThread() const {
    Resources resources = resources_;
    resources.threads = 1;
    resources.memory_bytes = kCopies / 2 * max_bytes_;
    return resources;
  }

  // A glance at a few of the changes, which is much quicker than looking all of them up.
  bool TouchesTooMuch(const std::vector<EdgeBlock>& changes) const {
    constexpr size_t kFew = 16;
    if (changes.empty() || changes[0].size() < 4 * kFew) return false;
    const IdColumn& ids = changes[0].sources;
    IdColumn sample(ids.type());
    for (size_t i = 0; i < kFew; ++i) sample.AddFrom(ids, i * ids.size() / kFew);
    const auto labels = earlier_.result.Lookup(sample, {});
    if (!labels.ok()) return false;
    if (std::ranges::max(labels->sizes) > max_bytes_ / sizeof(uint32_t)) return true;
    // If each lies in a component of its own, then so do most of the others.
    const uint64_t members = std::reduce(labels->sizes.begin(), labels->sizes.end(), uint64_t{0});
    return DistinctIds(labels->components).size() == kFew &&
           members * ids.bytes() / kFew > 2 * max_bytes_;
  }

  absl::StatusOr<std::optional<IdColumn>> FindTouched(const std::vector<EdgeBlock>& changes) const {
    IdColumn ids(earlier_.result.id_type());
    IdColumn removed(ids.type());
    for (const EdgeBlock& block : changes) {
      ids.AddRange(block.sources, 0, block.sources.size());
      ids.AddRange(block.targets, 0, block.targets.size());
      if (block.kind == BlockKind::kRemoveNodes) removed.AddRange(block.sources, 0, block.size());
    }
    // A node also takes along its edges below the threshold, which may lead to other components.
    // They change no label, but they count in the summary.
    if (options_.filter.threshold && !removed.empty()) {
      CCF_ASSIGN_OR_RETURN(const bool fits,
                           FindNeighbors(earlier_.graph, DistinctIds(removed), max_bytes_, &ids));
      if (!fits) return std::nullopt;
    }
    return DistinctIds(ids);
  }

  // Additions can only join components, so a star stands in for each. A removal takes their edges.
  absl::StatusOr<bool> AddTouchedComponents() {
    const IdColumn& nodes = members_.nodes;
    if (!HasRemovals(earlier_.changes)) {
      for (size_t row = 0; row < nodes.size(); ++row)
        graph_.Connect(nodes, row, nodes, members_.roots[row]);
      edges_before_ += nodes.size();
      return true;
    }
    CCF_ASSIGN_OR_RETURN(const bool fits,
                         CopySubgraph(earlier_.graph, nodes, 2 * max_bytes_, &graph_));
    if (!fits) return false;
    Query query(graph_, OneThread());
    CCF_ASSIGN_OR_RETURN(const PreparedGraph before, query.Prepare({}));
    CCF_RETURN_IF_ERROR(before.pairs->Scan([](int, const PairBatch&) { return absl::OkStatus(); }));
    edges_before_ += query.summary.edges;
    return true;
  }

  // The new patch takes the old one's place, so it keeps all else that the old one said.
  void AddUntouchedRows(const IdColumn& touched) {
    for (size_t row = 0; row < old_.ids.size(); ++row) {
      if (old_.roots[row] == kNoNode || FindRow(members_.nodes, old_.ids, row)) continue;
      graph_.Connect(old_.ids, row, old_.ids, old_.roots[row]);
      ++edges_before_;
    }
    for (size_t row = 0; row < old_.ids.size(); ++row) {
      if (old_.roots[row] == kNoNode && !FindRow(touched, old_.ids, row))
        graph_.AddNode(BlockKind::kRemoveNodes, old_.ids, row);
    }
  }

  absl::StatusOr<std::vector<PatchPlacement::Replaced>> FindReplaced() const {
    IdColumn roots(members_.nodes.type());
    for (size_t row = 0; row < members_.nodes.size(); ++row) {
      if (members_.roots[row] == row && !FindRow(old_.ids, members_.nodes, row))
        roots.AddFrom(members_.nodes, row);
    }
    CCF_ASSIGN_OR_RETURN(const NodeLabels labels,
                         full().Lookup(roots, {.id_bytes = 2 * max_bytes_}));
    std::vector<PatchPlacement::Replaced> replaced = old_.placement.replaced;
    for (size_t i = 0; i < roots.size(); ++i)
      replaced.push_back({labels.numbers[i], labels.sizes[i]});
    std::ranges::sort(replaced, {}, &PatchPlacement::Replaced::number);
    return replaced;
  }

  absl::StatusOr<std::vector<uint32_t>> FindRanks(const Labels& labels, const NodeNames& names,
                                                  Workspace* workspace) const {
    std::vector<uint32_t> old_ranks(old_.ids.size(), kNoNode);
    for (size_t row = 0, next = 0; row < old_ranks.size(); ++row) {
      if (old_.roots[row] == row) old_ranks[row] = old_.placement.ranks[next++];
    }
    std::vector<uint32_t> ranks;
    NameReader reader(workspace, &names);
    CCF_RETURN_IF_ERROR(labels.Scan(workspace, [&](auto nodes, auto roots) {
      for (size_t i = 0; i < nodes.size(); ++i) {
        if (nodes[i] != roots[i]) continue;
        const IdColumn& root = reader.Name(nodes[i]);
        const std::optional<size_t> row = FindRow(old_.ids, root, 0);
        ranks.push_back(row ? old_ranks[*row] : kNoNode);
        if (ranks.back() != kNoNode) continue;
        CCF_ASSIGN_OR_RETURN(ranks.back(), full().ComponentsBefore(root.Id(0)));
      }
      return workspace->status();
    }));
    return ranks;
  }

  const EarlierJob& earlier_;
  const JobOptions& options_;
  const Resources& resources_;
  const uint64_t max_bytes_;
  PatchRows old_;
  Members members_;  // Of the touched components, before the changes.
  MemoryGraph graph_;
  uint64_t edges_before_ = 0;  // That `graph_` has before the changes, stand-ins included.
};

}  // namespace

absl::StatusOr<PatchRows> ReadPatch(const ResultReader& result) {
  PatchRows rows{IdColumn(result.id_type())};
  const FullResult* const patch = result.patch();
  if (patch == nullptr) return rows;
  CCF_ASSIGN_OR_RETURN(rows.placement, result.ReadPlacement());
  NumberingReader reader(patch->numbering());
  for (uint32_t number = 0; number < patch->numbering().size; ++number)
    CCF_RETURN_IF_ERROR(reader.AddId(number, &rows.ids));
  rows.roots.resize(rows.ids.size(), kNoNode);
  LabelBlock block;
  for (size_t index = 0; index < patch->block_count(); ++index) {
    CCF_RETURN_IF_ERROR(patch->ReadBlock(index, &block));
    for (size_t row = 0; row < block.size(); ++row)
      rows.roots[block.nodes.Int(row)] = block.components.ids.Int(block.component_rows[row]);
  }
  return rows;
}

absl::StatusOr<std::optional<JobSummary>> PatchResult(const EarlierJob& earlier,
                                                      const JobOptions& options,
                                                      const Resources& resources,
                                                      const JobObserver& observer,
                                                      ResultSink* result) {
  Patcher patcher(earlier, options, resources);
  CCF_ASSIGN_OR_RETURN(const bool fits, patcher.Gather());
  if (!fits) return std::nullopt;
  return patcher.Write(observer, result);
}

}  // namespace ccf
