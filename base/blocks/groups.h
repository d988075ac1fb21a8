// Groups that a graph keeps: which nodes have which keys.

#ifndef CCF_BASE_BLOCKS_GROUPS_H_
#define CCF_BASE_BLOCKS_GROUPS_H_

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "base/blocks/id_column.h"

namespace ccf {

// Stands for a key. Its high half comes first, both in its order and in its bytes.
struct KeyDigest {
  auto operator<=>(const KeyDigest&) const = default;

  uint64_t high = 0;
  uint64_t low = 0;
};

// Rows of a node and one of its keys.
struct MemberBlock {
  size_t size() const { return keys.size(); }
  size_t bytes() const { return members.bytes() + sizeof(KeyDigest) * keys.size(); }

  void Clear(IdType type);
  void AddRange(const MemberBlock& other, size_t begin, size_t end);
  void SortByKey();

  // As those of an EdgeBlock.
  void EncodeTo(std::string* out) const;
  absl::Status DecodeFrom(std::string_view in);

  IdColumn members;
  std::vector<KeyDigest> keys;
};

// A stored block is full at this size.
inline constexpr size_t kMemberBlockBytes = size_t{64} << 10;

// The memberships of one revision. One counts if its member has been a node ever since its load,
// so removing a node need not touch them. Thread-safe.
class KeptGroups {
 public:
  // What one commit brought.
  struct Load {
    uint64_t revision = 0;
    uint64_t rows = 0;
  };

  virtual ~KeptGroups() = default;

  // A group with more members connects nothing.
  virtual uint64_t max_group() const = 0;
  // The oldest first.
  virtual std::vector<Load> loads() const = 0;
  // A load's blocks form runs, within each of which the keys ascend. Returns where each ends.
  virtual absl::StatusOr<std::vector<uint64_t>> ReadRunEnds(size_t load) const = 0;
  // No block is empty.
  virtual absl::Status Read(size_t load, uint64_t index, MemberBlock* block) const = 0;
};

}  // namespace ccf

#endif  // CCF_BASE_BLOCKS_GROUPS_H_
