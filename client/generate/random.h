// Random numbers that are the same on every platform, which <random>'s distributions are not.

#ifndef CCF_CLIENT_GENERATE_RANDOM_H_
#define CCF_CLIENT_GENERATE_RANDOM_H_

#include <bit>
#include <cstdint>
#include <numeric>

namespace ccf::generate {

// A bijection of the numbers below 2^bits that looks random. `bits` is from 1 to 64. Each step can
// be undone: an odd multiplier, and an exclusive or with the upper half. The multipliers are
// SplitMix64's (Steele, Lea and Flood, 2014).
constexpr uint64_t Scramble(uint64_t x, int bits) {
  const uint64_t mask = UINT64_MAX >> (64 - bits);
  const int half = (bits + 1) / 2;
  x = ((x ^ (x >> half)) * 0xbf58476d1ce4e5b9) & mask;
  x = ((x ^ (x >> half)) * 0x94d049bb133111eb) & mask;
  return x ^ (x >> half);
}

// Reads `*fraction` as a number in [0, 1), and takes its first digit in the given base.
inline uint64_t TakeDigit(uint64_t* fraction, uint64_t base) {
  const auto product = static_cast<__uint128_t>(*fraction) * base;
  *fraction = static_cast<uint64_t>(product);
  return product >> 64;
}

// A seeded stream of random numbers. Not thread-safe.
class Random {
 public:
  explicit Random(uint64_t seed) : state_(Scramble(seed, 64)) {}

  uint64_t Next() { return Scramble(state_ += 0x9e3779b97f4a7c15, 64); }
  uint64_t Below(uint64_t bound) {
    uint64_t fraction = Next();
    return TakeDigit(&fraction, bound);
  }

 private:
  uint64_t state_;
};

// A random bijection of the numbers below `count`, which is from 2 to 2^32, in constant memory.
// It scrambles those below the largest power of two that fits, and then multiplies every number by
// a factor that is coprime to `count`.
class Shuffle {
 public:
  Shuffle(uint64_t count, Random& random)
      : count_(count), bits_(std::bit_width(count) - 1), key_(random.Next() >> (64 - bits_)) {
    while (std::gcd(factor_, count) != 1) factor_ = random.Below(count);
  }

  uint64_t operator()(uint64_t x) const {
    const uint64_t scrambled = Scramble(x ^ key_, bits_);
    const uint64_t covered = -static_cast<uint64_t>(x >> bits_ == 0);  // A branch would mispredict.
    return ((scrambled & covered) | (x & ~covered)) * factor_ % count_;
  }

 private:
  uint64_t count_;
  int bits_;
  uint64_t key_;
  uint64_t factor_ = 0;
};

}  // namespace ccf::generate

#endif  // CCF_CLIENT_GENERATE_RANDOM_H_
