#include "client/formats/read/marks.h"

#ifdef __x86_64__
#include <immintrin.h>
#endif

#include "base/coding.h"
#include "client/formats/io/text_input.h"

namespace ccf {
namespace {

constexpr size_t kStride = 64;
static_assert(kStride <= TextInput::kPadding);

// The FindMarks functions give a bit for each of kStride bytes that is to be marked. As signed
// chars, control characters and non-ASCII bytes are both below the space.
template <uint64_t (*kFindMarks)(const char*, char)>
[[gnu::always_inline]] inline int32_t* ListMarksBy(std::string_view text, char separator,
                                                   int32_t* out) {
  for (size_t base = 0; base < text.size(); base += kStride) {
    uint64_t bits = kFindMarks(text.data() + base, separator);
    if (text.size() - base < kStride) bits &= (uint64_t{1} << (text.size() - base)) - 1;
    // A fixed number of steps, some of them idle, costs less than a mispredicted branch.
    do {
#pragma GCC unroll 5
      for (int step = 0; step < 5; ++step) {
        *out = base + __builtin_ctzll(bits | uint64_t{1} << 63);
        out += bits != 0;
        bits &= bits - 1;
      }
    } while (bits != 0);
  }
  return out;
}

#ifdef __x86_64__

uint64_t FindMarks(const char* bytes, char separator) {
  uint64_t bits = 0;
#pragma GCC unroll 4
  for (size_t i = 0; i < kStride; i += sizeof(__m128i)) {
    const auto chars = Load<__m128i>(bytes + i);
    const __m128i marked = _mm_cmplt_epi8(chars, _mm_set1_epi8(' ')) |
                           _mm_cmpeq_epi8(chars, _mm_set1_epi8(separator)) |
                           _mm_cmpeq_epi8(chars, _mm_set1_epi8('"'));
    bits |= static_cast<uint64_t>(_mm_movemask_epi8(marked)) << i;
  }
  return bits;
}

[[gnu::target("avx2,bmi")]] inline uint64_t FindMarksAvx2(const char* bytes, char separator) {
  uint64_t bits = 0;
#pragma GCC unroll 2
  for (size_t i = 0; i < kStride; i += sizeof(__m256i)) {
    const __m256i chars = _mm256_loadu_si256(reinterpret_cast<const __m256i*>(bytes + i));
    const __m256i marked = _mm256_cmpgt_epi8(_mm256_set1_epi8(' '), chars) |
                           _mm256_cmpeq_epi8(chars, _mm256_set1_epi8(separator)) |
                           _mm256_cmpeq_epi8(chars, _mm256_set1_epi8('"'));
    bits |= uint64_t{static_cast<uint32_t>(_mm256_movemask_epi8(marked))} << i;
  }
  return bits;
}

[[gnu::target("avx2,bmi")]] int32_t* ListMarksAvx2(std::string_view text, char separator,
                                                   int32_t* out) {
  return ListMarksBy<FindMarksAvx2>(text, separator, out);
}

#else

uint64_t FindMarks(const char* bytes, char separator) {
  uint64_t bits = 0;
  for (size_t i = 0; i < kStride; ++i) {
    const auto c = static_cast<signed char>(bytes[i]);
    bits |= uint64_t{c < ' ' || c == separator || c == '"'} << i;
  }
  return bits;
}

#endif

}  // namespace

int32_t* ListMarks(std::string_view text, char separator, int32_t* out) {
#ifdef __x86_64__
  static const bool kHasAvx2 = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi");
  if (kHasAvx2) return ListMarksAvx2(text, separator, out);
#endif
  return ListMarksBy<FindMarks>(text, separator, out);
}

}  // namespace ccf
