#include "engine/ids/name_join.h"

#include <algorithm>
#include <array>

#include "base/status.h"
#include "engine/ids/id_coding.h"
#include "engine/runtime/prefetch.h"
#include "engine/runtime/range_join.h"
#include "engine/runtime/ranked_set.h"

namespace ccf {
namespace {

struct NameRequest {
  uint32_t number;
};

// Its table holds just the ids that are asked for.
class NameJoin : public RangeJoin<NameRequest, std::string_view> {
 public:
  NameJoin(const NodeNames* names, Workspace* workspace, uint64_t memory)
      : RangeJoin(workspace, memory), mean_bytes_(names->MeanBytes()), reader_(workspace, names) {}

 private:
  uint64_t TryTable(const Tape& requests, uint32_t begin, uint32_t end, uint64_t memory,
                    Sink sink) override {
    const uint64_t set_bytes = RankedSet::BytesFor(end - begin);
    const auto bytes_for = [&](uint64_t count) {
      return set_bytes + count * (sizeof(uint32_t) + mean_bytes_) + kMaxIdBytes;
    };
    if (set_bytes > memory / 2)
      return bytes_for(std::min<uint64_t>(requests.bytes() / sizeof(NameRequest), end - begin));
    RankedSet wanted(workspace_, end - begin);
    ForEachRequest(requests, [&](NameRequest request) { wanted.Add(request.number - begin); });
    const uint32_t count = wanted.Seal();
    memory = std::min<uint64_t>(memory, UINT32_MAX);
    if (count > 1 && bytes_for(count) > memory) return bytes_for(count);

    const auto offsets = workspace_->Allocate<uint32_t>(count + 1);
    const auto text = workspace_->Allocate<char>(
        std::max(memory - set_bytes - offsets.span().size_bytes(), kMaxIdBytes));
    uint32_t filled = 0;
    const bool fits = wanted.ForEach([&](uint32_t offset) {
      int64_t storage;
      const std::string_view id = IdBytes(reader_.Name(begin + offset), 0, &storage);
      if (id.size() > text.size() - offsets[filled]) return false;
      offsets[filled + 1] = offsets[filled] + id.copy(&text[offsets[filled]], id.size());
      ++filled;
      return true;
    });
    if (!fits) return memory / std::max(filled, 1U) * count;  // These ids are longer than most.
    if (workspace_->status().ok()) Answer(requests, begin, wanted, offsets, text, sink);
    return 0;
  }

  // Works in groups, so that the cache misses of each step overlap.
  void Answer(const Tape& requests, uint32_t begin, const RankedSet& wanted,
              const Buffer<uint32_t>& offsets, const Buffer<char>& text, Sink sink) {
    std::array<uint32_t, 64> group;
    std::array<std::string_view, 64> ids;
    TapeReader reader(workspace_, &requests);
    while (const size_t count = reader.GetInto<uint32_t>(group)) {
      for (size_t i = 0; i < count; ++i) group[i] = wanted.Rank(group[i] - begin);
      for (size_t i = 0; i < count; ++i) {
        ids[i] = {&text[offsets[group[i]]], &text[offsets[group[i] + 1]]};
        Prefetch(ids[i].data());
        Prefetch(ids[i].data() + ids[i].size());
      }
      for (size_t i = 0; i < count; ++i) sink(ids[i]);
    }
  }

  const uint64_t mean_bytes_;
  NameReader reader_;
};

}  // namespace

absl::Status JoinNames(const Tape& numbers, const NodeNames& names, uint64_t memory,
                       Workspace* workspace, absl::FunctionRef<void(std::string_view)> sink) {
  if (!names.numbering().origin) {
    uint32_t least = kNoNode;
    uint32_t most = 0;
    for (TapeReader reader(workspace, &numbers); reader.More();) {
      const auto [low, high] = std::ranges::minmax(reader.GetSome<uint32_t>());
      least = std::min(least, low);
      most = std::max(most, high);
    }
    return NameJoin(&names, workspace, memory).Run(numbers, least, most + 1, sink);
  }
  NameReader reader(workspace, &names);
  for (TapeReader requests(workspace, &numbers); requests.More();) {
    int64_t storage;
    sink(IdBytes(reader.Name(requests.Get<uint32_t>()), 0, &storage));
  }
  return workspace->status();
}

absl::StatusOr<Tape> JoinNames(const Tape& numbers, const NodeNames& names, Workspace* workspace) {
  TapeWriter writer(workspace);
  CCF_RETURN_IF_ERROR(JoinNames(numbers, names, workspace->working_memory(), workspace,
                                [&](std::string_view id) { writer.Put(id); }));
  Tape ids = writer.Finish();
  CCF_RETURN_IF_ERROR(workspace->status());
  return ids;
}

}  // namespace ccf
