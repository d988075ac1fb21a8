// The ids of some node numbers, in memory, for finding in any order.

#ifndef CCF_ENGINE_IDS_NAME_TABLE_H_
#define CCF_ENGINE_IDS_NAME_TABLE_H_

#include <cstdint>
#include <optional>
#include <span>
#include <string_view>

#include "engine/ids/node_names.h"
#include "engine/runtime/ranked_set.h"

namespace ccf {

// Thread-safe once it is filled.
class NameTable {
 public:
  // What Find() takes at a time.
  static constexpr size_t kGroup = 64;

  // About the memory for `count` ids of `mean_bytes` among `range` numbers.
  static uint64_t BytesFor(uint32_t range, uint64_t count, uint64_t mean_bytes) {
    return RankedSet::BytesFor(range) + count * (sizeof(uint32_t) + mean_bytes) + kMaxIdBytes;
  }

  // For some of the numbers from `begin` up to `end`.
  NameTable(Workspace* workspace, uint32_t begin, uint32_t end)
      : workspace_(workspace), begin_(begin), range_(end - begin), wanted_(workspace, range_) {}

  void Want(uint32_t number) { wanted_.Add(number - begin_); }

  // Reads the wanted ids, with `memory` for the whole table, and returns 0. Or else it returns
  // about how much memory they need. A single id always fits.
  uint64_t Fill(const NodeNames& names, uint64_t memory);

  // Sets `ids` to the IdBytes() of at most kGroup wanted numbers. Their cache misses overlap.
  void Find(std::span<const uint32_t> numbers, std::string_view* ids) const;

 private:
  Workspace* workspace_;
  uint32_t begin_;
  uint32_t range_;
  RankedSet wanted_;
  Buffer<uint32_t> offsets_;
  Buffer<char> text_;
};

}  // namespace ccf

#endif  // CCF_ENGINE_IDS_NAME_TABLE_H_
