#include "engine/entities/succession.h"

#include <algorithm>
#include <string>
#include <utility>

#include "base/status.h"
#include "engine/ids/name_join.h"
#include "engine/rules/rule_tags.h"
#include "engine/runtime/paged_array.h"
#include "engine/sort/sorter.h"

namespace ccf {
namespace {

// A row's key is its entity and its cluster, then the size that both have, and then its place and
// whether it is limited.
constexpr int kLimitedBits = 1;
constexpr int kRowBits = 33;
constexpr uint64_t kMaxCommonSize = uint64_t{1} << (64 - kRowBits - kLimitedBits);

absl::StatusOr<SortedRun<WideKey>> SortRowsByOverlap(RowReader old_rows, RowReader new_rows,
                                                     const Rules& rules, Workspace* workspace) {
  RowCursor old_row(std::move(old_rows), workspace);
  RowCursor new_row(std::move(new_rows), workspace);
  Sorter<WideKey> sorter(workspace, workspace->working_memory());
  for (uint64_t row = 0; !old_row.done() || !new_row.done(); ++row) {
    const std::strong_ordering order = old_row.CompareNode(new_row);
    const bool in_old = std::is_lteq(order);
    const bool in_new = std::is_gteq(order);
    uint64_t size = 0;
    bool limited = false;
    if (in_old && in_new) {
      if (old_row.component_size() == new_row.component_size()) size = old_row.component_size();
      int64_t unused;
      limited = rules.limits_sources() && IsLimitedToOne(rules, new_row.node(&unused));
    }
    sorter.Add(0,
               MakeWideKey(MakeKey(in_old ? old_row.component_number() : kNoNode,
                                   in_new ? new_row.component_number() : kNoNode),
                           ((size < kMaxCommonSize ? size : 0) << kRowBits | row) << kLimitedBits |
                               (limited ? 1 : 0)));
    if (in_old) old_row.Next();
    if (in_new) new_row.Next();
  }
  return sorter.Finish();
}

class PagedBits {
 public:
  PagedBits(Workspace* workspace, uint64_t size, uint64_t memory)
      : words_(workspace, size / 32 + 1, memory) {}

  bool Get(uint32_t i) const { return (words_.Get(i / 32) >> i % 32 & 1) != 0; }
  void Set(uint32_t i) { words_.Set(i / 32, words_.Get(i / 32) | 1U << i % 32); }

 private:
  PagedArray<uint32_t> words_;
};

template <typename Key, typename Record>
absl::StatusOr<SortedRun<Key>> SortBy(const Tape& records, Workspace* workspace,
                                      absl::FunctionRef<Key(const Record&)> key_of) {
  Sorter<Key> sorter(workspace, workspace->working_memory());
  CCF_RETURN_IF_ERROR(ForEachRecord<Record>(
      records, workspace, [&](const Record& one) { sorter.Add(0, key_of(one)); }));
  return sorter.Finish();
}

// Step 3. Returns Pair records of a cluster and an entity.
struct Claims {
  Tape granted;  // And each cluster with kNoNode, for each entity that it did not get.
  Tape retired;  // With the entity's first cluster.
};

absl::StatusOr<Claims> TakeTurns(const Tape& overlaps, Workspace* workspace) {
  uint32_t entities = 0;
  uint32_t clusters = 0;
  const auto turn_of = [&](Overlap overlap) {
    entities = std::max(entities, overlap.entity + 1);  // kNoNode wraps to 0.
    clusters = std::max(clusters, overlap.cluster + 1);
    if (overlap.cluster == kNoNode) overlap.shared = 0;
    return overlap.Turn();
  };
  CCF_ASSIGN_OR_RETURN(const auto turns, (SortBy<WideKey, Overlap>(overlaps, workspace, turn_of)));

  const uint64_t memory = workspace->working_memory() / 3;
  PagedBits seen(workspace, entities, memory);
  PagedBits given(workspace, entities, memory);
  PagedBits named(workspace, clusters, memory);
  TapeWriter granted(workspace);
  TapeWriter refused(workspace);
  for (RunReader<WideKey> reader(workspace, &turns); reader.More() && workspace->status().ok();) {
    const uint64_t pair = Low(reader.Get());
    const uint32_t entity = High(pair);
    const uint32_t cluster = Low(pair);
    const bool gets =
        entity != kNoNode && cluster != kNoNode && !given.Get(entity) && !named.Get(cluster);
    if (cluster != kNoNode) granted.Put(Pair{cluster, gets ? entity : kNoNode});
    if (entity == kNoNode) continue;
    if (gets) {
      given.Set(entity);
      named.Set(cluster);
    } else if (!seen.Get(entity)) {
      refused.Put(Pair{cluster, entity});
    }
    seen.Set(entity);
  }
  Claims claims{granted.Finish()};
  CCF_RETURN_IF_ERROR(ForEachRecord<Pair>(refused.Finish(), workspace, [&](Pair claim) {
    if (!given.Get(claim.second)) refused.Put(claim);
  }));
  claims.retired = refused.Finish();
  return claims;
}

}  // namespace

absl::StatusOr<Tape> FindOverlaps(RowReader old_rows, RowReader new_rows, const Rules& rules,
                                  Workspace* workspace) {
  CCF_ASSIGN_OR_RETURN(
      const SortedRun<WideKey> rows,
      SortRowsByOverlap(std::move(old_rows), std::move(new_rows), rules, workspace));
  TapeWriter overlaps(workspace);
  for (RunReader<WideKey> reader(workspace, &rows); reader.More();) {
    const uint64_t pair = High(reader.Peek());
    const uint64_t common_size = Low(reader.Peek()) >> (kRowBits + kLimitedBits);
    Overlap overlap{High(pair), Low(pair)};
    for (; reader.More() && High(reader.Peek()) == pair; ++overlap.shared)
      overlap.limited += reader.Get() & 1;
    if (overlap.shared != common_size) overlaps.Put(overlap);
  }
  Tape tape = overlaps.Finish();
  CCF_RETURN_IF_ERROR(workspace->status());
  return tape;
}

absl::StatusOr<Succession> Succeed(const Tape& overlaps, Workspace* workspace) {
  CCF_ASSIGN_OR_RETURN(const Claims claims, TakeTurns(overlaps, workspace));
  const auto sort = [&](const Tape& pairs) {
    return SortBy<uint64_t, Pair>(
        pairs, workspace, [](const Pair& pair) { return MakeKey(pair.first, pair.second); });
  };
  CCF_ASSIGN_OR_RETURN(const SortedRun<uint64_t> granted, sort(claims.granted));
  CCF_ASSIGN_OR_RETURN(const SortedRun<uint64_t> left, sort(claims.retired));

  RunReader<uint64_t> grants(workspace, &granted);
  RunReader<uint64_t> losers(workspace, &left);
  TapeWriter heirs(workspace);
  TapeWriter retired(workspace);
  while (grants.More()) {
    const Pair heir{High(grants.Peek()), Low(grants.Peek())};
    heirs.Put(heir);
    while (grants.More() && High(grants.Peek()) == heir.first) grants.Get();
    while (losers.More() && High(losers.Peek()) == heir.first)
      retired.Put(Pair{Low(losers.Get()), heir.second});
  }
  while (losers.More()) retired.Put(Pair{Low(losers.Get()), kNoNode});
  Succession succession{heirs.Finish(), retired.Finish()};
  CCF_RETURN_IF_ERROR(workspace->status());
  return succession;
}

absl::StatusOr<Tape> JoinKnownNames(const Tape& numbers, const NodeNames& names,
                                    Workspace* workspace) {
  TapeWriter writer(workspace);
  CCF_RETURN_IF_ERROR(ForEachRecord<uint32_t>(numbers, workspace, [&](uint32_t number) {
    if (number != kNoNode) writer.Put(number);
  }));
  const Tape known = writer.Finish();
  return known.bytes() > 0 ? JoinNames(known, names, workspace) : Tape();
}

absl::Status NameHeirs(const Tape& heirs, const NodeNames& entities, EntityMinter minter,
                       Workspace* workspace,
                       absl::FunctionRef<void(uint32_t, std::string_view)> visit) {
  TapeWriter numbers(workspace);
  CCF_RETURN_IF_ERROR(
      ForEachRecord<Pair>(heirs, workspace, [&](Pair heir) { numbers.Put(heir.second); }));
  CCF_ASSIGN_OR_RETURN(Tape named, JoinKnownNames(numbers.Finish(), entities, workspace));
  TapeReader ids(workspace, std::move(named));
  return ForEachRecord<Pair>(heirs, workspace, [&](Pair heir) {
    heir.second == kNoNode ? visit(heir.first, minter.Next())
                           : visit(heir.first, ids.Get<std::string_view>());
  });
}

}  // namespace ccf
