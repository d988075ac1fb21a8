#include "engine/groups/shared_keys.h"

#include <algorithm>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "base/coding.h"
#include "base/status.h"
#include "engine/ids/id_coding.h"
#include "engine/runtime/tape.h"
#include "engine/sort/entry_sorter.h"
#include "engine/sort/key.h"

namespace ccf {
namespace {

// Blocks of one load whose keys ascend.
struct KeyRun {
  uint32_t load;
  uint64_t begin;
  uint64_t end;
};

// Reads a run, or else a tape that SortRuns() has made. An error fails the workspace.
class KeyCursor {
 public:
  KeyCursor(const KeptGroups* groups, KeyRun run, uint64_t from, Workspace* workspace)
      : workspace_(workspace), groups_(groups), run_(run) {
    for (uint64_t end = run_.end; run_.begin + 1 < end && from > 0;) {
      const uint64_t middle = (run_.begin + end) / 2;
      if (!ReadBlock(middle)) break;
      (block_.keys.front().high < from ? run_.begin : end) = middle;
    }
    SkipTo(from);
  }
  KeyCursor(const Tape* rows, IdType type, uint64_t from, Workspace* workspace)
      : workspace_(workspace), tape_(std::in_place, workspace, rows) {
    block_.Clear(type);
    SkipTo(from);
  }

  bool done() const { return row_ == block_.size(); }
  const KeyDigest& key() const { return block_.keys[row_]; }
  uint32_t load() const { return run_.load; }
  void AddMemberTo(IdColumn* ids) const { ids->AddFrom(block_.members, row_); }
  void Next() {
    if (++row_ == block_.size()) Refill();
  }

  // Moves past rows whose keys are below `bound`, as long as the next row shows that they are
  // alone.
  void SkipLoneRows(const KeyDigest& bound) {
    const std::vector<KeyDigest>& keys = block_.keys;
    size_t row = row_;
    while (row + 1 < keys.size() && keys[row].high < bound.high &&
           keys[row].high != keys[row + 1].high)
      ++row;
    row_ = row;
  }
  bool MayRepeat() const { return row_ + 1 == block_.size() || block_.keys[row_ + 1] == key(); }

 private:
  void SkipTo(uint64_t from) {
    for (Refill(); !done() && key().high < from;) Next();
  }

  bool ReadBlock(uint64_t index) {
    workspace_->Fail(groups_->Read(run_.load, index, &block_));
    return workspace_->status().ok();
  }

  void Refill() {
    row_ = 0;
    if (!tape_ && run_.begin < run_.end) {
      if (ReadBlock(run_.begin++)) return;
    }
    block_.Clear(block_.members.type());
    if (!tape_ || !tape_->More()) return;
    auto row = tape_->Get<std::string_view>();
    KeyDigest key;
    if (!GetFixed(&row, &key) || !GetFixed(&row, &run_.load)) return;
    block_.keys.push_back({__builtin_bswap64(key.high), __builtin_bswap64(key.low)});
    AddIdBytes(row, &block_.members);
  }

  Workspace* workspace_;
  const KeptGroups* groups_ = nullptr;
  KeyRun run_ = {};
  std::optional<TapeReader> tape_;
  MemberBlock block_;
  size_t row_ = 0;
};

// Makes one run of those that are too many to be read side by side.
absl::StatusOr<Tape> SortRuns(const KeptGroups& groups, std::span<const KeyRun> runs,
                              Workspace* workspace) {
  if (runs.empty()) return Tape();
  EntrySorter sorter(workspace, workspace->memory_share(2));
  MemberBlock block;
  std::string entry;
  int64_t storage = 0;
  for (const KeyRun& run : runs) {
    for (uint64_t index = run.begin; index < run.end; ++index) {
      CCF_RETURN_IF_ERROR(workspace->status());
      CCF_RETURN_IF_ERROR(groups.Read(run.load, index, &block));
      for (size_t row = 0; row < block.size(); ++row) {
        entry.clear();
        PutFixed(__builtin_bswap64(block.keys[row].high), &entry);
        PutFixed(__builtin_bswap64(block.keys[row].low), &entry);
        PutFixed(run.load, &entry);
        sorter.Add(entry.append(IdBytes(block.members, row, &storage)), "");
      }
    }
  }
  TapeWriter rows(workspace);
  CCF_RETURN_IF_ERROR(sorter.Finish([&](std::string_view row, std::string_view) {
    rows.Put(row);
    return absl::OkStatus();
  }));
  return rows.Finish();
}

// One thread's part of the merge: the keys up to `last`.
absl::Status MergeKeys(std::vector<KeyCursor> cursors, uint64_t last, int thread,
                       Workspace* workspace, BlockSpool* spool, IdType type) {
  EdgeBlock loops;
  loops.Clear(BlockKind::kAddEdges, type);
  const auto flush = [&] {
    loops.targets = loops.sources;
    absl::Status status = loops.size() > 0 ? spool->Add(loops, thread) : absl::OkStatus();
    loops.Clear(BlockKind::kAddEdges, type);
    return status;
  };
  for (uint64_t group = thread; true;) {
    KeyCursor* least = nullptr;
    KeyDigest second = {last, UINT64_MAX};
    for (KeyCursor& cursor : cursors) {
      if (cursor.done() || cursor.key().high > last) continue;
      if (least != nullptr) second = std::min(second, std::max(least->key(), cursor.key()));
      if (least == nullptr || cursor.key() < least->key()) least = &cursor;
    }
    if (least == nullptr) return flush();
    least->SkipLoneRows(second);
    const KeyDigest key = least->key();
    if (second < key) continue;
    if (key < second && !least->MayRepeat()) {
      least->Next();
      continue;
    }
    if (group >= UINT32_MAX) return TooManyMemberships();
    for (KeyCursor& cursor : cursors) {
      for (; !cursor.done() && cursor.key() == key; cursor.Next()) {
        cursor.AddMemberTo(&loops.sources);
        loops.weights.push_back(
            MembershipTag{static_cast<uint32_t>(group), cursor.load()}.weight());
        if (loops.bytes() >= kMemberBlockBytes / 2) CCF_RETURN_IF_ERROR(flush());
      }
    }
    group += workspace->threads();
  }
}

}  // namespace

absl::Status TooManyMemberships() {
  return absl::ResourceExhaustedError(
      "the graph has too many members of groups, or ends of edges, for 32-bit numbers");
}

absl::StatusOr<std::unique_ptr<BlockSpool>> FindSharedKeys(const KeptGroups& groups, IdType type,
                                                           Workspace* workspace) {
  std::vector<KeyRun> runs;
  const size_t loads = groups.loads().size();
  if (loads >> MembershipTag::kLoadBits != 0) return TooManyMemberships();
  for (uint32_t load = 0; load < loads; ++load) {
    CCF_ASSIGN_OR_RETURN(const std::vector<uint64_t> ends, groups.ReadRunEnds(load));
    for (uint64_t begin = 0; const uint64_t end : ends)
      runs.push_back({load, std::exchange(begin, end), end});
  }
  std::ranges::stable_sort(runs, std::greater(), [](KeyRun run) { return run.end - run.begin; });

  // Each step of the merge looks at every cursor.
  constexpr uint64_t kMostCursors = 24;
  const int threads = workspace->threads();
  const uint64_t affordable = workspace->memory_share(4 * threads) / kMemberBlockBytes;
  const size_t direct =
      std::min<size_t>(std::clamp<uint64_t>(affordable, 1, kMostCursors), runs.size());
  CCF_ASSIGN_OR_RETURN(const Tape others,
                       SortRuns(groups, std::span(runs).subspan(direct), workspace));

  auto spool = std::make_unique<BlockSpool>(GraphShape{.id_type = type, .weighted = true},
                                            workspace->resources());
  CCF_RETURN_IF_ERROR(workspace->RunOnAllThreads([&](int thread) {
    const auto start = [&](int part) { return Low((WideKey{1} << 64) * part / threads); };
    std::vector<KeyCursor> cursors;
    cursors.reserve(direct + 1);
    for (const KeyRun& run : std::span(runs).first(direct))
      cursors.emplace_back(&groups, run, start(thread), workspace);
    cursors.emplace_back(&others, type, start(thread), workspace);
    return MergeKeys(std::move(cursors), start(thread + 1) - 1, thread, workspace, spool.get(),
                     type);
  }));
  return spool;
}

}  // namespace ccf
