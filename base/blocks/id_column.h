// Node ids, alone and in packed columns.

#ifndef CCF_BASE_BLOCKS_ID_COLUMN_H_
#define CCF_BASE_BLOCKS_ID_COLUMN_H_

#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

namespace ccf {

// The values are stored on disk.
enum class IdType : uint8_t { kInt = 1, kText = 2 };

// The longest text id.
inline constexpr size_t kMaxIdBytes = 4096;

// One id. Two of the same type compare in id order.
using NodeId = std::variant<int64_t, std::string>;

// A sequence of ids of one type. Int ids take four bytes each while all lie in [0, 2^32), and
// eight from then on. Clear() keeps the memory, so reuse columns. Not thread-safe.
class IdColumn {
 public:
  explicit IdColumn(IdType type = IdType::kInt) : type_(type) {}

  IdType type() const { return type_; }
  size_t size() const { return words_.size() + wide_.size(); }
  bool empty() const { return size() == 0; }
  // The bytes that the ids take, here and encoded.
  size_t bytes() const { return 4 * words_.size() + 8 * wide_.size() + text_.size(); }

  // Empties the column and sets its type.
  void Clear(IdType type);

  int64_t Int(size_t i) const { return narrow() ? words_[i] : wide_[i]; }
  std::string_view Text(size_t i) const {
    const uint32_t begin = i == 0 ? 0 : words_[i - 1];
    return {text_.data() + begin, words_[i] - begin};
  }
  NodeId Id(size_t i) const;
  // In an ascending column, the first row from `begin` on whose id is not less than `id`. Quickest
  // if that is near `begin`.
  size_t LowerBound(int64_t id, size_t begin = 0) const;
  size_t LowerBound(std::string_view id, size_t begin = 0) const;

  void AddInt(int64_t id) {
    if (narrow() && FitsNarrow(id)) {
      words_.push_back(id);
    } else {
      if (narrow()) Widen();
      wide_.push_back(id);
    }
  }
  void AddText(std::string_view id) {
    text_.append(id);
    words_.push_back(text_.size());
  }
  void Add(const NodeId& id);
  // Adds `other`'s i-th id.
  void AddFrom(const IdColumn& other, size_t i) {
    type_ == IdType::kInt ? AddInt(other.Int(i)) : AddText(other.Text(i));
  }

  // Bulk access. An int column has its ids in narrow_ints() if narrow(), else in wide_ints().
  bool narrow() const { return wide_.empty(); }
  std::span<const uint32_t> narrow_ints() const { return words_; }
  std::span<const int64_t> wide_ints() const { return wide_; }
  // A text column has its ids end to end in text_data(), and their ends in text_ends().
  std::string_view text_data() const { return text_; }
  std::span<const uint32_t> text_ends() const { return words_; }

  void AddInts(std::span<const uint32_t> ids);
  void AddInts(std::span<const int64_t> ids);
  // Adds the ids that end at `ends` in `data`, the first of which starts at `begin`.
  void AddTexts(std::string_view data, uint32_t begin, std::span<const uint32_t> ends);
  // Adds `other`'s ids from `begin` up to `end`.
  void AddRange(const IdColumn& other, size_t begin, size_t end);

  void EncodeTo(std::string* out) const;
  // Consumes an encoded column from `in`. Returns false if it is malformed.
  [[nodiscard]] bool DecodeFrom(std::string_view* in);

 private:
  static bool FitsNarrow(int64_t id) { return static_cast<uint64_t>(id) <= UINT32_MAX; }
  void Widen();

  IdType type_;
  std::vector<uint32_t> words_;  // Narrow ids, or the ends of text ids.
  std::vector<int64_t> wide_;
  std::string text_;
};

}  // namespace ccf

#endif  // CCF_BASE_BLOCKS_ID_COLUMN_H_
