// Numbers the ids that the base lacks, after those that it has.

#ifndef CCF_ENGINE_LIVE_NODE_NUMBERS_H_
#define CCF_ENGINE_LIVE_NODE_NUMBERS_H_

#include <cstdint>
#include <string_view>
#include <vector>

#include "absl/container/flat_hash_set.h"
#include "absl/hash/hash.h"
#include "base/blocks/numbering.h"

namespace ccf {

// Not thread-safe.
class NodeNumbers {
 public:
  NodeNumbers(IdType type, uint32_t base_limit)
      : base_limit_(base_limit), ids_(type), rows_(0, {&ids_}, {&ids_}) {}
  NodeNumbers(const NodeNumbers&) = delete;
  NodeNumbers& operator=(const NodeNumbers&) = delete;

  bool is_new(uint32_t node) const { return node >= base_limit_; }
  // How many more ids can have a number.
  uint64_t room() const { return uint64_t{kNoNode} - base_limit_ - ids_.size(); }
  uint64_t bytes() const {
    return 2 * ids_.bytes() + 6 * places_.capacity() + 5 * rows_.capacity();
  }

  // kNoNode unless the id was added.
  uint32_t Find(const IdColumn& ids, size_t row) const;
  // `place` is how many of the base's ids are smaller.
  uint32_t Add(const IdColumn& ids, size_t row, uint32_t place);
  // For a node that is new.
  void AddId(uint32_t node, IdColumn* out) const { out->AddFrom(ids_, node - base_limit_); }
  uint32_t PlaceOf(uint32_t node) const {
    return is_new(node) ? places_[node - base_limit_] : node;
  }

  // Whether the id of `a` is the smaller, for any two nodes.
  bool Precedes(uint32_t a, uint32_t b) const;

 private:
  // The set holds rows of `ids_`, and is searched with a row of any column.
  struct Id {
    const IdColumn* ids;
    size_t row;
  };
  struct Hash {
    using is_transparent = void;
    size_t operator()(Id id) const;
    size_t operator()(uint32_t row) const { return (*this)(Id{ids, row}); }
    const IdColumn* ids;
  };
  struct Equal {
    using is_transparent = void;
    bool operator()(uint32_t row, Id id) const;
    bool operator()(uint32_t a, uint32_t b) const { return a == b; }
    const IdColumn* ids;
  };

  const uint32_t base_limit_;
  IdColumn ids_;
  std::vector<uint32_t> places_;
  absl::flat_hash_set<uint32_t, Hash, Equal> rows_;
};

}  // namespace ccf

#endif  // CCF_ENGINE_LIVE_NODE_NUMBERS_H_
