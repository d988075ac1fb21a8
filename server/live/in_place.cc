#include "server/live/in_place.h"

#include <algorithm>
#include <string>
#include <utility>

#include "base/error_reason.h"
#include "base/status.h"
#include "server/live/feed_chunks.h"

namespace ccf {
namespace {

// A commit with more rows would most likely outgrow its budget, and so is not tried.
constexpr size_t kMaxRowsInPlace = 1000;
constexpr size_t kMaxFeedBytesInPlace = 192 * kKiB;

}  // namespace

absl::StatusOr<std::optional<live::IndexState>> ReadWholeState(const GraphInfo& graph,
                                                               const KeyValueReader& index) {
  CCF_ASSIGN_OR_RETURN(const live::IndexState state, live::ReadState(index));
  if (graph.live.serial == 0 || state.revision != graph.live.index_revision) return std::nullopt;
  return state;
}

bool IsIndexDamage(const absl::Status& status) {
  return absl::IsDataLoss(status) && ReasonOf(status) == kIndexDamaged;
}

absl::Status ApplyInPlace(const live::IndexSettings& settings, live::UpdateBudget budget,
                          live::IndexChange change, uint64_t revision, live::IndexState* state,
                          IndexTransaction& index) {
  size_t rows = 0;
  size_t removals = 0;  // An update has each row twice.
  for (const EdgeBlock& block : change.blocks)
    (IsRemoval(block.kind) ? removals : rows) += block.size();
  if (std::max(rows, removals) > kMaxRowsInPlace) return live::LargeChange();

  std::string feed;
  ChunkWriter writer([&](std::string_view chunk) {
    return feed.append(chunk).size() <= kMaxFeedBytesInPlace ? absl::OkStatus()
                                                             : live::LargeChange();
  });
  // A leap has an entry even if it changes nothing, so that nobody can resume from within it.
  const bool leaps = revision - state->revision >= kLeastRestoreLeap;
  const uint64_t previous = leaps ? state->revision : revision - 1;
  if (leaps) CCF_RETURN_IF_ERROR(writer.BeginEntry(previous, revision));
  const ChangeSink sink = [&](const ComponentChange& one) {
    CCF_RETURN_IF_ERROR(writer.BeginEntry(previous, revision));
    return writer.Add(one);
  };
  change.time = state->TimeOf(revision);
  live::IndexState next = *state;
  KeyValueBuffer changes;
  CCF_RETURN_IF_ERROR(
      live::UpdateIndex(settings, index.index(), change, budget, sink, &next, &changes));
  CCF_RETURN_IF_ERROR(writer.Flush());

  next.revision = revision;
  *state = next;
  changes.Put(std::string(live::kStateKey), live::EncodeState(next));
  index.Advance(revision, std::move(changes), feed);
  return absl::OkStatus();
}

}  // namespace ccf
