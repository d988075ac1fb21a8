// Sequences of records that may be larger than memory.
//
// Readers and writers sit in the innermost loops, so they return no status. An error fails the
// workspace; from then on writes are dropped and reads give zeros. Check Workspace::status() before
// relying on what was read.

#ifndef CCF_ENGINE_RUNTIME_TAPE_H_
#define CCF_ENGINE_RUNTIME_TAPE_H_

#include <algorithm>
#include <cstdint>
#include <span>
#include <string_view>
#include <type_traits>
#include <utility>
#include <vector>

#include "base/coding.h"
#include "engine/runtime/prefetch.h"
#include "engine/runtime/workspace.h"

namespace ccf {

inline constexpr size_t kTapePrefetchBytes = 96;

// A list of pages, which are freed with it. No record straddles two pages.
class Tape {
 public:
  Tape() = default;
  Tape(Tape&& other) noexcept { *this = std::move(other); }
  Tape& operator=(Tape&& other) noexcept;
  ~Tape();

  // How many records a page holds, if all have the type T. Every page but the last is then full.
  template <typename T>
  static size_t PerPage(const Workspace* workspace) {
    return (workspace->page_bytes() - PageStore::kHeaderBytes) / sizeof(T);
  }

  size_t page_count() const { return pages_.size(); }
  uint64_t bytes() const { return bytes_; }

  // Returns a page's records, in `buffer`, which has Workspace::page_bytes(). Thread-safe.
  std::string_view ReadPage(size_t index, const Buffer<char>& buffer) const;
  // The same, for the last time: frees the page. Threads may take different pages at once.
  std::string_view TakePage(size_t index, const Buffer<char>& buffer);

 private:
  friend class TapeWriter;
  static constexpr PageStore::PageId kTaken = UINT32_MAX;

  Workspace* workspace_ = nullptr;
  uint32_t tag_ = 0;  // Of the first page. The others count up from it.
  uint64_t bytes_ = 0;
  std::vector<PageStore::PageId> pages_;
};

// Views a page of records that all have the type T.
template <typename T>
std::span<const T> RecordsOf(std::string_view page) {
  return {reinterpret_cast<const T*>(page.data()), page.size() / sizeof(T)};
}

// Takes a page of memory from its first write until Finish(). Not thread-safe.
class TapeWriter {
 public:
  explicit TapeWriter(Workspace* workspace) : workspace_(workspace) {}

  // Writes a trivially copyable value, or a std::string_view that fits a page.
  template <typename T>
  void Put(T value) {
    Format(value, Extend(RecordBytes(value)));
  }
  // Writes each of `values`.
  template <typename T>
  void PutAll(std::span<const T> values) {
    while (!values.empty()) {
      if (room() < sizeof(T)) TurnPage();
      const size_t count = std::min(values.size(), room() / sizeof(T));
      std::memcpy(Extend(count * sizeof(T)), values.data(), count * sizeof(T));
      values = values.subspan(count);
    }
  }
  // Returns the place for a record of `size` bytes, which must fit a page.
  char* Extend(size_t size) {
    if (room() < size) TurnPage();
    return std::exchange(next_, next_ + size);
  }

  // For a caller that writes to more tapes in turn than the processor can follow by itself.
  void PrefetchAhead() const { Prefetch(next_ + kTapePrefetchBytes); }

  // What is left of the page.
  size_t room() const { return end_ - next_; }
  // Ends the page, so that the next record starts a new one.
  void TurnPage();
  // The index of the page that the last record went to.
  size_t page_index() const { return tape_.page_count(); }

  // Returns what was written, and starts a new tape.
  Tape Finish();

  // The size of the record that Put() makes, and the record itself.
  template <typename T>
  static size_t RecordBytes(T /*value*/) {
    return sizeof(T);
  }
  static size_t RecordBytes(std::string_view text) { return sizeof(uint16_t) + text.size(); }
  template <typename T>
  static void Format(T value, char* record) {
    Store(value, record);
  }
  static void Format(std::string_view text, char* record) {
    Store<uint16_t>(text.size(), record);
    text.copy(record + sizeof(uint16_t), text.size());
  }

 private:
  void StorePage();

  char* next_ = nullptr;
  char* end_ = nullptr;
  Workspace* workspace_;
  Buffer<char> buffer_;
  Tape tape_;
  bool spilled_ = false;
};

// Reads a tape from start to end, with a page of memory. Not thread-safe.
class TapeReader {
 public:
  // Leaves the tape as it is. It must outlive the reader.
  TapeReader(Workspace* workspace, const Tape* tape) : workspace_(workspace), borrowed_(tape) {}
  // Frees each page as it goes.
  TapeReader(Workspace* workspace, Tape tape) : workspace_(workspace), owned_(std::move(tape)) {}

  // Whether there is another record.
  bool More() { return next_ != end_ || TurnPage(); }

  // Reads what Put() wrote. A std::string_view is valid until the next call.
  template <typename T>
  T Get() {
    return More() ? Parse<T>(&next_) : T{};
  }
  // As TapeWriter's.
  void PrefetchAhead() const { Prefetch(next_ + kTapePrefetchBytes); }

  // Reads what is left of the page, or else the next one. Empty at the end.
  template <typename T>
  std::span<const T> GetSome() {
    if (!More()) return {};
    const char* const begin = std::exchange(next_, end_);
    return RecordsOf<T>({begin, end_});
  }

  // Reads as many records as fit `out`, from one page. Returns how many, which is 0 at the end.
  template <typename T>
  size_t GetInto(std::span<T> out) {
    if (!More()) return 0;
    size_t count = 0;
    const char* next = next_;
    while (count < out.size() && next != end_) out[count++] = Parse<T>(&next);
    next_ = next;
    return count;
  }

  // Fills `out` with what PutAll() wrote.
  template <typename T>
  void GetAll(std::span<T> out) {
    while (!out.empty() && More()) {
      const size_t count = std::min<size_t>(out.size(), (end_ - next_) / sizeof(T));
      std::memcpy(out.data(), std::exchange(next_, next_ + count * sizeof(T)), count * sizeof(T));
      out = out.subspan(count);
    }
    std::ranges::fill(out, T{});
  }

  // Reads what Put() wrote at `*record`, and moves past it.
  template <typename T>
  static T Parse(const char** record) {
    if constexpr (std::is_same_v<T, std::string_view>) {
      const std::string_view text(*record + sizeof(uint16_t), Load<uint16_t>(*record));
      *record = text.data() + text.size();
      return text;
    } else {
      return Load<T>(std::exchange(*record, *record + sizeof(T)));
    }
  }

 private:
  bool TurnPage();

  const char* next_ = nullptr;
  const char* end_ = nullptr;
  Workspace* workspace_;
  const Tape* borrowed_ = nullptr;
  Tape owned_;
  size_t next_page_ = 0;
  Buffer<char> buffer_;
};

// Visits a tape of records that all have the type T, until the workspace fails.
template <typename T, typename Visit>
absl::Status ForEachRecord(const Tape& tape, Workspace* workspace, Visit visit) {
  for (TapeReader reader(workspace, &tape); reader.More() && workspace->status().ok();) {
    for (const T& record : reader.GetSome<T>()) visit(record);
  }
  return workspace->status();
}

// Visits every page of `tapes` on the workspace's threads, in no order, with a page of memory for
// each thread. TakePages() frees them as it goes.
using PageVisitor = absl::FunctionRef<absl::Status(int thread, std::string_view page)>;
absl::Status ReadPages(Workspace* workspace, const std::vector<Tape>& tapes, PageVisitor visit);
absl::Status TakePages(Workspace* workspace, std::vector<Tape> tapes, PageVisitor visit);

// Makes `count` writers.
std::vector<TapeWriter> MakeWriters(Workspace* workspace, size_t count);
// Finishes each of `writers`.
std::vector<Tape> FinishAll(std::span<TapeWriter> writers);
// Makes a reader for each of `tapes` that frees it as it goes.
std::vector<TapeReader> MakeReaders(Workspace* workspace, std::vector<Tape> tapes);

}  // namespace ccf

#endif  // CCF_ENGINE_RUNTIME_TAPE_H_
