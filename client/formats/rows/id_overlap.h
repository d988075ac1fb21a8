// Finds node lists and earlier labels that are about other ids than the edges have.

#ifndef CCF_CLIENT_FORMATS_ROWS_ID_OVERLAP_H_
#define CCF_CLIENT_FORMATS_ROWS_ID_OVERLAP_H_

#include <cstdint>
#include <optional>
#include <set>
#include <string>
#include <string_view>

#include "base/blocks/edge_block.h"
#include "client/formats/reader.h"
#include "client/formats/rows/notices.h"

namespace ccf {

// The smallest hashes of a set of ids. Two sketches are samples of the same part of all ids, so
// they tell how far their sets overlap (Beyer and others, 2007). Not thread-safe.
class IdSketch {
 public:
  void Add(const IdColumn& ids, size_t begin, size_t end);
  // The text 7 and the integer 7 are one id.
  void Add(std::string_view id);

  // Whether at least `least` ids of each can be compared, and next to none of those are shared.
  bool Misses(const IdSketch& other, size_t least) const;
  // One of the ids.
  const std::string& example() const { return example_; }

 private:
  void AddHash(uint64_t hash);

  std::set<uint64_t> hashes_;
  uint64_t limit_ = UINT64_MAX;  // It has every hash up to this.
  std::string example_;
};

// Sees all blocks of a pass. Not thread-safe.
class IdOverlap {
 public:
  // The edge files have declared `nodes` nodes. All later ones are from node lists.
  void StartLists(uint64_t nodes) { first_listed_ = first_listed_.value_or(nodes); }
  void Add(const EdgeBlock& block);
  IdSketch* previous_labels() { return &previous_; }

  void Report(const ReadOptions& options, Notices* notices) const;

 private:
  IdSketch of_edges_;
  IdSketch listed_;
  IdSketch previous_;
  uint64_t nodes_ = 0;
  std::optional<uint64_t> first_listed_;
};

}  // namespace ccf

#endif  // CCF_CLIENT_FORMATS_ROWS_ID_OVERLAP_H_
