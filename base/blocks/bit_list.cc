// A stored list has a count, the least number and a width, and then each number's distance from the
// least, in that many bits. Of ascending numbers it holds the gaps between them instead.

#include "base/blocks/bit_list.h"

#include <algorithm>
#include <bit>
#include <numeric>

#include "base/coding.h"
#include "base/for_each_cpu.h"

namespace ccf {
namespace {

// A list of equal numbers takes no bytes, so only this keeps a damaged count from being allocated.
constexpr uint32_t kMaxListSize = 1 << 20;

// Seven spare bytes let every number be read and written with one 8-byte access.
size_t PaddedBytes(size_t count, int width) { return (count * width + 7) / 8 + 7 + (width == 0); }

}  // namespace

CCF_FOR_EACH_CPU void PutBits(std::span<const uint32_t> numbers, std::string* out) {
  uint32_t least = numbers.empty() ? 0 : UINT32_MAX;
  uint32_t most = 0;
  for (const uint32_t number : numbers) {
    least = std::min(least, number);
    most = std::max(most, number);
  }
  const int width = std::bit_width(most - least);
  PutFixed<uint32_t>(numbers.size(), out);
  PutFixed(least, out);
  PutFixed<uint8_t>(width, out);

  const size_t begin = out->size();
  out->resize(begin + PaddedBytes(numbers.size(), width));
  char* next = out->data() + begin;
  uint64_t pending = 0;
  uint32_t pending_bits = 0;
  const auto put = [&](uint64_t bits, int count) {
    pending |= bits << pending_bits;
    pending_bits += count;
    Store(pending, next);
    next += pending_bits / 8;
    pending >>= pending_bits / 8 * 8;
    pending_bits %= 8;
  };
  constexpr int kWidestPair = 28;  // Two such numbers fit 64 bits beside 7 that are pending.
  size_t i = width == 0 ? numbers.size() : 0;
  for (; width <= kWidestPair && i + 1 < numbers.size(); i += 2)
    put((numbers[i] - least) | uint64_t{numbers[i + 1] - least} << width, 2 * width);
  for (; i < numbers.size(); ++i) put(numbers[i] - least, width);
}

CCF_FOR_EACH_CPU bool GetBits(std::string_view* in, std::vector<uint32_t>* numbers) {
  uint32_t count;
  uint32_t least;
  uint8_t width;
  if (!GetFixed(in, &count) || !GetFixed(in, &least) || !GetFixed(in, &width)) return false;
  if (count > kMaxListSize || width > 32 || in->size() < PaddedBytes(count, width)) return false;
  numbers->resize(count);
  const char* const bits = in->data();
  const uint64_t mask = (uint64_t{1} << width) - 1;
  const size_t step = width;
  for (size_t at = 0; uint32_t & number : *numbers) {
    number = least + (Load<uint64_t>(bits + at / 8) >> at % 8 & mask);
    at += step;
  }
  in->remove_prefix(PaddedBytes(count, width));
  return true;
}

void PutAscending(std::span<const uint32_t> numbers, std::string* out) {
  std::vector<uint32_t> gaps(numbers.size());
  for (size_t i = 1; i < numbers.size(); ++i) gaps[i] = numbers[i] - numbers[i - 1];
  PutFixed(numbers.empty() ? 0 : numbers.front(), out);
  PutBits(gaps, out);
}

bool GetAscending(std::string_view* in, std::vector<uint32_t>* numbers) {
  uint32_t first;
  if (!GetFixed(in, &first) || !GetBits(in, numbers)) return false;
  std::inclusive_scan(numbers->begin(), numbers->end(), numbers->begin(), std::plus(), first);
  return true;
}

}  // namespace ccf
