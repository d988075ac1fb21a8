#include "report/size_ranges.h"

#include "absl/strings/str_cat.h"
#include "base/format.h"

namespace ccf::report {
namespace {

constexpr int kMostExactSizes = 12;

size_t SizeClass(int64_t size) { return size <= 2 ? size : 2 + absl::StrCat(size).size(); }

}  // namespace

std::vector<SizeRange> SizeRanges(const v1::SizeDistribution& distribution) {
  const auto& sizes = distribution.sizes();
  std::vector<SizeRange> ranges;
  for (int first = 0, next = 0; first < sizes.size(); first = next) {
    SizeRange& range = ranges.emplace_back(SizeRange{FormatCount(sizes[first])});
    do {
      range.components += distribution.counts(next);
      range.nodes += distribution.counts(next) * sizes[next];
      ++next;
    } while (next < sizes.size() && sizes.size() > kMostExactSizes &&
             SizeClass(sizes[next]) == SizeClass(sizes[first]));
    if (next > first + 1) absl::StrAppend(&range.sizes, " to ", FormatCount(sizes[next - 1]));
  }
  return ranges;
}

}  // namespace ccf::report
