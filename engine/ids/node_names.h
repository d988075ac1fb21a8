// The way back from node numbers to ids.

#ifndef CCF_ENGINE_IDS_NODE_NAMES_H_
#define CCF_ENGINE_IDS_NODE_NAMES_H_

#include <cstdint>
#include <optional>
#include <span>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "base/blocks/snapshot.h"
#include "engine/runtime/tape.h"

namespace ccf {

// The id of each number, ascending: by a Numbering's origin or dictionary, or else listed on tapes.
class NodeNames {
 public:
  // An empty list.
  explicit NodeNames(IdType type) : numbering_{.id_type = type} {}
  explicit NodeNames(const Numbering& numbering) : numbering_(numbering) {}
  NodeNames(int64_t origin, uint32_t size) : numbering_{.size = size, .origin = origin} {}

  IdType type() const { return numbering_.id_type; }
  uint64_t size() const { return numbering_.size; }
  const Numbering& numbering() const { return numbering_; }
  bool on_tapes() const { return !numbering_.origin && numbering_.dictionary == nullptr; }
  // About what an id takes on a tape.
  uint64_t MeanBytes() const;

  // Extends a list by a tape of int64_t or std::string_view records, with `counts[i]` on page i.
  void Append(Tape tape, std::span<const uint32_t> counts);
  void Append(NodeNames other);

 private:
  friend class NameReader;
  friend absl::Status WriteNumbering(const NodeNames&, Workspace*, SnapshotSink*);
  struct Page {
    uint32_t first_number;
    uint32_t tape;
    uint32_t index;
  };

  Numbering numbering_;
  std::vector<Tape> tapes_;
  std::vector<Page> pages_;
};

// Lists ascending ids, through one page of memory. Not thread-safe.
class NameWriter {
 public:
  NameWriter(Workspace* workspace, IdType type) : type_(type), writer_(workspace) {}

  // Takes an int64_t or a std::string_view.
  template <typename Id>
  void Add(Id id) {
    writer_.Put(id);
    if (writer_.page_index() == page_counts_.size()) page_counts_.push_back(0);
    ++page_counts_.back();
  }
  void Add(const IdColumn& ids, size_t row) {
    type_ == IdType::kInt ? Add(ids.Int(row)) : Add(ids.Text(row));
  }

  NodeNames Finish();

 private:
  const IdType type_;
  TapeWriter writer_;
  std::vector<uint32_t> page_counts_;
};

// Looks up names through one page of memory: in any order, but fast only in ascending order. As
// with any tape, check the workspace's status before relying on them. Not thread-safe.
class NameReader {
 public:
  NameReader(Workspace* workspace, const NodeNames* names);

  // Adds the id of `number` to `out`.
  void AddName(uint32_t number, IdColumn* out);
  // Adds the id of each of `numbers`.
  void AddNames(std::span<const uint32_t> numbers, IdColumn* out);
  // The IdBytes() of `number`, which last until the next call.
  std::string_view Bytes(uint32_t number);
  // The id of `number`, alone in a column that lasts until the next call.
  const IdColumn& Name(uint32_t number);
  // The number of `id`, if it has one. That does not make it a node.
  absl::StatusOr<std::optional<uint32_t>> Find(const NodeId& id);

 private:
  // These are for names on tapes. After a failure they give 0, or empty text.
  int64_t IntOnTape(uint32_t number);
  std::string_view TextOnTape(uint32_t number);
  void LoadPageOf(uint32_t number);

  Workspace* const workspace_;
  const NodeNames* const names_;
  NumberingReader stored_;
  IdColumn name_;
  int64_t int_name_ = 0;
  Buffer<char> buffer_;
  std::string_view page_;
  uint32_t page_begin_ = 0;  // The numbers on the page.
  uint32_t page_end_ = 0;
  const char* next_text_ = nullptr;  // On a page of text ids, the record of `next_number_`.
  uint32_t next_number_ = 0;
};

// Gives `sink` the numbering, with its dictionary if that is new.
absl::Status WriteNumbering(const NodeNames& names, Workspace* workspace, SnapshotSink* sink);

}  // namespace ccf

#endif  // CCF_ENGINE_IDS_NODE_NAMES_H_
