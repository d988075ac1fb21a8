// Distinct keys in ascending order, compressed into the workspace's pages.
//
// As with tapes, readers and writers return no status. An error fails the workspace, and readers
// then end early. Check Workspace::status() before relying on what was read.

#ifndef CCF_ENGINE_SORT_SORTED_RUN_H_
#define CCF_ENGINE_SORT_SORTED_RUN_H_

#include <array>
#include <cstdint>
#include <span>
#include <string_view>
#include <utility>
#include <vector>

#include "engine/runtime/workspace.h"
#include "engine/sort/key.h"
#include "engine/sort/key_block.h"

namespace ccf {

// Fewer keys than this are not worth waking another thread for.
inline constexpr uint64_t kKeysPerThread = 16384;

// Frees its pages when it goes. Any number of threads may read it at once.
template <typename Key>
class SortedRun {
 public:
  SortedRun() = default;
  SortedRun(SortedRun&& other) noexcept { *this = std::move(other); }
  SortedRun& operator=(SortedRun&& other) noexcept;
  ~SortedRun();

  uint64_t size() const { return size_; }
  bool empty() const { return pages_.empty(); }
  // These need a run that is not empty.
  Key first() const { return marks_.front().key; }
  Key last() const { return last_; }

  // Takes over the keys of `tail`, which all come after this run's.
  void Append(SortedRun tail);

  // Cuts all possible keys into ranges for `threads` to share, with about as many keys of `runs` in
  // each. All ranges but the last end on one of those keys. Small runs make a single range.
  static std::vector<KeyRange<Key>> Split(std::span<const SortedRun* const> runs, int threads);

  size_t page_count() const { return pages_.size(); }
  // Returns a page's blocks, in `buffer`, which has Workspace::page_bytes(). Empty on failure.
  std::string_view ReadPage(size_t index, char* buffer) const;
  // A page at or shortly before the one where `key` belongs.
  size_t PageBefore(Key key) const;

 private:
  template <typename>
  friend class RunWriter;

  // Pages that one writer stored, with tags that count up.
  struct Stretch {
    size_t first_page;
    uint32_t first_tag;
  };
  // A page with its first key.
  struct Mark {
    Key key;
    size_t page;
  };

  void AddMark(Mark mark);
  uint32_t TagOf(size_t page) const;

  Workspace* workspace_ = nullptr;
  uint64_t size_ = 0;
  Key last_ = 0;
  std::vector<PageStore::PageId> pages_;
  std::vector<Stretch> stretches_;
  std::vector<Mark> marks_;  // Few, however long the run.
  size_t pages_per_mark_ = 1;
};

// Holds a page of memory. Not thread-safe.
template <typename Key>
class RunWriter {
 public:
  explicit RunWriter(Workspace* workspace);

  // Keys must ascend strictly.
  void Add(Key key) {
    pending_[pending_count_++] = key;
    if (pending_count_ == kBlockKeys) EncodePending();
  }
  void AddAll(std::span<const Key> keys);
  // Adds what SortedRun::ReadPage() once returned, whatever the size of pages was then.
  void AddBlocks(std::string_view blocks);

  // Returns what was written, and starts a new run.
  SortedRun<Key> Finish();

 private:
  char* page_begin() const { return page_.data() + PageStore::kHeaderBytes; }
  void EncodePending();
  void Encode(std::span<const Key> keys);
  void MakeRoom();
  void StorePage();

  Workspace* workspace_;
  Buffer<char> page_;
  char* next_;
  SortedRun<Key> run_;
  bool spilled_ = false;
  size_t pending_count_ = 0;
  std::array<Key, kBlockKeys> pending_;
};

// Steps through a run's blocks without decoding them. Not thread-safe.
template <typename Key>
class BlockCursor {
 public:
  BlockCursor() = default;
  // `page` has Workspace::page_bytes(). It and the run must outlive the cursor. Call Seek() next.
  BlockCursor(const SortedRun<Key>* run, char* page) : run_(run), page_(page) {}

  // Moves, either way, to the first block that reaches `key`.
  void Seek(Key key);
  void Next() {
    next_ = block().end();
    if (done()) LoadPage(page_index_ + 1);
  }

  bool done() const { return next_ == blocks_.end(); }
  KeyBlock<Key> block() const { return KeyBlock<Key>(next_); }

 private:
  void LoadPage(size_t index);

  const SortedRun<Key>* run_ = nullptr;
  char* page_ = nullptr;
  size_t page_index_ = 0;
  std::string_view blocks_;
  const char* next_ = nullptr;
};

// Reads a run's keys in order. Holds a page of memory. Not thread-safe.
template <typename Key>
class RunReader {
 public:
  // Has no keys until it is opened.
  explicit RunReader(Workspace* workspace);
  // Starts at the first key. The run must outlive the reading.
  RunReader(Workspace* workspace, const SortedRun<Key>* run) : RunReader(workspace) { Open(run); }

  // Turns to the keys of another run, from `key` on.
  void Open(const SortedRun<Key>* run, Key key = 0);
  // Moves, either way, to the first key that is at least `key`. Short steps ahead are cheap, and
  // long ones read about a page.
  void Seek(Key key);

  // Whether there is another key. What follows needs one.
  bool More() { return next_ != end_ || NextBlock(); }
  Key Peek() const { return keys_[next_]; }
  Key Get() { return keys_[next_++]; }
  // The next few keys, valid until More() or Seek().
  std::span<const Key> PeekSome() const { return {keys_.data() + next_, end_ - next_}; }
  void Skip(size_t count) { next_ += count; }

 private:
  bool NextBlock();
  bool DecodeBlock();

  Buffer<char> page_;
  BlockCursor<Key> cursor_;  // At the block of `keys_`.
  Key floor_ = 0;            // No earlier block reaches this.
  size_t next_ = 0;
  size_t end_ = 0;
  std::array<Key, kBlockKeys> keys_;
};

}  // namespace ccf

#endif  // CCF_ENGINE_SORT_SORTED_RUN_H_
