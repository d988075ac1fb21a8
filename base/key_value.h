// Sorted maps from bytes to bytes, which may lie on top of one another.
//
// A layer overrides those below it, and an empty value in it deletes their key:
//
//     top       a=1   b=""
//     bottom    a=0   b=2    c=3
//     stack     a=1          c=3

#ifndef CCF_BASE_KEY_VALUE_H_
#define CCF_BASE_KEY_VALUE_H_

#include <cstddef>
#include <functional>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"

namespace ccf {

// The reasons of two errors that a later read may get past. One is DATA_LOSS in a map that can be
// made again. The other is UNAVAILABLE, once the state that a reader was opened on is gone.
inline constexpr char kIndexDamaged[] = "INDEX_DAMAGED";
inline constexpr char kViewClosed[] = "VIEW_CLOSED";

// Thread-safe, as long as the map does not change.
class KeyValueReader {
 public:
  using Entry = std::pair<std::string, std::string>;
  struct Page {
    std::vector<Entry> entries;  // Ascending.
    std::string next;            // Where the next page begins. After the last, the range's end.
  };
  // It may call the reader.
  using Visitor = absl::FunctionRef<absl::Status(std::string_view key, std::string_view value)>;

  // What an Entry takes in memory besides its bytes.
  static constexpr size_t kEntryBytes = 128;

  virtual ~KeyValueReader() = default;

  virtual absl::StatusOr<std::optional<std::string>> Get(std::string_view key) const = 0;
  // Reads the first entries from `begin` up to `end`, until they take about `bytes` of memory. Each
  // page gets further, but may be empty.
  virtual absl::StatusOr<Page> ReadPage(std::string_view begin, std::string_view end,
                                        size_t bytes) const = 0;

  // Visits the entries whose keys start with `prefix`, and stops at the first error.
  absl::Status ForEach(std::string_view prefix, Visitor visit) const;
};

// The least key above all that start with `prefix`, which must have a byte below 0xFF.
std::string EndOfPrefix(std::string_view prefix);

// A layer in memory.
class KeyValueBuffer final : public KeyValueReader {
 public:
  using Map = std::map<std::string, std::string, std::less<>>;

  void Put(std::string key, std::string value);
  void Delete(std::string key) { Put(std::move(key), {}); }
  // Puts all of `later`'s entries.
  void Take(KeyValueBuffer later);

  const Map& entries() const { return entries_; }
  // The memory that they take.
  size_t bytes() const { return bytes_; }

  absl::StatusOr<std::optional<std::string>> Get(std::string_view key) const override;
  absl::StatusOr<Page> ReadPage(std::string_view begin, std::string_view end,
                                size_t bytes) const override;

 private:
  Map entries_;
  size_t bytes_ = 0;
};

// Several layers, read as one.
class LayerStack final : public KeyValueReader {
 public:
  enum class Deletions { kHide, kShow };

  // The top layer comes first. They must outlive the stack.
  explicit LayerStack(std::vector<const KeyValueReader*> layers,
                      Deletions deletions = Deletions::kHide)
      : layers_(std::move(layers)), deletions_(deletions) {}

  absl::StatusOr<std::optional<std::string>> Get(std::string_view key) const override;
  absl::StatusOr<Page> ReadPage(std::string_view begin, std::string_view end,
                                size_t bytes) const override;

 private:
  const std::vector<const KeyValueReader*> layers_;
  const Deletions deletions_;
};

// Takes entries in the order of their keys.
using EntrySink = std::function<absl::Status(std::string_view key, std::string_view value)>;

// Walks through a range of keys. Its pages grow while they are used, and shrink while they are
// skipped. Not thread-safe.
class KeyValueCursor {
 public:
  KeyValueCursor(const KeyValueReader* reader, std::string begin, std::string end)
      : reader_(*reader), end_(std::move(end)), page_{.next = std::move(begin)} {}

  // The first entry whose key is at least `key`, or null. It never goes back.
  absl::StatusOr<const KeyValueReader::Entry*> Seek(std::string_view key = {});
  // Moves past that entry.
  void Skip() { ++next_; }

 private:
  const KeyValueReader& reader_;
  const std::string end_;
  KeyValueReader::Page page_;
  size_t next_ = 0;
  size_t seeks_ = 0;  // On this page.
};

// Passes on the entries of a cursor, with changes laid over them. Not thread-safe.
class KeyValueMerger {
 public:
  KeyValueMerger(KeyValueCursor old, LayerStack::Deletions deletions, EntrySink sink)
      : old_(std::move(old)), deletions_(deletions), sink_(std::move(sink)) {}

  // Keys must ascend.
  absl::Status Put(std::string_view key, std::string_view value);
  absl::Status Finish() { return PassOnOld(std::nullopt); }

 private:
  absl::Status PassOnOld(std::optional<std::string_view> through);
  absl::Status PassOn(std::string_view key, std::string_view value) const;

  KeyValueCursor old_;
  const LayerStack::Deletions deletions_;
  const EntrySink sink_;
};

}  // namespace ccf

#endif  // CCF_BASE_KEY_VALUE_H_
