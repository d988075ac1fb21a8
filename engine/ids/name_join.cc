#include "engine/ids/name_join.h"

#include <algorithm>
#include <array>

#include "base/status.h"
#include "engine/ids/name_table.h"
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
      : RangeJoin(workspace, memory), names_(names) {}

 private:
  uint64_t TryTable(const Tape& requests, uint32_t begin, uint32_t end, uint64_t memory,
                    Sink sink) override {
    if (RankedSet::BytesFor(end - begin) > memory / 2) {
      const uint64_t most = std::min<uint64_t>(requests.bytes() / sizeof(NameRequest), end - begin);
      return NameTable::BytesFor(end - begin, most, names_->MeanBytes());
    }
    NameTable table(workspace_, begin, end);
    ForEachRequest(requests, [&](NameRequest request) { table.Want(request.number); });
    const uint64_t needed = table.Fill(*names_, memory);
    if (needed > 0 || !workspace_->status().ok()) return needed;

    std::array<uint32_t, NameTable::kGroup> numbers;
    std::array<std::string_view, NameTable::kGroup> ids;
    TapeReader reader(workspace_, &requests);
    while (const size_t count = reader.GetInto<uint32_t>(numbers)) {
      table.Find({numbers.data(), count}, ids.data());
      for (size_t i = 0; i < count; ++i) sink(ids[i]);
    }
    return 0;
  }

  const NodeNames* const names_;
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
  for (TapeReader requests(workspace, &numbers); requests.More();)
    sink(reader.Bytes(requests.Get<uint32_t>()));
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
