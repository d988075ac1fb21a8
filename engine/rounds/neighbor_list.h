// Groups sorted pairs by key, as a reducer sees them.

#ifndef CCF_ENGINE_ROUNDS_NEIGHBOR_LIST_H_
#define CCF_ENGINE_ROUNDS_NEIGHBOR_LIST_H_

#include <array>
#include <cstdint>
#include <iterator>
#include <span>

#include "engine/rounds/pairs.h"
#include "engine/runtime/monitor.h"
#include "engine/runtime/workspace.h"

namespace ccf {

// The values of one key after another, ascending, and streamed: it holds two pages however long
// the list. Threads may share a long list, each visiting the stretch in its own range of pairs.
// Not thread-safe.
class NeighborList {
 public:
  // Makes one pass.
  class Iterator {
   public:
    explicit Iterator(NeighborList* list) : list_(list), limit_(list->limit_) { Load(); }

    uint32_t operator*() const { return Low(*next_); }
    void operator++() { ++next_; }
    bool operator!=(std::default_sentinel_t /*end*/) {
      if (next_ != end_ && *next_ <= limit_) return true;
      list_->Refill(next_);
      Load();
      return next_ != end_;
    }

   private:
    void Load() {
      next_ = list_->piece_.data();
      end_ = next_ + list_->piece_.size();
    }

    NeighborList* list_;
    uint64_t limit_;
    const uint64_t* next_;
    const uint64_t* end_;
  };

  NeighborList(Workspace* workspace, Monitor* monitor)
      : workspace_(workspace),
        monitor_(monitor),
        readers_{RunReader<uint64_t>(workspace), RunReader<uint64_t>(workspace)} {}

  // Turns to the pairs in `range`, which is one of Pairs::Split(). A key's values in `lower` must
  // all be less than its values in `upper`.
  void Open(const Pairs* lower, const Pairs* upper, KeyRange<uint64_t> range);
  // Moves to the next key, until the range ends or the workspace fails. Call SkipRest() between.
  bool NextKey();
  // Passes the values that were not visited, and returns the length of the stretch.
  uint64_t SkipRest();

  uint32_t key() const { return High(limit_); }
  // The smallest value of the whole list, even if that is in another stretch.
  uint32_t first() const { return first_; }
  // The value before this stretch, or first() if there is none.
  uint32_t previous() const { return previous_; }
  // Whether the list may go on in a neighbouring range.
  bool at_edge_of_range() const {
    return key() == High(range_.first) || key() == High(range_.last);
  }

  Iterator begin() { return Iterator(this); }
  static std::default_sentinel_t end() { return {}; }

 private:
  static constexpr uint64_t kNoPair = UINT64_MAX;

  uint64_t Head(size_t reader) {
    return readers_[reader].More() ? readers_[reader].Peek() : kNoPair;
  }
  void Refill(const uint64_t* visited_end);
  void FindPiece();

  Workspace* workspace_;
  Monitor* monitor_;
  std::array<RunReader<uint64_t>, 2> readers_;
  KeyRange<uint64_t> range_;
  uint64_t shared_head_ = kNoPair;  // The first pair of a list that began before the range.
  uint64_t unreported_ = 0;         // Pairs passed since the monitor last heard.

  uint64_t limit_ = 0;  // The greatest pair that could be in the stretch.
  uint32_t first_ = 0;
  uint32_t previous_ = 0;
  uint64_t length_ = 0;
  size_t reader_ = 0;
  std::span<const uint64_t> piece_;  // That reader's next pairs. The first is in the stretch.
};

}  // namespace ccf

#endif  // CCF_ENGINE_ROUNDS_NEIGHBOR_LIST_H_
