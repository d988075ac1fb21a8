// Sorts records of any length by a 64-bit key, for joins that carry ids or weights along.

#ifndef CCF_ENGINE_SORT_RECORD_SORTER_H_
#define CCF_ENGINE_SORT_RECORD_SORTER_H_

#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "engine/runtime/tape.h"

namespace ccf {

// A stable external merge sort on one thread. As with any tape, an error fails the workspace. Not
// thread-safe.
class RecordSorter {
 public:
  // Holds up to `memory_bytes` until Finish(). That must cover the longest record and three pages.
  RecordSorter(Workspace* workspace, uint64_t memory_bytes);

  void Add(uint64_t key, std::string_view value);
  template <typename T>
  void AddFixed(uint64_t key, const T& value) {
    Add(key, {reinterpret_cast<const char*>(&value), sizeof(T)});
  }

  // Returns the records for a RecordReader: by key, and then in the order of their adding.
  absl::StatusOr<Tape> Finish();

 private:
  // Sorts as one 128-bit number, of which the key is the high half.
  struct alignas(16) Entry {
    uint32_t size;
    uint32_t offset;
    uint64_t key;
  };

  char* values() const { return reinterpret_cast<char*>(buffer_.data()); }
  void WriteRun();
  Tape Merge(std::span<Tape> runs);

  Workspace* const workspace_;
  const size_t fan_in_;
  Buffer<Entry> buffer_;  // Values fill it from the front, and their entries from the back.
  size_t value_bytes_ = 0;
  size_t entry_count_ = 0;
  TapeWriter writer_;
  std::vector<Tape> runs_;
};

// Reads what a RecordSorter returned, with a page of memory. Not thread-safe.
class RecordReader {
 public:
  // Both start at the first record. See TapeReader for the difference.
  RecordReader(Workspace* workspace, const Tape* tape) : tape_(workspace, tape) { Next(); }
  RecordReader(Workspace* workspace, Tape tape) : tape_(workspace, std::move(tape)) { Next(); }

  bool done() const { return done_; }
  // Whether there is a record, and it has this key.
  bool At(uint64_t key) const { return !done_ && key_ == key; }
  uint64_t key() const { return key_; }
  // Valid until Next().
  std::string_view value() const { return value_; }
  template <typename T>
  T fixed() const {
    return Load<T>(value_.data());
  }

  void Next();

 private:
  bool Take(size_t size, std::string_view* bytes);

  TapeReader tape_;
  std::string_view page_;   // What is left of it.
  std::vector<char> seam_;  // Bytes that straddle pages.
  bool done_ = false;
  uint64_t key_ = 0;
  std::string_view value_;
};

}  // namespace ccf

#endif  // CCF_ENGINE_SORT_RECORD_SORTER_H_
