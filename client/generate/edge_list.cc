#include "client/generate/edge_list.h"

#include <algorithm>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "base/decimal.h"
#include "base/text.h"
#include "client/generate/random.h"

namespace ccf::generate {
namespace {

constexpr size_t kMaxPrefixBytes = 200;
constexpr std::string_view kPrefixPunctuation = "_-.:/";
constexpr int kSparseBits = 63;
constexpr size_t kUuidBytes = 36;  // No other id needs as much room to be written.

// Writes the `digits` lowest hexadecimal digits of `value`.
char* PutHex(uint64_t value, int digits, char* out) {
  for (int i = digits - 1; i >= 0; --i, value >>= 4) out[i] = "0123456789abcdef"[value & 15];
  return out + digits;
}

inline char* PutId(uint32_t node, const LineFormat& format, char* out) {
  out = std::copy(format.prefix.begin(), format.prefix.end(), out);
  if (format.id_style == IdStyle::kDense) return PutUnsigned(node, out);
  if (format.id_style == IdStyle::kUuid) return PutUuid(node, out);
  return PutUnsigned(Scramble(uint64_t{node} + 1, kSparseBits), out);
}

// The mean number of decimal digits of the numbers from `begin` up to `end`.
double MeanDigits(double begin, double end) {
  double digits = 1;
  for (uint64_t power = 10; static_cast<double>(power) < end; power *= 10) {
    digits += (end - std::max<double>(begin, power)) / (end - begin);
  }
  return digits;
}

double MeanIdBytes(uint64_t begin, uint64_t end, IdStyle style) {
  constexpr double kMeanSparseDigits = 18.88;
  if (style == IdStyle::kDense) return MeanDigits(begin, end);
  return style == IdStyle::kUuid ? kUuidBytes : kMeanSparseDigits;
}

}  // namespace

char* PutUuid(uint64_t node, char* out) {
  const uint64_t high = Scramble(node + 1, 64);
  const uint64_t low = Scramble(high, 64);
  out = PutHex(high >> 32, 8, out);
  for (const uint64_t group : {high >> 16, high, low >> 48}) {
    *out++ = '-';
    out = PutHex(group, 4, out);
  }
  *out++ = '-';
  return PutHex(low, 12, out);
}

absl::Status CheckLineFormat(const LineFormat& format) {
  const auto is_plain = [](char c) {
    return absl::ascii_isalnum(c) || kPrefixPunctuation.find(c) != std::string_view::npos;
  };
  if (format.prefix.size() <= kMaxPrefixBytes && std::ranges::all_of(format.prefix, is_plain)) {
    return absl::OkStatus();
  }
  return absl::InvalidArgumentError(
      absl::StrCat("--prefix ", Quote(format.prefix), " will not do: use at most ", kMaxPrefixBytes,
                   " ASCII letters, digits and any of ", std::string(kPrefixPunctuation)));
}

double EstimateEdgeListBytes(const GraphSpec& spec, const LineFormat& format) {
  const uint64_t first_source = spec.shape == Shape::kStar ? spec.nodes - 1 : 0;
  const double line_bytes = MeanIdBytes(first_source, spec.nodes, format.id_style) +
                            MeanIdBytes(0, spec.nodes, format.id_style) +
                            2 * (format.prefix.size() + 1);
  return line_bytes * spec.edges;
}

absl::Status WriteEdgeList(const GraphSpec& spec, const LineFormat& format,
                           absl::FunctionRef<absl::Status(std::string_view)> write) {
  std::string buffer(kBatchEdges * 2 * (format.prefix.size() + kUuidBytes + 1), '\0');
  return GenerateEdges(spec, [&](std::span<const Edge> edges) {
    char* out = buffer.data();
    for (const Edge& edge : edges) {
      out = PutId(edge.source, format, out);
      *out++ = format.separator;
      out = PutId(edge.target, format, out);
      *out++ = '\n';
    }
    return write({buffer.data(), out});
  });
}

}  // namespace ccf::generate
