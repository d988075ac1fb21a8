#include "storage/graphs/stored_attributes.h"

#include "base/status.h"
#include "storage/db/keys.h"

namespace ccf::storage {
namespace {

// These follow the tags of edges and lone nodes, since a segment's keys must ascend.
char TagOf(Attribute attribute) { return attribute == Attribute::kBirth ? 'o' : 'r'; }

}  // namespace

absl::Status PutValues(SegmentWriter& segment, Attribute attribute, const ValueBlock& block) {
  return segment.Put(keys::Join(TagOf(attribute), uint64_t{block.nodes.back()}),
                     EncodeBlock(block));
}

absl::StatusOr<bool> StoredAttributes::Read(Attribute attribute, uint32_t node,
                                            ValueBlock* block) const {
  const char tag = TagOf(attribute);
  bool found = false;
  CCF_RETURN_IF_ERROR(SeekSegment(database_, segment_,
                                  {keys::Join(tag, uint64_t{node}), keys::Under(tag).end},
                                  [&](std::string_view, std::string_view value) {
                                    found = true;
                                    return block->DecodeFrom(value);
                                  }));
  return found;
}

}  // namespace ccf::storage
