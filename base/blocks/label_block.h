// The units in which a result leaves the engine and is stored. Their ids are node numbers, except
// in results of storage format 1, which spell them out.

#ifndef CCF_BASE_BLOCKS_LABEL_BLOCK_H_
#define CCF_BASE_BLOCKS_LABEL_BLOCK_H_

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/status.h"
#include "base/blocks/id_column.h"

namespace ccf {

// A result's blocks are full at this size, which is small so that one lookup reads little. The
// engine's may be up to four times as large.
inline constexpr size_t kResultBlockBytes = size_t{128} << 10;

// Components, in columns.
struct ComponentBlock {
  IdColumn ids;  // The member that names each.
  std::vector<uint32_t> sizes;
  // Each one's position among all the result's components in id order, from 0.
  std::vector<uint32_t> numbers;

  size_t size() const { return ids.size(); }
  size_t bytes() const { return ids.bytes() + 8 * size(); }
  void Clear(IdType type);

  void EncodeTo(std::string* out) const;
  // DATA_LOSS if `in` is not exactly one encoded block.
  absl::Status DecodeFrom(std::string_view in);
};

// Consecutive rows of a result, with all there is to know of their components.
struct LabelBlock {
  IdColumn nodes;  // Ascending.
  // For each node, its component's row in `components`.
  std::vector<uint16_t> component_rows;
  // In no order, and a component may stand more than once.
  ComponentBlock components;

  size_t size() const { return nodes.size(); }
  size_t bytes() const { return nodes.bytes() + 2 * size() + components.bytes(); }
  void Clear(IdType type);

  void EncodeTo(std::string* out) const;
  // DATA_LOSS if `in` is not exactly one encoded block.
  absl::Status DecodeFrom(std::string_view in);
};

}  // namespace ccf

#endif  // CCF_BASE_BLOCKS_LABEL_BLOCK_H_
