#include "client/formats/read/small_int_rows.h"

#ifdef __SSE2__
#include <emmintrin.h>
#endif

#include "base/coding.h"

namespace ccf {

#ifdef __SSE2__

namespace {

constexpr size_t kWordDigits = 8;
constexpr size_t kWindowBytes = 64;
// So many of the longest rows, with CRLF, fit the window.
constexpr int kRowsPerWindow = 3;

// A bit for each byte of the window that is not a digit.
uint64_t FindNonDigits(const char* window) {
  uint64_t bits = 0;
  for (size_t i = 0; i < kWindowBytes; i += sizeof(__m128i)) {
    // This takes the digits to 0x76 to 0x7F, which are the ten largest signed bytes.
    const __m128i moved = _mm_add_epi8(Load<__m128i>(window + i), _mm_set1_epi8(0x7F - '9'));
    bits |= static_cast<uint64_t>(_mm_movemask_epi8(_mm_cmpgt_epi8(_mm_set1_epi8(0x76), moved)))
            << i;
  }
  return bits;
}

template <size_t kMaxDigits>
bool IsCanonical(const char* digits, size_t count) {
  return count - 1 < kMaxDigits && (digits[0] != '0' || count == 1);
}

// The digits at the top of a word, with zeros below them.
uint64_t Align(const char* digits, size_t count) {
  return Load<uint64_t>(digits) << (-8 * count & 63);
}

// Converts two aligned words at once, by joining digits into twos, fours and eights. Returns the
// first's value in the low half.
uint64_t ToValues(uint64_t first, uint64_t second) {
  const __m128i ones = _mm_set_epi64x(second, first) & _mm_set1_epi8(0x0F);
  const __m128i twos = _mm_srli_epi16(_mm_mullo_epi16(ones, _mm_set1_epi16(10 << 8 | 1)), 8);
  const __m128i fours = _mm_madd_epi16(twos, _mm_set1_epi32(1 << 16 | 100));
  return _mm_madd_epi16(_mm_packs_epi32(fours, fours), _mm_set1_epi32(1 << 16 | 10000))[0];
}

// If there is one digit more than a word holds, drops it and returns its value.
uint32_t TakeNinthDigit(const char** digits, size_t* count) {
  const uint32_t has_one = *count > kWordDigits;
  const uint32_t value = has_one * (**digits - '0') * 100'000'000;
  *digits += has_one;
  *count -= has_one;
  return value;
}

template <size_t kMaxDigits>
TakenRows ParseRowsOf(std::string_view text, char separator, uint32_t* sources, uint32_t* targets) {
  static_assert(kRowsPerWindow * (2 * kMaxDigits + 3) < kWindowBytes);
  size_t rows = 0;
  size_t offset = 0;
  while (offset + kWindowBytes <= text.size()) {
    const char* window = text.data() + offset;
    // The top bits stop a search that finds nothing, at a length that is refused.
    uint64_t ends = FindNonDigits(window) | uint64_t{3} << 62;
    const auto next_end = [&ends] {
      const size_t end = static_cast<unsigned>(__builtin_ctzll(ends));
      ends &= ends - 1;
      return end;
    };
    size_t begin = 0;
    for (int i = 0; i < kRowsPerWindow; ++i) {
      const size_t middle = next_end();
      size_t end = next_end();
      const char* source = window + begin;
      const char* target = window + middle + 1;
      size_t source_digits = middle - begin;
      size_t target_digits = end - middle - 1;
      if (!IsCanonical<kMaxDigits>(source, source_digits) ||
          !IsCanonical<kMaxDigits>(target, target_digits) || window[middle] != separator) {
        return {offset + begin, rows};
      }
      if (window[end] != '\n') {
        if (window[end] != '\r' || window[end + 1] != '\n') return {offset + begin, rows};
        end = next_end();
      }
      uint64_t values = 0;
      if constexpr (kMaxDigits > kWordDigits) {
        values = TakeNinthDigit(&source, &source_digits) |
                 uint64_t{TakeNinthDigit(&target, &target_digits)} << 32;
      }
      values += ToValues(Align(source, source_digits), Align(target, target_digits));
      sources[rows] = values;
      targets[rows++] = values >> 32;
      begin = end + 1;
    }
    offset += begin;
  }
  return {offset, rows};
}

}  // namespace

// Allowing for a ninth digit takes time, so that begins only once there is one.
TakenRows ParseSmallIntRows(std::string_view text, char separator, uint32_t* sources,
                            uint32_t* targets) {
  const TakenRows first = ParseRowsOf<kWordDigits>(text, separator, sources, targets);
  const TakenRows rest = ParseRowsOf<kWordDigits + 1>(text.substr(first.bytes), separator,
                                                      sources + first.rows, targets + first.rows);
  return {first.bytes + rest.bytes, first.rows + rest.rows};
}

#else

TakenRows ParseSmallIntRows(std::string_view, char, uint32_t*, uint32_t*) { return {}; }

#endif

}  // namespace ccf
