// The benchmark's graphs that `ccf generate` does not make. They go to standard output.
//
//   bench_generate matches RECORDS PAIRS SEED        a matcher's CSV: pairs of UUIDs with scores
//   bench_generate mail-matches RECORDS PAIRS SEED   the same with ids like e-mail addresses
//   bench_generate buckets DOCUMENTS BANDS SEED      MinHash's CSV: a row for each document and
//   band bench_generate rmat|uniform NODES EDGES SEED     tab-separated ids bench_generate
//   shuffled-chain|shuffled-star|shuffled-grid|shuffled-pairs NODES 0 SEED
//                                                    the same, with ids and rows in random order

#include <algorithm>
#include <bit>
#include <cstdio>
#include <string>
#include <string_view>
#include <vector>

#include "absl/strings/numbers.h"
#include "base/decimal.h"
#include "client/generate/edge_list.h"
#include "client/generate/random.h"
#include "client/generate/shapes.h"

namespace ccf::generate {
namespace {

// One pair in this many joins two records at random, with a low score.
constexpr uint64_t kPairsPerFalseMatch = 50;
// In one band out of this many, a document falls into the bucket of its entity.
constexpr uint64_t kBandsPerCollision = 5;

uint64_t Hash(uint64_t x) { return Scramble(x + 1, 64); }

// Buffers standard output.
class Lines {
 public:
  ~Lines() { Flush(); }

  // `put` writes a line of at most kMaxLineBytes, and returns its end.
  void Add(auto put) {
    next_ = put(next_);
    *next_++ = '\n';
    if (next_ + kMaxLineBytes > buffer_.data() + buffer_.size()) Flush();
  }

 private:
  static constexpr size_t kMaxLineBytes = 256;

  void Flush() {
    std::fwrite(buffer_.data(), 1, next_ - buffer_.data(), stdout);
    next_ = buffer_.data();
  }

  std::vector<char> buffer_ = std::vector<char>(1 << 20);
  char* next_ = buffer_.data();
};

char* Put(std::string_view text, char* out) { return std::ranges::copy(text, out).out; }

// The records that stand for one person or text. They are consecutive.
struct Entity {
  uint64_t first;
  uint64_t size;
};

// Most entities are small. The size is a power of two, and holds for a run of kLargest records.
Entity EntityOf(uint64_t record) {
  constexpr uint64_t kLargest = 64;
  const uint64_t halvings = std::countr_zero(Hash(record / kLargest));
  const uint64_t size = halvings < 4 ? 2 << halvings : kLargest;
  return {record / size * size, size};
}

// Of many lengths, and alike at both ends, which a prefix sort and a weak hash both dislike.
char* PutAddress(uint64_t record, char* out) {
  constexpr std::string_view kSyllables[] = {"an", "bel", "co", "da", "el",  "fer", "gi", "han",
                                             "is", "jo",  "ka", "li", "mar", "no",  "ru", "su"};
  constexpr std::string_view kDomains[] = {"@example.com", "@example.org", "@staff.example.net"};
  uint64_t fraction = Hash(record);
  out = Put("email:", out);
  for (uint64_t left = 2 + TakeDigit(&fraction, 6); left > 0; --left) {
    out = Put(kSyllables[TakeDigit(&fraction, std::size(kSyllables))], out);
  }
  out = PutUnsigned(Scramble(record, 32), out);  // Keeps the addresses distinct.
  return Put(kDomains[TakeDigit(&fraction, std::size(kDomains))], out);
}

// True matches score from 0.5 to 1, and false ones from 0.1 to 0.7.
void WriteMatches(uint64_t records, uint64_t pairs, char* (*put_id)(uint64_t, char*),
                  Random& random) {
  Lines lines;
  lines.Add([](char* out) { return Put("unique_id_l,unique_id_r,match_probability", out); });
  for (uint64_t i = 0; i < pairs; ++i) {
    const uint64_t left = random.Below(records);
    const Entity entity = EntityOf(left);
    const bool is_true = random.Below(kPairsPerFalseMatch) != 0;
    const uint64_t right =
        is_true ? entity.first + (left + 1 + random.Below(entity.size - 1)) % entity.size
                : random.Below(records);
    const uint64_t millionths =
        is_true ? 500'000 + random.Below(500'000) : 100'000 + random.Below(600'000);
    lines.Add([&](char* out) {
      out = put_id(right, Put(",", put_id(left, out)));
      return PutUnsigned(millionths, Put(",0.", out));
    });
  }
}

void WriteBuckets(uint64_t documents, uint64_t bands, Random& random) {
  Lines lines;
  lines.Add([](char* out) { return Put("doc_id,band,bucket", out); });
  for (uint64_t document = 0; document < documents; ++document) {
    const uint64_t id = Scramble(document + 1, 63);
    const uint64_t shared = Hash(EntityOf(document).first);
    for (uint64_t band = 0; band < bands; ++band) {
      const uint64_t bucket = random.Below(kBandsPerCollision) == 0 ? shared : random.Next();
      lines.Add([&](char* out) {
        return PutUnsigned(bucket, Put(",", PutUnsigned(band, Put(",", PutUnsigned(id, out)))));
      });
    }
  }
}

void WriteShape(const GraphSpec& spec) {
  const auto write = [](std::string_view text) {
    std::fwrite(text.data(), 1, text.size(), stdout);
    return absl::OkStatus();
  };
  WriteEdgeList(spec, {}, write).IgnoreError();
}

std::vector<Edge> EdgesOf(Shape shape, uint64_t nodes) {
  std::vector<Edge> all;
  const auto keep = [&](std::span<const Edge> edges) {
    all.insert(all.end(), edges.begin(), edges.end());
    return absl::OkStatus();
  };
  GenerateEdges({.shape = shape, .nodes = nodes}, keep).IgnoreError();
  return all;
}

std::vector<Edge> DisjointPairs(uint64_t nodes) {
  std::vector<Edge> pairs(nodes / 2);
  for (uint32_t i = 0; i < pairs.size(); ++i) pairs[i] = {2 * i, 2 * i + 1};
  return pairs;
}

void WriteShuffled(std::vector<Edge> edges, uint64_t nodes, Random& random) {
  for (size_t i = edges.size(); i > 1; --i) std::swap(edges[i - 1], edges[random.Below(i)]);
  const Shuffle rename(nodes, random);
  Lines lines;
  for (const Edge& edge : edges) {
    lines.Add([&](char* out) {
      return PutUnsigned(rename(edge.target), Put("\t", PutUnsigned(rename(edge.source), out)));
    });
  }
}

// Returns false if there is no such kind.
bool Generate(std::string_view kind, uint64_t nodes, uint64_t count, uint64_t seed) {
  Random random(seed);
  if (kind == "matches" || kind == "mail-matches") {
    WriteMatches(nodes, count, kind == "matches" ? PutUuid : PutAddress, random);
  } else if (kind == "buckets") {
    WriteBuckets(nodes, count, random);
  } else if (kind == "rmat" || kind == "uniform") {
    const Shape shape = kind == "rmat" ? Shape::kRmat : Shape::kRandom;
    WriteShape({.shape = shape, .nodes = nodes, .edges = count, .seed = seed});
  } else if (kind == "shuffled-chain") {
    WriteShuffled(EdgesOf(Shape::kChain, nodes), nodes, random);
  } else if (kind == "shuffled-star") {
    WriteShuffled(EdgesOf(Shape::kStar, nodes), nodes, random);
  } else if (kind == "shuffled-grid") {
    WriteShuffled(EdgesOf(Shape::kGrid, nodes), nodes, random);
  } else if (kind == "shuffled-pairs") {
    WriteShuffled(DisjointPairs(nodes), nodes, random);
  } else {
    return false;
  }
  return true;
}

}  // namespace
}  // namespace ccf::generate

int main(int argc, char** argv) {
  uint32_t nodes = 0;
  uint64_t count = 0;
  uint64_t seed = 0;
  if (argc != 5 || !absl::SimpleAtoi(argv[2], &nodes) || !absl::SimpleAtoi(argv[3], &count) ||
      !absl::SimpleAtoi(argv[4], &seed) || nodes < 2 ||
      !ccf::generate::Generate(argv[1], nodes, count, seed)) {
    std::fputs("the usage is at the top of tests/bench/generate.cc\n", stderr);
    return 2;
  }
  return std::fflush(stdout) == 0 && std::ferror(stdout) == 0 ? 0 : 1;
}
