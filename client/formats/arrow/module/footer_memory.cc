#include "client/formats/arrow/module/footer_memory.h"

#include <algorithm>

namespace ccf::arrow_module {
namespace {

// Walks over values in Thrift's compact protocol. After a fault, all that it reads is zero.
class ItemCounter {
 public:
  explicit ItemCounter(std::string_view bytes) : rest_(bytes) { SkipStruct(/*depth=*/0); }

  // The structs in the lists of the footer itself, and in those of its row groups.
  int64_t items() const { return items_; }

 private:
  enum Kind { kTrue = 1, kFalse, kByte, kI16, kI32, kI64, kDouble, kBinary, kList, kStruct = 12 };
  static constexpr int kRowGroupDepth = 2;
  static constexpr int kMaxDepth = 64;

  void SkipStruct(int depth) {
    for (uint8_t head = Byte(); head != 0; head = Byte()) {
      if (head >> 4 == 0) Varint();  // The field's number.
      if ((head & 15) > kFalse) Skip(head & 15, depth);
    }
  }

  void SkipList(int depth) {
    const uint8_t head = Byte();
    for (uint64_t left = head >> 4 == 15 ? Varint() : head >> 4; left > 0 && !rest_.empty();
         --left) {
      items_ += (head & 15) == kStruct && depth <= kRowGroupDepth + 1;
      Skip(head & 15, depth);
    }
  }

  void Skip(int kind, int depth) {
    if (kind <= kByte) {
      Drop(1);
    } else if (kind <= kI64) {
      Varint();
    } else if (kind <= kBinary) {
      Drop(kind == kDouble ? sizeof(double) : Varint());
    } else if (kind == kList && depth < kMaxDepth) {
      SkipList(depth + 1);
    } else if (kind == kStruct && depth < kMaxDepth) {
      SkipStruct(depth + 1);
    } else {
      rest_ = {};
    }
  }

  void Drop(uint64_t bytes) { rest_.remove_prefix(std::min<uint64_t>(bytes, rest_.size())); }

  uint8_t Byte() {
    const uint8_t byte = rest_.empty() ? 0 : rest_[0];
    Drop(1);
    return byte;
  }

  uint64_t Varint() {
    uint64_t value = 0;
    for (int shift = 0; shift < 64; shift += 7) {
      const uint64_t byte = Byte();
      value |= (byte & 0x7F) << shift;
      if (byte < 0x80) break;
    }
    return value;
  }

  std::string_view rest_;
  int64_t items_ = 0;
};

}  // namespace

// The bytes themselves are held as they are read, and as the strings that they become.
int64_t FooterMemory(std::string_view footer) {
  return 2 * std::ssize(footer) + kFooterItemBytes * ItemCounter(footer).items();
}

}  // namespace ccf::arrow_module
