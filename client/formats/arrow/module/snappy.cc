// The format is a series of elements, each a literal or a copy of earlier output. The low two bits
// of an element's first byte, its tag, say which kind it is.

#include "client/formats/arrow/module/snappy.h"

#include <algorithm>
#include <array>
#include <cstring>

#include "base/coding.h"

namespace ccf::arrow_module {
namespace {

enum ElementKind { kLiteral, kCopyWithOneByte, kCopyWithTwoBytes, kCopyWithFourBytes };

// A longer literal has its length after the tag.
constexpr size_t kLongestShortLiteral = 60;
// Far from the ends, a short element is moved as so many bytes, which needs no branch.
constexpr size_t kLongestCopy = 64;
constexpr size_t kPiece = 16;

// What a tag says of a copy whose offset has one or two bytes. Those two kinds come in no order
// that a branch could predict. Other tags get an offset that is too small.
struct ShortCopy {
  // The offset is the next two bytes under `mask`, with `high_bits`.
  uint16_t mask = 0;
  uint16_t high_bits = 0;
  uint16_t length = 0;
  uint16_t least_offset = 1;  // At which the copy can be moved in pieces.
};

constexpr auto kShortCopies = [] {
  std::array<ShortCopy, 256> copies = {};
  for (size_t tag = 0; tag < copies.size(); ++tag) {
    ShortCopy& copy = copies[tag];
    if ((tag & 3) == kCopyWithOneByte) {
      copy.mask = 0xFF;
      copy.high_bits = tag >> 5 << 8;
      copy.length = (tag >> 2 & 7) + 4;
    } else if ((tag & 3) == kCopyWithTwoBytes) {
      copy.mask = 0xFFFF;
      copy.length = (tag >> 2) + 1;
    }
    copy.least_offset = std::clamp<size_t>(copy.length, 1, kPiece);
  }
  return copies;
}();

// The source and the target may overlap, but not within the bytes that matter.
void MovePiece(const uint8_t* from, uint8_t* to) {
  uint8_t piece[kPiece];
  std::memcpy(piece, from, kPiece);
  std::memcpy(to, piece, kPiece);
}

class Unpacker {
 public:
  Unpacker(std::span<const uint8_t> packed, std::span<uint8_t> out)
      : in_(packed.data()),
        in_end_(in_ + packed.size()),
        out_begin_(out.data()),
        out_(out_begin_),
        out_end_(out_ + out.size()) {}

  bool Run() {
    while (in_ < in_end_) {
      TakeCommonElements();
      if (in_ < in_end_ && !TakeAnyElement()) return false;
    }
    return out_ == out_end_;
  }

 private:
  size_t in_left() const { return in_end_ - in_; }
  size_t out_left() const { return out_end_ - out_; }

  // Stops near an end, and at an element that needs more care. A literal is nearly always followed
  // by a copy, so each turn takes one of each.
  void TakeCommonElements() {
    constexpr size_t kMargin = 2 * kLongestCopy;
    if (in_left() <= kMargin || out_left() <= kMargin) return;
    const uint8_t* const in_limit = in_end_ - kMargin;
    const uint8_t* const out_limit = out_end_ - kMargin;
    const uint8_t* const out_begin = out_begin_;
    const uint8_t* in = in_;
    uint8_t* out = out_;
    while (in < in_limit && out < out_limit) {
      if ((*in & 3) == kLiteral) {
        const size_t length = (*in >> 2) + 1;
        if (length > kLongestShortLiteral) break;
        std::memcpy(out, in + 1, 2 * kPiece);
        if (length > 2 * kPiece) std::memcpy(out, in + 1, kLongestCopy);
        in += 1 + length;
        out += length;
      }
      const ShortCopy copy = kShortCopies[*in];
      const size_t kind = *in & 3;
      const size_t offset =
          (Load<uint16_t>(reinterpret_cast<const char*>(in) + 1) & copy.mask) | copy.high_bits;
      if (offset > static_cast<size_t>(out - out_begin) || offset < copy.least_offset) break;
      MovePiece(out - offset, out);
      if (copy.length > kPiece) {
        for (size_t i = kPiece; i < kLongestCopy; i += kPiece) MovePiece(out - offset + i, out + i);
      }
      in += 1 + kind;
      out += copy.length;
    }
    in_ = in;
    out_ = out;
  }

  bool TakeAnyElement() {
    const size_t tag = *in_++;
    size_t length = (tag >> 2) + 1;
    if ((tag & 3) == kLiteral) {
      if (length > kLongestShortLiteral) {
        if (!TakeNumber(length - kLongestShortLiteral, &length)) return false;
        ++length;
      }
      if (length > in_left() || length > out_left()) return false;
      std::memcpy(out_, in_, length);
      in_ += length;
      out_ += length;
      return true;
    }
    size_t offset;
    if (!TakeNumber((tag & 3) == kCopyWithFourBytes ? 4 : tag & 3, &offset)) return false;
    if ((tag & 3) == kCopyWithOneByte) {
      length = (tag >> 2 & 7) + 4;
      offset |= tag >> 5 << 8;
    }
    if (offset == 0 || offset > static_cast<size_t>(out_ - out_begin_) || length > out_left())
      return false;
    // A copy may repeat its own output, so the stretch that can be moved at once doubles.
    const uint8_t* const from = out_ - offset;
    while (length > 0) {
      const size_t count = std::min<size_t>(length, out_ - from);
      std::memcpy(out_, from, count);
      out_ += count;
      length -= count;
    }
    return true;
  }

  bool TakeNumber(size_t bytes, size_t* number) {
    if (bytes > in_left()) return false;
    *number = 0;
    for (size_t i = 0; i < bytes; ++i) *number |= size_t{*in_++} << 8 * i;
    return true;
  }

  const uint8_t* in_;
  const uint8_t* const in_end_;
  uint8_t* const out_begin_;
  uint8_t* out_;
  uint8_t* const out_end_;
};

}  // namespace

std::optional<uint32_t> TakeSnappySize(std::span<const uint8_t>* packed) {
  constexpr size_t kMostSizeBytes = 5;
  uint64_t size = 0;
  for (size_t i = 0; i < std::min(kMostSizeBytes, packed->size()); ++i) {
    size |= uint64_t{(*packed)[i] & 0x7FU} << 7 * i;
    if ((*packed)[i] >= 0x80) continue;
    *packed = packed->subspan(i + 1);
    // The longest copy takes three bytes.
    if (size > INT32_MAX || size > packed->size() * kLongestCopy / 3) break;
    return size;
  }
  return std::nullopt;
}

bool UnpackSnappy(std::span<const uint8_t> packed, std::span<uint8_t> out) {
  return Unpacker(packed, out).Run();
}

}  // namespace ccf::arrow_module
