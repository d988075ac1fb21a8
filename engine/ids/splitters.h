// Cuts the order of ids into parts that occur about equally often.

#ifndef CCF_ENGINE_IDS_SPLITTERS_H_
#define CCF_ENGINE_IDS_SPLITTERS_H_

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>
#include <span>
#include <vector>

#include "engine/ids/id_traits.h"
#include "engine/runtime/select.h"
#include "engine/runtime/tape.h"

namespace ccf {

// A sample may take one part in this many of the memory. The tapes of the parts need the rest.
inline constexpr uint64_t kSampleShare = 8;

// Keeps evenly spaced ids from a sequence of unknown length.
template <typename Id>
class IdSample {
 public:
  using Owned = IdTraits<Id>::Owned;

  // Keeps at most `max_count` ids, and about `max_bytes`, but at least two.
  IdSample(size_t max_count, size_t max_bytes) : max_count_(max_count), max_bytes_(max_bytes) {}

  void Add(Id id) {
    if (seen_++ % stride_ != 0) return;
    ids_.emplace_back(id);
    bytes_ += Bytes(id);
    if (ids_.size() > 2 && (ids_.size() > max_count_ || bytes_ > max_bytes_)) Halve();
  }

  std::vector<Owned> Sorted() && {
    std::sort(ids_.begin(), ids_.end());
    return std::move(ids_);
  }

 private:
  static size_t Bytes(Id id) { return sizeof(Owned) + IdTraits<Id>::Length(id); }

  void Halve() {
    bytes_ = 0;
    const size_t count = (ids_.size() + 1) / 2;
    for (size_t i = 0; i < count; ++i) {
      std::swap(ids_[i], ids_[2 * i]);
      bytes_ += Bytes(ids_[i]);
    }
    ids_.resize(count);
    stride_ *= 2;
  }

  const size_t max_count_;
  const size_t max_bytes_;
  std::vector<Owned> ids_;
  size_t bytes_ = 0;
  uint64_t seen_ = 0;
  uint64_t stride_ = 1;
};

// A part holds the ids from one splitter up to the next. Thread-safe.
template <typename Id>
class Splitters {
 public:
  // How many ids Route() takes at a time.
  static constexpr size_t kBatch = 8;

  // Makes at most `max_parts` parts. Given three, and a sample that is not empty, no part holds
  // every id of the sequence unless there is only one, so splitting again and again comes to an
  // end.
  Splitters(IdSample<Id> sample, size_t max_parts) {
    const std::vector<Owned> sorted = std::move(sample).Sorted();
    for (size_t part = 1; part < max_parts && !sorted.empty(); ++part) {
      const Owned& id = sorted[part * sorted.size() / max_parts];
      // An id that fills a part by itself is given one to itself.
      Owned splitter = ids_.empty() || ids_.back() < id ? id : Traits::Successor(id);
      if (ids_.empty() || ids_.back() < splitter) ids_.push_back(std::move(splitter));
    }
    if (!ids_.empty()) skip_ = Traits::SharedBytes(ids_.front(), ids_.back());
    for (const Owned& id : ids_) keys_.push_back(Traits::SortKey(id, skip_));
    keys_.resize(std::bit_ceil(ids_.size() + 1), UINT64_MAX);
  }

  size_t part_count() const { return ids_.size() + 1; }

  // Finds the part of each id. The searches have no branches and run in step, so that the
  // processor overlaps them.
  void Route(std::span<const Id, kBatch> ids, std::span<uint16_t, kBatch> parts) const {
    uint64_t keys[kBatch];
    size_t below[kBatch] = {};  // How many splitters have smaller keys.
    for (size_t i = 0; i < kBatch; ++i) keys[i] = Traits::SortKey(ids[i], skip_);
    for (size_t step = keys_.size() / 2; step > 0; step /= 2) {
      const uint64_t* const probes = keys_.data() + step - 1;
#pragma GCC unroll 8
      for (size_t i = 0; i < kBatch; ++i)
        below[i] += Select<size_t>(probes[below[i]] < keys[i], step, 0);
    }
    for (size_t i = 0; i < kBatch; ++i) {
      const bool settled = keys_[below[i]] != keys[i] && SharesPrefix(ids[i]);
      parts[i] = settled ? below[i] : Search(ids[i], keys[i], below[i]);
    }
  }

 private:
  using Traits = IdTraits<Id>;
  using Owned = Traits::Owned;

  bool SharesPrefix(Id id) const {
    return skip_ == 0 || Traits::SharedBytes(ids_.front(), id) >= skip_;
  }

  // Compares whole ids, where the key does not tell.
  size_t Search(Id id, uint64_t key, size_t below) const {
    if (!SharesPrefix(id)) return id < ids_.front() ? 0 : ids_.size();
    const auto keys = std::span(keys_).first(ids_.size());
    const size_t end = std::upper_bound(keys.begin() + below, keys.end(), key) - keys.begin();
    return std::upper_bound(ids_.begin() + below, ids_.begin() + end, id) - ids_.begin();
  }

  std::vector<Owned> ids_;      // Ascending.
  size_t skip_ = 0;             // The length of the prefix that they share.
  std::vector<uint64_t> keys_;  // Their keys past it, and padding to a power of two.
};

// Puts ids onto a tape for each part, and notes each one's part on a tape of routes. Whatever is
// later worked out part by part can be put back in the ids' order by following the routes.
// Not thread-safe.
template <typename Id>
class Partitioner {
 public:
  Partitioner(Workspace* workspace, const Splitters<Id>* splitters)
      : splitters_(splitters),
        parts_(MakeWriters(workspace, splitters->part_count())),
        routes_(workspace) {}

  void Add(std::span<const Id> ids) {
    for (; ids.size() >= kBatch; ids = ids.subspan(kBatch))
      AddBatch(ids.template first<kBatch>(), kBatch);
    if (ids.empty()) return;
    std::array<Id, kBatch> padded;
    std::fill(std::copy(ids.begin(), ids.end(), padded.begin()), padded.end(), ids[0]);
    AddBatch(padded, ids.size());
  }

  std::vector<Tape> FinishParts() { return FinishAll(parts_); }
  Tape FinishRoutes() { return routes_.Finish(); }

 private:
  static constexpr size_t kBatch = Splitters<Id>::kBatch;

  void AddBatch(std::span<const Id, kBatch> ids, size_t count) {
    std::array<uint16_t, kBatch> parts;
    splitters_->Route(ids, parts);
    for (size_t i = 0; i < count; ++i) {
      parts_[parts[i]].Put(ids[i]);
      parts_[parts[i]].PrefetchAhead();
      routes_.Put(parts[i]);
    }
  }

  const Splitters<Id>* splitters_;
  std::vector<TapeWriter> parts_;
  TapeWriter routes_;
};

}  // namespace ccf

#endif  // CCF_ENGINE_IDS_SPLITTERS_H_
