// How births and ranks lie in a snapshot's segment: under a tag, each block by its last node.

#ifndef CCF_STORAGE_GRAPHS_STORED_ATTRIBUTES_H_
#define CCF_STORAGE_GRAPHS_STORED_ATTRIBUTES_H_

#include "base/blocks/snapshot.h"
#include "storage/db/segment.h"

namespace ccf::storage {

absl::Status PutValues(SegmentWriter& segment, Attribute attribute, const ValueBlock& block);

// The caller keeps the segment pinned.
class StoredAttributes final : public AttributeIndex {
 public:
  StoredAttributes(const Database& database, SegmentRef segment)
      : database_(database), segment_(segment) {}

  absl::StatusOr<bool> Read(Attribute attribute, uint32_t node, ValueBlock* block) const override;

 private:
  const Database& database_;
  const SegmentRef segment_;
};

}  // namespace ccf::storage

#endif  // CCF_STORAGE_GRAPHS_STORED_ATTRIBUTES_H_
