#include "engine/entities/moves.h"

#include <utility>

#include "base/status.h"
#include "engine/sort/record_sorter.h"

namespace ccf {
namespace {

struct Move {
  Overlap overlap;
  uint32_t heirs = 0;  // As KindOfFlow() takes them.
  uint32_t ancestors = 0;
};

absl::StatusOr<Tape> SortMovesByCluster(const Tape& overlaps, Workspace* workspace) {
  TapeReader ahead(workspace, &overlaps);
  TapeReader behind(workspace, &overlaps);
  RecordSorter sorter(workspace, workspace->working_memory());
  uint64_t count = 0;
  uint32_t heirs = 0;
  const auto end_entity = [&] {
    for (; count > 0; --count) {
      const Move move{behind.Get<Overlap>(), heirs};
      sorter.AddFixed(move.overlap.cluster, move);
    }
    heirs = 0;
  };
  for (uint32_t entity = 0; ahead.More(); ++count) {
    const auto next = ahead.Get<Overlap>();
    if (std::exchange(entity, next.entity) != next.entity) end_entity();
    heirs += next.cluster != kNoNode ? 1 : 0;
  }
  end_entity();
  return sorter.Finish();
}

}  // namespace

absl::Status ListMoves(const Tape& overlaps, const Tape& heirs, const NodeNames& entities,
                       const NodeNames& clusters, Workspace* workspace, const ChangeSink& sink) {
  TapeWriter moves(workspace);
  TapeWriter old_numbers(workspace);
  {
    CCF_ASSIGN_OR_RETURN(const Tape by_cluster, SortMovesByCluster(overlaps, workspace));
    RecordReader ahead(workspace, &by_cluster);
    RecordReader behind(workspace, &by_cluster);
    for (TapeReader names(workspace, &heirs); !ahead.done();) {
      const uint64_t cluster = ahead.key();
      const uint32_t heir = cluster != kNoNode ? names.Get<Pair>().second : kNoNode;
      uint32_t ancestors = 0;
      for (; ahead.At(cluster); ahead.Next())
        ancestors += ahead.fixed<Move>().overlap.entity != kNoNode ? 1 : 0;
      for (; behind.At(cluster); behind.Next()) {
        auto move = behind.fixed<Move>();
        if (heir != kNoNode && move.overlap.entity == heir) continue;
        move.ancestors = ancestors;
        moves.Put(move);
        old_numbers.Put(move.overlap.entity);
      }
    }
  }
  CCF_ASSIGN_OR_RETURN(Tape named, JoinKnownNames(old_numbers.Finish(), entities, workspace));
  TapeReader old_ids(workspace, std::move(named));
  NameReader new_ids(workspace, &clusters);
  for (TapeReader reader(workspace, moves.Finish()); reader.More();) {
    const auto [overlap, heir_count, ancestors] = reader.Get<Move>();
    const bool has_old = overlap.entity != kNoNode;
    const bool has_new = overlap.cluster != kNoNode;
    ComponentChange change{.kind = KindOfFlow(has_old, has_new, heir_count, ancestors),
                           .node_count = overlap.shared,
                           .nodes = IdColumn()};
    if (has_old) change.old_component = std::string(old_ids.Get<std::string_view>());
    if (has_new) change.new_component = std::string(new_ids.Bytes(overlap.cluster));
    CCF_RETURN_IF_ERROR(workspace->status());
    CCF_RETURN_IF_ERROR(sink(change));
  }
  return workspace->status();
}

}  // namespace ccf
