// Sorts the entries of a map by their keys, which may be any text.

#ifndef CCF_ENGINE_SORT_ENTRY_SORTER_H_
#define CCF_ENGINE_SORT_ENTRY_SORTER_H_

#include <string_view>
#include <vector>

#include "base/key_value.h"
#include "engine/runtime/tape.h"

namespace ccf {

// An external merge sort on one thread. As with any tape, an error fails the workspace. Not
// thread-safe.
class EntrySorter {
 public:
  // Holds up to `memory_bytes`, which must cover four pages.
  EntrySorter(Workspace* workspace, uint64_t memory_bytes);

  // Each of the two must fit a page.
  void Add(std::string_view key, std::string_view value);

  // Gives `sink` each key once, with the greatest of its values.
  absl::Status Finish(const EntrySink& sink);

 private:
  struct Entry {
    uint32_t offset;
    uint16_t key_size;
    uint16_t value_size;
  };

  char* text() const { return reinterpret_cast<char*>(buffer_.data()); }
  void WriteRun();
  absl::Status Merge(std::vector<Tape> runs, const EntrySink& sink);

  Workspace* const workspace_;
  const size_t fan_in_;
  Buffer<Entry> buffer_;  // Text fills it from the front, and entries from the back.
  size_t text_bytes_ = 0;
  size_t entry_count_ = 0;
  TapeWriter writer_;
  std::vector<Tape> runs_;
};

}  // namespace ccf

#endif  // CCF_ENGINE_SORT_ENTRY_SORTER_H_
