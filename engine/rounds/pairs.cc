#include "engine/rounds/pairs.h"

#include <array>

namespace ccf {

absl::Status FinishTapeWith(const Pairs& pairs, PairTape* tape, Workspace* workspace) {
  std::array<uint32_t, kBlockKeys> keys;
  std::array<uint32_t, kBlockKeys> values;
  for (RunReader<uint64_t> reader(workspace, &pairs); reader.More() && workspace->status().ok();) {
    size_t count = 0;
    for (const uint64_t pair : reader.PeekSome()) {
      keys[count] = High(pair);
      values[count++] = Low(pair);
    }
    reader.Skip(count);
    tape->Add(0, {.sources = {keys.data(), count}, .targets = {values.data(), count}});
  }
  return tape->Finish();
}

}  // namespace ccf
