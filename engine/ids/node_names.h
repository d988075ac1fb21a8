// The way back from node numbers to ids.

#ifndef CCF_ENGINE_IDS_NODE_NAMES_H_
#define CCF_ENGINE_IDS_NODE_NAMES_H_

#include <cstdint>
#include <optional>
#include <span>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "base/blocks/id_column.h"
#include "engine/runtime/tape.h"

namespace ccf {

// The id of each number, ascending. Either number n is the int id `origin` + n, or the ids are
// listed on tapes.
class NodeNames {
 public:
  // An empty list.
  explicit NodeNames(IdType type) : type_(type) {}
  NodeNames(int64_t origin, uint32_t size) : type_(IdType::kInt), origin_(origin), size_(size) {}

  IdType type() const { return type_; }
  uint64_t size() const { return size_; }
  // At least the bytes that the ids from `begin` up to `end` take in an IdColumn.
  uint64_t MaxBytes(uint32_t begin, uint32_t end) const;

  // Extends a list by a tape of int64_t or std::string_view records, with `counts[i]` on page i.
  void Append(Tape tape, std::span<const uint32_t> counts);
  void Append(NodeNames other);

 private:
  friend class NameReader;

  struct Page {
    uint32_t first_number;
    uint32_t tape;
    uint32_t index;
  };

  size_t PageOf(uint32_t number) const;

  IdType type_;
  std::optional<int64_t> origin_;
  uint64_t size_ = 0;
  std::vector<Tape> tapes_;
  std::vector<Page> pages_;
};

// Looks up names through one page of memory: in any order, but fast only in ascending order. As
// with any tape, check the workspace's status before relying on them. Not thread-safe.
class NameReader {
 public:
  NameReader(Workspace* workspace, const NodeNames* names);

  // Adds the id of `number` to `out`.
  void AddName(uint32_t number, IdColumn* out);
  // Adds the ids of ascending `numbers`, at least one, and stops early once it has added about
  // `max_bytes`. Returns how many it added.
  size_t AddNames(std::span<const uint32_t> numbers, size_t max_bytes, IdColumn* out);

  // The number of `id`, if it has one. That does not make it a node.
  absl::StatusOr<std::optional<uint32_t>> Find(const NodeId& id);

 private:
  void LoadPageOf(uint32_t number);

  Workspace* const workspace_;
  const NodeNames* const names_;
  Buffer<char> buffer_;
  std::string_view page_;
  uint32_t page_begin_ = 0;  // The numbers on the page.
  uint32_t page_end_ = 0;
  const char* next_text_ = nullptr;  // On a page of text ids, the record of `next_number_`.
  uint32_t next_number_ = 0;
};

}  // namespace ccf

#endif  // CCF_ENGINE_IDS_NODE_NAMES_H_
