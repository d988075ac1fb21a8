#include "client/formats/rows/id_overlap.h"

#include <xxhash.h>

#include <algorithm>

#include "absl/strings/str_cat.h"
#include "base/text.h"
#include "client/formats/read/numbers.h"

namespace ccf {
namespace {

uint64_t SketchHash(int64_t id) { return XXH3_64bits(&id, sizeof(id)); }

}  // namespace

void IdSketch::Add(const IdColumn& ids, size_t begin, size_t end) {
  for (size_t row = begin; row < end; ++row) {
    if (ids.type() == IdType::kText) {
      Add(ids.Text(row));
    } else {
      if (example_.empty()) example_ = std::to_string(ids.Int(row));
      AddHash(SketchHash(ids.Int(row)));
    }
  }
}

void IdSketch::Add(std::string_view id) {
  if (example_.empty()) example_ = id;
  const std::optional<int64_t> number = ParseIntId(id);
  AddHash(number ? SketchHash(*number) : XXH3_64bits(id.data(), id.size()));
}

void IdSketch::AddHash(uint64_t hash) {
  constexpr size_t kSketchHashes = 2048;
  if (hash > limit_) return;
  hashes_.insert(hash);
  if (hashes_.size() <= kSketchHashes) return;
  hashes_.erase(std::prev(hashes_.end()));
  limit_ = *hashes_.rbegin();
}

bool IdSketch::Misses(const IdSketch& other, size_t least) const {
  constexpr size_t kIdsPerShared = 50;
  const uint64_t limit = std::min(limit_, other.limit_);
  const auto is_compared = [&](uint64_t hash) { return hash <= limit; };
  const size_t compared = std::min(std::ranges::count_if(hashes_, is_compared),
                                   std::ranges::count_if(other.hashes_, is_compared));
  const size_t shared =
      std::ranges::count_if(hashes_, [&](uint64_t hash) { return other.hashes_.contains(hash); });
  return compared >= least && shared * kIdsPerShared < compared;
}

void IdOverlap::Add(const EdgeBlock& block) {
  if (HoldsEdges(block.kind)) {
    of_edges_.Add(block.sources, 0, block.size());
    of_edges_.Add(block.targets, 0, block.size());
  } else if (block.kind == BlockKind::kAddNodes) {
    const uint64_t end = nodes_ + block.size();
    const size_t declared = std::clamp(first_listed_.value_or(end), nodes_, end) - nodes_;
    of_edges_.Add(block.sources, 0, declared);
    listed_.Add(block.sources, declared, block.size());
    nodes_ = end;
  }
}

void IdOverlap::Report(const ReadOptions& options, Notices* notices) const {
  const auto warn = [&](const char* flag, const IdSketch& ids, const char* advice) {
    notices->Conclude(absl::StrCat("warning: next to none of the ids of ", flag, ", such as ",
                                   Quote(ids.example()), ", are among those of the edges, such as ",
                                   Quote(of_edges_.example()), ". ", advice));
  };
  // A few nodes without ranks are more likely just those that have no edges.
  if (listed_.Misses(of_edges_, options.rank_column.empty() ? 4 : 2)) {
    warn("--nodes", listed_,
         "If they are the same records, spell their ids alike, or choose another column with "
         "--node-columns.");
  }
  if (previous_.Misses(of_edges_, 2) && (listed_.example().empty() || previous_.Misses(listed_, 1)))
    warn("--previous", previous_, "So its names are not kept.");
}

}  // namespace ccf
