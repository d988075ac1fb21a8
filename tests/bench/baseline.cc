// The program to beat: what a good programmer would write by hand for one clean file. It has one
// thread, keeps every node in memory, and takes tab-separated ids below 2^32 - 1 on trust.
//
//   bench_baseline solve EDGES LABELS
//       Writes the labels as ccf does, and prints "nodes components largest".
//   bench_baseline solve-matches CSV THRESHOLD LABELS
//       Writes the labels of scored pairs of text ids. See matches_baseline.cc.

#include <algorithm>
#include <charconv>
#include <cstdint>
#include <cstdlib>
#include <fstream>
#include <iostream>
#include <span>
#include <string_view>
#include <vector>

#include "tests/bench/matches_baseline.h"

namespace {

constexpr size_t kChunkBytes = 64 << 10;
constexpr size_t kLongestLine = 22;
constexpr uint32_t kUnseen = UINT32_MAX;

// A union-find in which the smaller root wins, so that no parent exceeds its child.
class Forest {
 public:
  // `ends` holds two ids for each edge.
  void AddEdges(std::span<const uint32_t> ends) {
    if (ends.empty()) return;
    const size_t needed = size_t{std::ranges::max(ends)} + 1;
    if (needed > parents_.size()) parents_.resize(needed, kUnseen);
    // Without a branch, this pass has many cache misses under way at once.
    for (const uint32_t node : ends) parents_[node] = std::min(parents_[node], node);
    for (size_t i = 0; i + 1 < ends.size(); i += 2) {
      const uint32_t left = Root(ends[i]);
      const uint32_t right = Root(ends[i + 1]);
      if (left != right) parents_[std::max(left, right)] = std::min(left, right);
    }
  }

  // Each node's root, or kUnseen.
  std::vector<uint32_t> TakeLabels() {
    for (uint32_t& parent : parents_) {
      if (parent != kUnseen) parent = parents_[parent];
    }
    return std::move(parents_);
  }

 private:
  uint32_t Root(uint32_t node) {
    while (parents_[node] != node) {
      parents_[node] = parents_[parents_[node]];
      node = parents_[node];
    }
    return node;
  }

  std::vector<uint32_t> parents_;
};

// `lines` is empty or ends with a newline.
void ParseIds(std::string_view lines, std::vector<uint32_t>* ids) {
  ids->clear();
  for (const char* next = lines.begin(); next != lines.end(); ++next) {
    uint32_t id = 0;
    for (; *next >= '0'; ++next) id = 10 * id + (*next - '0');
    ids->push_back(id);
  }
}

std::vector<uint32_t> FindLabels(std::istream& in) {
  Forest forest;
  std::vector<char> buffer(kChunkBytes);
  std::vector<uint32_t> ids;
  for (size_t kept = 0; in.read(&buffer[kept], buffer.size() - kept).gcount() > 0;) {
    const std::string_view text(buffer.data(), kept + in.gcount());
    const size_t whole = text.rfind('\n') + 1;
    ParseIds(text.substr(0, whole), &ids);
    forest.AddEdges(ids);
    kept = text.size() - whole;
    std::copy(text.begin() + whole, text.end(), buffer.begin());
  }
  return forest.TakeLabels();
}

void WriteLabels(const std::vector<uint32_t>& labels, std::ostream& out) {
  std::vector<char> buffer(kChunkBytes + kLongestLine);
  char* next = buffer.data();
  for (uint32_t node = 0; node < labels.size(); ++node) {
    if (labels[node] == kUnseen) continue;
    next = std::to_chars(next, next + kLongestLine, node).ptr;
    *next++ = '\t';
    next = std::to_chars(next, next + kLongestLine, labels[node]).ptr;
    *next++ = '\n';
    if (next >= &buffer[kChunkBytes]) {
      out.write(buffer.data(), next - buffer.data());
      next = buffer.data();
    }
  }
  out.write(buffer.data(), next - buffer.data()).flush();
}

void PrintCounts(const std::vector<uint32_t>& labels) {
  std::vector<uint32_t> sizes(labels.size());
  uint64_t nodes = 0;
  uint64_t components = 0;
  uint32_t largest = 0;
  for (const uint32_t label : labels) {
    if (label == kUnseen) continue;
    ++nodes;
    if (sizes[label]++ == 0) ++components;
    largest = std::max(largest, sizes[label]);
  }
  std::cout << nodes << ' ' << components << ' ' << largest << '\n';
}

}  // namespace

int main(int argc, char** argv) {
  if (argc == 5 && std::string_view(argv[1]) == "solve-matches") {
    std::ofstream out(argv[4]);
    if (SolveMatches(argv[2], std::strtod(argv[3], nullptr), out) && out) return 0;
    std::cerr << "cannot read " << argv[2] << " or write " << argv[4] << '\n';
    return 1;
  }
  if (argc != 4 || std::string_view(argv[1]) != "solve") {
    std::cerr << "the usage is at the top of tests/bench/baseline.cc\n";
    return 2;
  }
  std::ifstream in(argv[2]);
  std::ofstream out(argv[3]);
  const std::vector<uint32_t> labels = FindLabels(in);
  WriteLabels(labels, out);
  if (!in.eof() || !out) {
    std::cerr << "cannot read " << argv[2] << " or write " << argv[3] << '\n';
    return 1;
  }
  PrintCounts(labels);
  return 0;
}
