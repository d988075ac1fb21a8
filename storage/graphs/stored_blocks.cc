#include "storage/graphs/stored_blocks.h"

#include <algorithm>

#include "storage/db/keys.h"
#include "storage/db/segment.h"

namespace ccf::storage {

void StoredBlocks::AddGroup(const ExtentRecord& group) {
  blocks_.push_back({{},
                     group.first_revision,
                     group.last_revision,
                     static_cast<uint32_t>(group.rows),
                     group.kind});
}

void StoredBlocks::AddBlock(const SegmentRecord& segment, uint32_t index) {
  // What format 1 compacted has no commit, and counts as the first.
  const uint64_t revision = std::max<uint64_t>(segment.commit, 1);
  blocks_.push_back({segment.ref, revision, revision, index, segment.kinds[index]});
}

absl::Status StoredBlocks::Read(size_t index, EdgeBlock* block) const {
  const Block& stored = blocks_[index];
  if (stored.segment.id != 0) {
    return ReadSegment(database_, stored.segment, keys::Join(uint64_t{stored.index_or_rows}),
                       [block](std::string_view value) { return block->DecodeFrom(value); });
  }
  block->Clear(stored.kind, shape_.id_type);
  return ScanGroup(stored,
                   [&](uint64_t, const EdgeBlock& part) { block->AddRange(part, 0, part.size()); });
}

absl::Status StoredBlocks::ReadCommits(size_t index, std::vector<CommitRows>* commits) const {
  const Block& stored = blocks_[index];
  commits->clear();
  if (stored.segment.id != 0) {
    commits->push_back({stored.first_revision, 0});
    return absl::OkStatus();
  }
  uint64_t rows = 0;
  return ScanGroup(stored, [&](uint64_t revision, const EdgeBlock& part) {
    commits->push_back({revision, rows});
    rows += part.size();
  });
}

absl::Status StoredBlocks::ScanGroup(const Block& group, PartVisitor visit) const {
  const ExtentRecord wanted{.first_revision = std::max(group.first_revision, claim_.after + 1),
                            .last_revision = std::min(group.last_revision, claim_.through),
                            .kind = group.kind};
  EdgeBlock part;
  uint64_t rows = 0;
  CCF_RETURN_IF_ERROR(database_.Scan(GroupKeys(claim_.graph_id, wanted), {.cache = false},
                                     [&](std::string_view key, std::string_view value) {
                                       CCF_RETURN_IF_ERROR(part.DecodeFrom(value));
                                       visit(keys::LastNumber(key), part);
                                       rows += part.size();
                                       return absl::OkStatus();
                                     }));
  const bool whole =
      wanted.first_revision == group.first_revision && wanted.last_revision == group.last_revision;
  return whole && rows != group.index_or_rows ? Damaged("a commit") : absl::OkStatus();
}

}  // namespace ccf::storage
