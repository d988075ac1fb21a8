// How node numbers stand for ids. Numbers count from 0, in the order of the ids.

#ifndef CCF_BASE_BLOCKS_NUMBERING_H_
#define CCF_BASE_BLOCKS_NUMBERING_H_

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>

#include "absl/status/statusor.h"
#include "base/blocks/id_column.h"

namespace ccf {

// Stands where a node number is wanted and there is none.
inline constexpr uint32_t kNoNode = UINT32_MAX;

// A dictionary's blocks are full at this size, which is small so that finding one id reads little.
inline constexpr size_t kIdBlockBytes = size_t{16} << 10;

// The ids of consecutive numbers.
struct IdBlock {
  uint32_t first = 0;
  IdColumn ids;

  uint64_t end() const { return uint64_t{first} + ids.size(); }
  size_t bytes() const { return ids.bytes(); }

  void EncodeTo(std::string* out) const;
  // DATA_LOSS if `in` is not exactly one encoded block.
  absl::Status DecodeFrom(std::string_view in);
};

// Ids in ascending order, each once. Thread-safe.
class Dictionary {
 public:
  virtual ~Dictionary() = default;

  // The size of all its ids, as IdColumn::bytes().
  virtual uint64_t bytes() const = 0;
  // Reads the block that holds `number`, which must exist.
  virtual absl::Status Read(uint32_t number, IdBlock* block) const = 0;
  // Reads the first block that ends at or after `id`. Returns false if there is none.
  virtual absl::StatusOr<bool> Seek(const NodeId& id, IdBlock* block) const = 0;
};

// Int ids that lie close together need no dictionary: number n is then the id `origin` + n. Not
// every number need be a node.
struct Numbering {
  IdType id_type = IdType::kInt;
  uint32_t size = 0;
  std::optional<int64_t> origin;
  const Dictionary* dictionary = nullptr;
};

// Translates through one block of memory: in any order, but fast only in ascending order. Not
// thread-safe.
class NumberingReader {
 public:
  // Where an id is, or would be.
  struct Place {
    uint32_t number;  // How many ids are smaller.
    bool found;
  };

  explicit NumberingReader(const Numbering& numbering) : numbering_(numbering) {}

  absl::Status AddId(uint32_t number, IdColumn* out);
  // Adds the ids of ascending `numbers`.
  absl::Status AddIds(std::span<const uint32_t> numbers, IdColumn* out);
  absl::StatusOr<NodeId> Id(uint32_t number);

  // The id must have the numbering's type.
  absl::StatusOr<Place> Find(const IdColumn& ids, size_t row);
  absl::StatusOr<Place> Find(const NodeId& id);

 private:
  absl::Status LoadBlockOf(uint32_t number);

  const Numbering numbering_;
  IdBlock block_;
};

}  // namespace ccf

#endif  // CCF_BASE_BLOCKS_NUMBERING_H_
