// A node's removal drops all its earlier rows. So a node was born with the oldest row that it still
// stands in, and if that is a row of the snapshot, the snapshot knows its birth and its rank.

#include "engine/naming/attributes.h"

#include <algorithm>
#include <atomic>
#include <map>
#include <utility>
#include <vector>

#include "base/status.h"
#include "engine/ids/name_matcher.h"
#include "engine/naming/commits.h"
#include "engine/naming/priority.h"
#include "engine/runtime/prefetch.h"
#include "engine/runtime/select.h"
#include "engine/sort/sorter.h"

namespace ccf {
namespace {

// A rank that came after the snapshot.
struct GivenRank {
  uint32_t node;
  uint32_t commit;  // As CommitNumbers has it.
  double value;
};

uint64_t SnapshotRevision(const EdgeSource& graph) {
  return graph.snapshot() != nullptr ? graph.snapshot()->revision : 0;
}

// Numbers the commits since the snapshot, whose own number is 0. Revisions leap ahead after a
// restore, and the numbers leave those gaps out, so that they fit 32 bits.
class CommitNumbers {
 public:
  static absl::StatusOr<CommitNumbers> Of(const EdgeSource& graph) {
    constexpr uint64_t kGap = uint64_t{1} << 20;
    // The first and the last revision in each stretch of that many.
    std::map<uint64_t, std::pair<uint64_t, uint64_t>> stretches;
    const auto add = [&](uint64_t revision) {
      auto& [first, last] =
          stretches.try_emplace(revision / kGap, revision, revision).first->second;
      first = std::min(first, revision);
      last = std::max(last, revision);
    };
    add(SnapshotRevision(graph));
    std::vector<CommitRows> commits;
    for (const EdgeSource* blocks : {&graph, graph.ranks()}) {
      for (size_t index = 0; blocks != nullptr && index < blocks->block_count(); ++index) {
        if (IsRemoval(blocks->kind(index))) continue;
        CCF_RETURN_IF_ERROR(blocks->ReadCommits(index, &commits));
        for (const CommitRows commit : commits)
          add(std::max<uint64_t>(commit.revision, SnapshotRevision(graph)));
      }
    }
    CommitNumbers numbers;
    uint64_t next = 0;
    for (const auto& [stretch, bounds] : stretches) {
      numbers.starts_.push_back({bounds.first, next});
      numbers.last_revision_ = bounds.second;
      next += bounds.second - bounds.first + 1;
    }
    if (next < UINT32_MAX) return numbers;
    return absl::ResourceExhaustedError(
        "the graph has over 4 billion commits since its compaction");
  }

  uint64_t last_revision() const { return last_revision_; }

  uint32_t NumberOf(uint64_t revision) const {
    if (revision < starts_[0].revision) return 0;
    const Start start = std::ranges::upper_bound(starts_, revision, {}, &Start::revision)[-1];
    return start.number + (revision - start.revision);
  }
  uint64_t RevisionOf(uint64_t number) const {
    const Start start = std::ranges::upper_bound(starts_, number, {}, &Start::number)[-1];
    return start.revision + (number - start.number);
  }

 private:
  struct Start {
    uint64_t revision;
    uint64_t number;
  };

  std::vector<Start> starts_;
  uint64_t last_revision_ = 0;
};

// The snapshot's values, under the numbers that their nodes have in `names`.
absl::StatusOr<Tape> ReadOldValues(const Snapshot* snapshot, Attribute attribute,
                                   const NodeNames& names, Workspace* workspace) {
  if (snapshot == nullptr) return Tape();
  const NodeNames old_names(snapshot->numbering);
  const bool same_numbers = !names.on_tapes() &&
                            names.numbering().dictionary == snapshot->numbering.dictionary &&
                            names.numbering().origin == snapshot->numbering.origin;
  NameMatcher matcher(workspace, &old_names, &names);
  TapeWriter values(workspace);
  ValueBlock block;
  for (uint32_t next = 0; workspace->status().ok(); next = block.nodes.back() + 1) {
    CCF_ASSIGN_OR_RETURN(const bool more, snapshot->attributes->Read(attribute, next, &block));
    if (!more) break;
    for (size_t i = 0; i < block.size(); ++i) {
      const uint32_t node = same_numbers ? block.nodes[i] : matcher.Match(block.nodes[i]);
      if (node != kNoNode) values.Put(NodeValue{node, block.values[i]});
    }
  }
  return values.Finish();
}

// Returns a tape of GivenRank, ascending by node, commit and value.
absl::StatusOr<Tape> ReadGivenRanks(const EdgeSource& graph, const CommitNumbers& commits,
                                    const NodeNames& names, Workspace* workspace) {
  if (graph.ranks() == nullptr) return Tape();
  Monitor unwatched({}, kMaxRounds, workspace->disk());
  CCF_ASSIGN_OR_RETURN(const NumberedGraph ranked,
                       NumberByRank(*graph.ranks(), workspace, &unwatched));
  SortedRun<WideKey> keys;
  {
    Sorter<WideKey> sorter(workspace, workspace->working_memory());
    const auto add = [&](int thread, const PairBatch& batch, uint64_t revision) {
      const uint32_t commit = commits.NumberOf(revision);
      for (size_t i = 0; i < batch.size(); ++i)
        sorter.Add(thread,
                   MakeWideKey(MakeKey(batch.sources[i], commit), OrderedBits(batch.weights[i])));
      return absl::OkStatus();
    };
    CCF_RETURN_IF_ERROR(ScanByCommit(*ranked.pairs, *graph.ranks(), workspace, add));
    CCF_ASSIGN_OR_RETURN(keys, sorter.Finish());
  }
  NameMatcher matcher(workspace, &ranked.names, &names);
  TapeWriter ranks(workspace);
  for (RunReader<WideKey> reader(workspace, &keys); reader.More() && workspace->status().ok();) {
    const WideKey key = reader.Get();
    const uint32_t node = matcher.Match(High(High(key)));
    if (node != kNoNode) ranks.Put(GivenRank{node, Low(High(key)), FromOrderedBits(Low(key))});
  }
  return ranks.Finish();
}

// Visits each node in ascending order, with the commit of its oldest row. Scans the rows once for
// each range of numbers that fits the memory.
absl::Status ForEachBirth(const EdgeSource& graph, const CommitNumbers& commits,
                          const PairSource& pairs, Workspace* workspace,
                          absl::FunctionRef<void(uint32_t node, uint32_t commit)> visit) {
  const uint64_t range = std::max<uint64_t>(workspace->memory_share(2) / sizeof(uint32_t), 1024);
  for (uint64_t first = 0; first < pairs.number_limit(); first += range) {
    // Commits are inverted here, so that 0 stands for no row.
    const auto oldest =
        workspace->Allocate<uint32_t>(std::min(range, pairs.number_limit() - first));
    const auto note = [&](int /*thread*/, const PairBatch& batch, uint64_t revision) {
      const uint32_t commit = commits.NumberOf(revision);
      for (const std::span<const uint32_t> ends : {batch.sources, batch.targets}) {
        for (size_t i = 0; i < ends.size(); ++i) {
          const uint32_t ahead = ends[std::min(i + kPrefetchDistance, ends.size() - 1)];
          Prefetch(oldest.data() + OffsetOrEnd(ahead, first, oldest.size()));
          const uint32_t node = ends[i];
          if (node - first >= oldest.size()) continue;
          const std::atomic_ref entry(oldest[node - first]);
          uint32_t seen = entry.load(std::memory_order_relaxed);
          while (seen < ~commit &&
                 !entry.compare_exchange_weak(seen, ~commit, std::memory_order_relaxed)) {
          }
        }
      }
      return absl::OkStatus();
    };
    CCF_RETURN_IF_ERROR(ScanByCommit(pairs, graph, workspace, note));
    for (size_t i = 0; i < oldest.size(); ++i) {
      if (oldest[i] != 0) visit(first + i, ~oldest[i]);
    }
  }
  return workspace->status();
}

}  // namespace

absl::StatusOr<NodeAttributes> FindAttributes(const EdgeSource& graph, const NumberedGraph& live,
                                              Workspace* workspace) {
  NodeAttributes old;
  CCF_ASSIGN_OR_RETURN(old.births,
                       ReadOldValues(graph.snapshot(), Attribute::kBirth, live.names, workspace));
  CCF_ASSIGN_OR_RETURN(old.ranks,
                       ReadOldValues(graph.snapshot(), Attribute::kRank, live.names, workspace));
  CCF_ASSIGN_OR_RETURN(const CommitNumbers commits, CommitNumbers::Of(graph));
  // A graph's first commit leaves all attributes unset.
  const bool adds_or_removes =
      graph.block_count() > 0 && (commits.last_revision() > 1 || HasRemovals(graph));
  if (!adds_or_removes && graph.ranks() == nullptr) return old;
  CCF_ASSIGN_OR_RETURN(const Tape given, ReadGivenRanks(graph, commits, live.names, workspace));

  NodeCursor<NodeValue> old_births(workspace, &old.births);
  NodeCursor<NodeValue> old_ranks(workspace, &old.ranks);
  NodeCursor<GivenRank> given_ranks(workspace, &given);
  TapeWriter births(workspace);
  TapeWriter ranks(workspace);
  CCF_RETURN_IF_ERROR(
      ForEachBirth(graph, commits, *live.pairs, workspace, [&](uint32_t node, uint32_t commit) {
        std::optional<NodeValue> birth;
        std::optional<NodeValue> rank;
        if (commit == 0) {
          birth = old_births.Find(node);
          rank = old_ranks.Find(node);
        } else if (const uint64_t revision = commits.RevisionOf(commit); revision > 1) {
          birth = {node, static_cast<double>(revision)};
        }
        const std::optional<GivenRank> latest = given_ranks.Find(node);
        if (latest && latest->commit >= commit) rank = {node, latest->value};
        if (birth) births.Put(*birth);
        if (rank) ranks.Put(*rank);
      }));
  return NodeAttributes{births.Finish(), ranks.Finish()};
}

absl::Status WriteAttributes(const NodeAttributes& attributes, Workspace* workspace,
                             SnapshotSink* sink) {
  for (const Attribute attribute : {Attribute::kBirth, Attribute::kRank}) {
    for (TapeReader reader(workspace, &attributes[attribute]); reader.More();) {
      ValueBlock block;
      while (block.size() < kPairBlockRows && reader.More()) {
        const auto [node, value] = reader.Get<NodeValue>();
        block.nodes.push_back(node);
        block.values.push_back(value);
      }
      CCF_RETURN_IF_ERROR(workspace->status());
      CCF_RETURN_IF_ERROR(sink->AddValues(attribute, block));
    }
  }
  return workspace->status();
}

}  // namespace ccf
