// A run's first two words are its size and the link to the next run of its chain, which is always
// an older one. No key is in two runs of a chain.

#include "engine/kruskal/tallies.h"

#include <algorithm>
#include <utility>

#include "engine/runtime/prefetch.h"

namespace ccf {
namespace {

constexpr uint32_t kLone = 1U << 31;
constexpr uint32_t kLiveRun = 1U << 31;  // Marks a run's size during Compact().
constexpr uint32_t kRunHeader = 2;
constexpr uint32_t kFirstRun = 4;  // Before it, two lone keys can be laid out as entries.

// A run follows another in a chain only if it has more words than this, and so many times more.
constexpr uint32_t kShortRun = 256;
constexpr uint32_t kRunGrowth = 8;

// Enough for all the runs after any merges, for one more that is being made, and for some dead
// ones, so that Compact() is rare. Without counts, a chain's first run has two entries or more.
uint64_t TallyWords(const Tallies::Shape& shape) {
  const uint64_t stride = shape.counted ? 2 : 1;
  const uint64_t chains = std::min<uint64_t>(shape.clusters, shape.entries * stride / 2);
  const uint64_t live = shape.entries * stride + chains * kRunHeader;
  const uint64_t longest = std::min<uint64_t>(shape.entries, shape.last_key) * stride;
  return kFirstRun + live + live / 4 + 2 * (kRunHeader + longest);
}

uint32_t TallyCapacity(const Tallies::Shape& shape, uint64_t memory) {
  if (shape.entries == 0) return 0;
  const uint64_t least = TallyWords(shape);
  // Compact() visits every cluster, so many clusters with few keys need room for more dead runs.
  const uint64_t ample = std::max<uint64_t>(least / 2 * 3, shape.clusters);
  return std::min<uint64_t>(std::max(least, std::min(memory / sizeof(uint32_t), ample)), kLone);
}

}  // namespace

bool Tallies::CanHold(const Shape& shape) { return TallyWords(shape) <= kLone; }

absl::Status Tallies::TooMany() {
  return absl::ResourceExhaustedError(
      "the graph has more sources, pairs kept apart and true clusters than can be counted");
}

uint64_t Tallies::LeastBytesFor(const Shape& shape) {
  return shape.entries == 0 ? 0 : uint64_t{shape.clusters} * sizeof(Link);
}

uint64_t Tallies::BytesFor(const Shape& shape) {
  return shape.entries == 0 ? 0 : LeastBytesFor(shape) + TallyWords(shape) * sizeof(uint32_t);
}

Tallies::Tallies(Workspace* workspace, const Shape& shape, uint64_t memory)
    : stride_(shape.counted ? 2 : 1),
      heads_(workspace->Allocate<Link>(shape.entries == 0 ? 0 : shape.clusters)),
      capacity_(TallyCapacity(shape, memory - std::min(memory, LeastBytesFor(shape)))),
      words_(workspace, capacity_, memory - std::min(memory, LeastBytesFor(shape))),
      end_(kFirstRun) {}

void Tallies::Append(uint32_t key, uint32_t count) {
  words_.Set(end_, key);
  if (stride_ == 2) words_.Set(end_ + 1, count);
  end_ += stride_;
}

void Tallies::Add(uint32_t cluster, uint32_t key, uint32_t count) {
  Link& head = heads_[cluster];
  if (head == 0 && count == 1) {
    head = kLone + key;
    return;
  }
  if (head == 0 || head > kLone) {
    const Link lone = std::exchange(head, end_);
    end_ += kRunHeader;
    if (lone != 0) Append(lone - kLone, 1);
  }
  Append(key, count);
  words_.Set(head, end_ - head - kRunHeader);
}

// Two runs that are open at once must be on different sides, 0 and 1.
Tallies::Run Tallies::Open(Link link, int side) {
  if (link == 0) return {};
  if (link < kLone)
    return {link + kRunHeader, link + kRunHeader + words_.Get(link), words_.Get(link + 1)};
  const uint32_t entry = 2 * side;
  words_.Set(entry, link - kLone);
  words_.Set(entry + 1, 1);
  return {entry, entry + stride_};
}

// The first entry after `entry` whose key is at least `key`, or else `end`.
uint32_t Tallies::Seek(uint32_t entry, uint32_t end, uint32_t key) const {
  const auto is_before = [&](uint32_t at) { return at < end && words_.Get(at) < key; };
  uint32_t step = stride_;
  for (; is_before(entry + step); step *= 2) entry += step;
  for (step /= 2; step >= stride_; step /= 2) entry += is_before(entry + step) ? step : 0;
  return entry + stride_;
}

// Visits the chain that starts with `run`. Only its start can be a lone key, so no side is needed.
template <typename Visit>
void Tallies::ForEachRunFromLongest(const Run& run, const Visit& visit) {
  if (run.next != 0) ForEachRunFromLongest(Open(run.next, 0), visit);
  visit(run);
}

// Visits the two entries of each shared key, but none above a key for which `visit` returned false.
template <typename Visit>
void Tallies::ForEachMatch(uint32_t first, uint32_t second, Visit visit) {
  uint32_t last_key = kMaxKey;
  const auto match = [&](const Run& a, const Run& b) {
    const bool alike = a.size() / kRunGrowth <= b.size() && b.size() / kRunGrowth <= a.size();
    for (uint32_t i = a.begin, j = b.begin; i < a.end && j < b.end;) {
      const uint32_t x = words_.Get(i);
      const uint32_t y = words_.Get(j);
      if (std::max(x, y) > last_key) return;
      if (x == y && !visit(x, i, j)) last_key = x;
      if (alike || x == y) {
        i += x <= y ? stride_ : 0;
        j += y <= x ? stride_ : 0;
      } else if (x < y) {
        i = Seek(i, a.end, y);
      } else {
        j = Seek(j, b.end, x);
      }
    }
  };
  // Long runs soon meet a key that ends the search, which spares most of the work on short ones.
  if (heads_[first] == 0 || heads_[second] == 0) return;
  ForEachRunFromLongest(Open(heads_[first], 0), [&](const Run& a) {
    ForEachRunFromLongest(Open(heads_[second], 1), [&](const Run& b) { match(a, b); });
  });
}

void Tallies::ForEachShared(uint32_t first, uint32_t second, Visitor visit) {
  if (capacity_ == 0) return;
  ForEachMatch(first, second, [&](uint32_t key, uint32_t i, uint32_t j) {
    return visit({key, CountAt(i), CountAt(j)});
  });
}

uint32_t Tallies::WordsOf(uint32_t cluster) {
  uint32_t words = 0;
  for (Run run = Open(heads_[cluster], 0); run.end != 0; run = Open(run.next, 0))
    words += run.size();
  return words;
}

// Takes the first run of `cluster`, and then the first of `other`, which may be the same cluster.
// Gives `cluster` one run in their place.
void Tallies::FuseTop(uint32_t cluster, uint32_t other) {
  Run a;
  Run b;
  const auto open = [&] {
    a = Open(heads_[cluster], 0);
    b = Open(other == cluster ? a.next : heads_[other], 1);
  };
  open();
  if (uint64_t{end_} + kRunHeader + a.size() + b.size() > capacity_) {
    Compact();
    open();
  }
  const Link run = std::exchange(end_, end_ + kRunHeader);
  const auto key_at = [&](const Run& from) {
    return from.begin < from.end ? words_.Get(from.begin) : UINT32_MAX;
  };
  while (a.size() + b.size() > 0) {
    const uint32_t x = key_at(a);
    const uint32_t y = key_at(b);
    const uint32_t count = (x <= y ? CountAt(a.begin) : 0) + (y <= x ? CountAt(b.begin) : 0);
    if (count > 0) Append(std::min(x, y), count);
    a.begin += x <= y ? stride_ : 0;
    b.begin += y <= x ? stride_ : 0;
  }
  words_.Set(run, end_ - run - kRunHeader);
  words_.Set(run + 1, other == cluster ? b.next : a.next);
  heads_[other] = b.next;
  heads_[cluster] = run;
}

void Tallies::Merge(uint32_t into, uint32_t from) {
  if (capacity_ == 0) return;
  if (WordsOf(into) < WordsOf(from)) std::swap(heads_[into], heads_[from]);
  if (heads_[from] == 0) return;
  while (Open(heads_[from], 0).next != 0) FuseTop(from, from);
  // A shared key may be in a run that is not rewritten, so its count goes there.
  if (stride_ == 2 && WordsOf(into) > kShortRun) {
    if (heads_[from] > kLone) FuseTop(from, from);
    ForEachMatch(into, from, [&](uint32_t /*key*/, uint32_t i, uint32_t j) {
      words_.Set(i + 1, CountAt(i) + CountAt(j));
      words_.Set(j + 1, 0);
      return true;
    });
  }
  const auto next_is_short = [&] {
    const uint32_t size = Open(heads_[into], 1).size();
    return heads_[into] != 0 && (size <= kShortRun || size / kRunGrowth <= WordsOf(from));
  };
  if (!next_is_short()) FuseTop(from, from);  // So that it is the newest, and has no zeros.
  while (next_is_short()) FuseTop(from, into);
  words_.Set(heads_[from] + 1, heads_[into]);
  heads_[into] = std::exchange(heads_[from], 0);
}

void Tallies::ForEachKey(uint32_t cluster, absl::FunctionRef<void(uint32_t, uint32_t)> visit) {
  if (capacity_ == 0) return;
  while (Open(heads_[cluster], 0).next != 0) FuseTop(cluster, cluster);
  const Run run = Open(heads_[cluster], 0);
  for (uint32_t entry = run.begin; entry < run.end; entry += stride_)
    visit(words_.Get(entry), CountAt(entry));
}

// Slides the live runs to the front. Meanwhile each has its cluster in the place of its link, and
// since a chain runs from new to old, linking them in their order makes it again.
void Tallies::Compact() {
  for (uint32_t cluster = 0; cluster < heads_.size(); ++cluster) {
    if (heads_[cluster] > kLone) continue;
    for (Link run = std::exchange(heads_[cluster], 0); run != 0;) {
      const Link next = words_.Get(run + 1);
      words_.Set(run, words_.Get(run) | kLiveRun);
      words_.Set(run + 1, cluster);
      run = next;
    }
  }
  const uint32_t old_end = std::exchange(end_, kFirstRun);
  for (Link run = kFirstRun; run < old_end;) {
    const uint32_t marked = words_.Get(run);
    const uint32_t size = marked & ~kLiveRun;
    if (marked != size) {
      const Link next = std::exchange(heads_[words_.Get(run + 1)], end_);
      words_.Set(end_++, size);
      words_.Set(end_++, next);
      for (uint32_t word = 0; word < size; ++word)
        words_.Set(end_++, words_.Get(run + kRunHeader + word));
    }
    run += kRunHeader + size;
  }
}

void Tallies::PrefetchEnds(std::span<const Pair> pairs) const {
  if (capacity_ == 0 || !words_.resident()) return;
  for (const auto [a, b] : pairs) {
    if (a == b) continue;
    Prefetch(&heads_[a]);
    Prefetch(&heads_[b]);
  }
  for (const auto [a, b] : pairs) {
    if (a == b) continue;
    for (const Link head : {heads_[a], heads_[b]}) words_.PrefetchAt(head < kLone ? head : 0);
  }
}

}  // namespace ccf
