// Answers a long sequence of requests about node numbers, in order, in any amount of memory.
//
// If a table for the whole range of numbers fits, the answers come from that. If not, the requests
// are split by range, each part is answered likewise, and the requests are read again to put the
// answers back in their order. All reading and writing is sequential.

#ifndef CCF_ENGINE_RUNTIME_RANGE_JOIN_H_
#define CCF_ENGINE_RUNTIME_RANGE_JOIN_H_

#include <algorithm>
#include <bit>
#include <cstdint>
#include <utility>
#include <vector>

#include "absl/functional/function_ref.h"
#include "base/status.h"
#include "engine/runtime/tape.h"

namespace ccf {

// A Request has a `number`. An Answer is anything that a tape takes. Not thread-safe.
template <typename Request, typename Answer>
class RangeJoin {
 public:
  using Sink = absl::FunctionRef<void(Answer)>;

  // Takes up to `memory` bytes of the workspace.
  RangeJoin(Workspace* workspace, uint64_t memory) : workspace_(workspace), memory_(memory) {}
  virtual ~RangeJoin() = default;

  // Gives `sink` an answer for each of `requests`, whose numbers lie from `begin` up to `end`.
  absl::Status Run(const Tape& requests, uint32_t begin, uint32_t end, Sink sink) {
    CCF_RETURN_IF_ERROR(workspace_->status());
    if (requests.bytes() == 0) return absl::OkStatus();

    const uint64_t needed = TryTable(requests, begin, end, memory_, sink);
    if (needed == 0) return workspace_->status();

    // Twice the parts that would do, since they are not equally full.
    constexpr uint64_t kMaxParts = 1024;
    const uint64_t wanted =
        std::min({2 * (needed / memory_ + 1), memory_ / workspace_->page_bytes(), kMaxParts});
    const int bits = std::bit_width((end - begin - 1) / std::max<uint64_t>(wanted, 2));
    const auto part_of = [=](uint32_t number) { return (number - begin) >> bits; };
    std::vector<TapeWriter> writers = MakeWriters(workspace_, part_of(end - 1) + 1);
    ForEachRequest(requests,
                   [&](Request request) { writers[part_of(request.number)].Put(request); });

    std::vector<Tape> parts = FinishAll(writers);
    for (uint64_t first = begin; Tape & part : parts) {
      const uint64_t next = std::min<uint64_t>(first + (uint64_t{1} << bits), end);
      TapeWriter answers(workspace_);
      CCF_RETURN_IF_ERROR(Run(part, first, next, [&](Answer answer) { answers.Put(answer); }));
      part = answers.Finish();
      first = next;
    }
    std::vector<TapeReader> readers = MakeReaders(workspace_, std::move(parts));
    ForEachRequest(requests, [&](Request request) {
      TapeReader& reader = readers[part_of(request.number)];
      if (reader.More()) sink(reader.template Get<Answer>());
    });
    return workspace_->status();
  }

 protected:
  // Answers from a table of at most `memory` bytes, and returns 0. Or else it answers nothing, and
  // returns about how much memory it needs. It must succeed for a single number. The ranges that it
  // answers come in ascending order.
  virtual uint64_t TryTable(const Tape& requests, uint32_t begin, uint32_t end, uint64_t memory,
                            Sink sink) = 0;

  template <typename Visit>
  void ForEachRequest(const Tape& requests, Visit visit) {
    for (TapeReader reader(workspace_, &requests); reader.More();) {
      for (const Request request : reader.template GetSome<Request>()) visit(request);
    }
  }

  Workspace* const workspace_;

 private:
  const uint64_t memory_;
};

}  // namespace ccf

#endif  // CCF_ENGINE_RUNTIME_RANGE_JOIN_H_
