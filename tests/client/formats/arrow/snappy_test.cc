#include "client/formats/arrow/module/snappy.h"

#include <gtest/gtest.h>

#include <optional>
#include <random>
#include <string>
#include <string_view>
#include <vector>

#include "client/formats/arrow/arrow_module.h"
#include "tests/testing.h"

namespace ccf::arrow_module {
namespace {

// The buffers have no spare byte, so that a sanitizer sees any step outside them.
std::optional<std::string> Unpacked(std::string_view text) {
  const std::vector<uint8_t> bytes(text.begin(), text.end());
  std::span<const uint8_t> packed(bytes);
  const std::optional<uint32_t> size = TakeSnappySize(&packed);
  if (!size) return std::nullopt;
  std::vector<uint8_t> out(*size);
  if (!UnpackSnappy(packed, out)) return std::nullopt;
  return std::string(out.begin(), out.end());
}

// Fresh bytes, and repeats of any length from near and far.
std::string RepetitiveBytes(std::mt19937_64& random) {
  std::string bytes;
  for (const size_t size = random() % (1 << random() % 15); bytes.size() < size;) {
    const bool fresh = bytes.empty() || random() % 2 == 0;
    const size_t offset = fresh ? 0 : 1 + random() % (1 << random() % 14) % bytes.size();
    for (size_t left = 1 + random() % (1 << random() % 10); left > 0; --left) {
      bytes.push_back(fresh ? static_cast<char>(random()) : bytes[bytes.size() - offset]);
    }
  }
  return bytes;
}

TEST(SnappyTest, UnpacksWhatArrowHasPackedAndSurvivesDamageToIt) {
  ASSERT_OK_AND_ASSIGN(const ArrowModule* const module, LoadArrowModule());
  std::string scratch;
  for (int seed = 0; seed < 3000; ++seed) {
    std::mt19937_64 random(seed);
    const std::string bytes = RepetitiveBytes(random);
    std::string packed(module->CompressWithSnappy(bytes, &scratch));
    ASSERT_EQ(Unpacked(packed), bytes) << seed;
    EXPECT_EQ(Unpacked(packed.substr(0, random() % packed.size())), std::nullopt) << seed;
    EXPECT_EQ(Unpacked(packed + std::string("\0x", 2)), std::nullopt) << seed;
    if (packed.size() < 4) continue;
    packed[3 + random() % (packed.size() - 3)] = static_cast<char>(random());
    EXPECT_EQ(Unpacked(packed).value_or(bytes).size(), bytes.size()) << seed;
  }
}

TEST(SnappyTest, AnOffsetMayHaveFourBytesButMustLieInTheOutput) {
  using std::string_view_literals::operator""sv;
  EXPECT_EQ(Unpacked("\x07\x04xy\x13\x02\0\0\0"sv), "xyxyxyx");
  EXPECT_EQ(Unpacked("\x07\x04xy\x13\x03\0\0\0"sv), std::nullopt);
  EXPECT_EQ(Unpacked("\x07\x04xy\x13\0\0\0\0"sv), std::nullopt);
}

}  // namespace
}  // namespace ccf::arrow_module
