// One thread, with the whole file mapped: numbers the ids through a hash table, unites the pairs
// that reach the threshold, and sorts the ids. Cache misses are overlapped wherever that is easy.

#include "tests/bench/matches_baseline.h"

#include <fcntl.h>
#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <bit>
#include <charconv>
#include <cstdint>
#include <cstring>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace {

// So many rows have their cache misses under way at once.
constexpr size_t kRowsAtOnce = 32;
constexpr uint32_t kNoNumber = UINT32_MAX;

// Numbers ids from 0, in the order of their first appearance.
class IdNumbers {
 public:
  explicit IdNumbers(size_t expected) : slots_(std::bit_ceil(2 * expected + 8 * kRowsAtOnce)) {}

  const std::vector<std::string_view>& ids() const { return ids_; }

  // Takes at most 2 * kRowsAtOnce ids.
  void Number(std::span<const std::string_view> ids, uint32_t* numbers) {
    if (3 * (ids_.size() + ids.size()) > 2 * slots_.size()) Grow();
    uint32_t hashes[2 * kRowsAtOnce];
    for (size_t i = 0; i < ids.size(); ++i) {
      hashes[i] = std::hash<std::string_view>()(ids[i]);
      __builtin_prefetch(&slots_[Wrap(hashes[i])]);
    }
    for (size_t i = 0; i < ids.size(); ++i) {
      numbers[i] = slots_[Probe(hashes[i], hashes[i])].number;
      if (numbers[i] != kNoNumber) __builtin_prefetch(&ids_[numbers[i]]);
    }
    for (size_t i = 0; i < ids.size(); ++i) {
      if (numbers[i] != kNoNumber) __builtin_prefetch(ids_[numbers[i]].data());
    }
    for (size_t i = 0; i < ids.size(); ++i) numbers[i] = FindOrAdd(ids[i], hashes[i]);
  }

 private:
  struct Slot {
    uint32_t hash = 0;
    uint32_t number = kNoNumber;
  };

  size_t Wrap(size_t index) const { return index & (slots_.size() - 1); }

  // The first slot from `index` on that is empty or has this hash.
  size_t Probe(uint32_t hash, size_t index) const {
    index = Wrap(index);
    while (slots_[index].number != kNoNumber && slots_[index].hash != hash) index = Wrap(index + 1);
    return index;
  }

  uint32_t FindOrAdd(std::string_view id, uint32_t hash) {
    for (size_t index = Probe(hash, hash);; index = Probe(hash, index + 1)) {
      Slot& slot = slots_[index];
      if (slot.number == kNoNumber) {
        slot = {hash, static_cast<uint32_t>(ids_.size())};
        ids_.push_back(id);
        return slot.number;
      }
      if (ids_[slot.number] == id) return slot.number;
    }
  }

  void Grow() {
    std::vector<Slot> old(2 * slots_.size());
    old.swap(slots_);
    for (const Slot& slot : old) {
      if (slot.number == kNoNumber) continue;
      size_t index = Wrap(slot.hash);
      while (slots_[index].number != kNoNumber) index = Wrap(index + 1);
      slots_[index] = slot;
    }
  }

  std::vector<Slot> slots_;
  std::vector<std::string_view> ids_;
};

std::string_view TakeUntil(char end, std::string_view* text) {
  const std::string_view taken = text->substr(0, text->find(end));
  text->remove_prefix(std::min(taken.size() + 1, text->size()));
  return taken;
}

// Returns each number's root.
std::vector<uint32_t> UniteRows(std::string_view rows, double threshold, IdNumbers* numbering) {
  std::vector<uint32_t> parents;
  const auto root = [&](uint32_t node) {
    while (parents[node] != node) node = parents[node] = parents[parents[node]];
    return node;
  };
  while (!rows.empty()) {
    std::string_view ids[2 * kRowsAtOnce];
    double scores[kRowsAtOnce] = {};
    size_t count = 0;
    for (; count < kRowsAtOnce && !rows.empty(); ++count) {
      ids[2 * count] = TakeUntil(',', &rows);
      ids[2 * count + 1] = TakeUntil(',', &rows);
      const std::string_view score = TakeUntil('\n', &rows);
      std::from_chars(score.begin(), score.end(), scores[count]);
    }
    uint32_t numbers[2 * kRowsAtOnce];
    numbering->Number({ids, 2 * count}, numbers);
    while (parents.size() < numbering->ids().size()) parents.push_back(parents.size());
    for (size_t i = 0; i < 2 * count; ++i) __builtin_prefetch(&parents[numbers[i]]);
    for (size_t row = 0; row < count; ++row) {
      if (scores[row] < threshold) continue;
      const uint32_t left = root(numbers[2 * row]);
      const uint32_t right = root(numbers[2 * row + 1]);
      parents[std::max(left, right)] = std::min(left, right);
    }
  }
  for (uint32_t& parent : parents) parent = parents[parent];  // No parent exceeds its child.
  return parents;
}

// An id with its first 16 bytes as numbers, so that most comparisons need not follow the pointer.
struct SortKey {
  SortKey(std::string_view text, uint32_t root) : id(text.data()), size(text.size()), label(root) {
    std::memcpy(prefix, id, std::min(text.size(), sizeof(prefix)));
    for (uint64_t& word : prefix) word = __builtin_bswap64(word);
  }

  std::string_view text() const { return {id, size}; }
  bool operator<(const SortKey& other) const {
    if (prefix[0] != other.prefix[0]) return prefix[0] < other.prefix[0];
    return prefix[1] != other.prefix[1] ? prefix[1] < other.prefix[1] : text() < other.text();
  }

  uint64_t prefix[2] = {};
  const char* id;
  uint32_t size;
  uint32_t label;  // Its root, and after sorting the position of its component's smallest id.
};

void WriteTextLabels(const std::vector<std::string_view>& ids, std::vector<uint32_t> roots,
                     std::ostream& out) {
  std::vector<SortKey> keys;
  keys.reserve(ids.size());
  for (size_t i = 0; i < ids.size(); ++i) keys.emplace_back(ids[i], roots[i]);
  std::sort(keys.begin(), keys.end());

  std::vector<uint32_t>& first_of_root = roots;
  std::ranges::fill(first_of_root, kNoNumber);
  for (uint32_t i = 0; i < keys.size(); ++i) {
    uint32_t& first = first_of_root[keys[i].label];
    keys[i].label = first = std::min(first, i);
  }

  std::string lines;
  for (size_t begin = 0; begin < keys.size(); begin += kRowsAtOnce) {
    const auto rows = std::span(keys).subspan(begin, std::min(kRowsAtOnce, keys.size() - begin));
    for (const SortKey& key : rows) {
      __builtin_prefetch(key.id);
      __builtin_prefetch(keys[key.label].id);
    }
    for (const SortKey& key : rows) {
      lines.append(key.text()).append(1, '\t').append(keys[key.label].text()).append(1, '\n');
    }
    if (lines.size() < (1 << 20)) continue;
    out << lines;
    lines.clear();
  }
  out << lines << std::flush;
}

}  // namespace

bool SolveMatches(const char* path, double threshold, std::ostream& labels) {
  const int file = open(path, O_RDONLY);
  const size_t size = lseek(file, 0, SEEK_END);
  const void* const data = mmap(nullptr, size, PROT_READ, MAP_PRIVATE | MAP_POPULATE, file, 0);
  if (data == MAP_FAILED) return false;
  std::string_view rows(static_cast<const char*>(data), size);
  TakeUntil('\n', &rows);

  constexpr size_t kGuessedBytesPerId = 160;  // Two rows. The table grows if there are more ids.
  IdNumbers numbering(size / kGuessedBytesPerId);
  std::vector<uint32_t> roots = UniteRows(rows, threshold, &numbering);
  WriteTextLabels(numbering.ids(), std::move(roots), labels);
  return true;
}
