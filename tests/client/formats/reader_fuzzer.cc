// The libFuzzer target for the readers, which scripts/fuzz builds and runs. An input's last two
// bytes choose the flags and the file name, and the rest is the file.

#include <cmath>
#include <cstdint>
#include <cstdlib>
#include <string_view>

#include "base/text.h"
#include "client/formats/read/parsers.h"

namespace ccf {
namespace {

void Require(bool condition) {
  if (!condition) std::abort();
}

void CheckIds(const IdColumn& ids) {
  for (size_t i = 0; ids.type() == IdType::kText && i < ids.size(); ++i) {
    Require(!ids.Text(i).empty() && ids.Text(i).size() <= kMaxIdBytes && IsUtf8(ids.Text(i)));
  }
}

// Stops the read, since a few bytes can declare or unpack to any number of rows.
absl::Status CheckBlock(const EdgeBlock& block) {
  Require(block.size() > 0 && block.bytes() <= kEdgeBlockBytes);
  Require(block.targets.size() == (HoldsEdges(block.kind) ? block.size() : 0));
  Require(block.weights.empty() || block.weights.size() == block.size());
  for (const double weight : block.weights) Require(!std::isnan(weight));
  CheckIds(block.sources);
  CheckIds(block.targets);
  return absl::CancelledError();
}

// Messages must be safe to print, whatever the file holds.
void CheckMessage(const std::string& message) {
  Require(IsUtf8(message) && message.size() < 4096);
  for (const char c : message) Require(c == '\n' || static_cast<unsigned char>(c) >= ' ');
}

ReadOptions ChooseOptions(uint8_t switches, uint8_t choice) {
  ReadOptions options;
  options.skip_bad_lines = switches & 1;
  options.comments = !(switches & 2);
  options.quotes = !(switches & 4);
  if (switches & 8) options.id_type = switches & 16 ? IdType::kText : IdType::kInt;
  if (switches & 32) options.weight_column = switches & 16 ? "weight" : "3";
  if (switches & 64) options.header = switches & 16;
  if (choice == 1) options.columns = {"3", "1"};
  if (choice == 2) options.columns = {"a", "b"};
  if (choice == 3) options.skip_lines = 1;
  if (choice == 4) options.encoding = "SHIFT_JIS";
  if (choice >= 5 && choice <= 7) options.separator = " \t,"[choice - 5];
  if (choice >= 8 && choice <= 13) options.format = static_cast<InputFormat>(choice - 8);
  return options;
}

void Fuzz(std::string_view file, uint8_t switches, uint8_t choices) {
  constexpr const char* kNames[] = {"in", "in.graph", "in.mtx", "in.gr"};
  const RowKind kind = switches & 128 ? RowKind::kNode : RowKind::kEdge;
  ReadOptions options = ChooseOptions(switches, choices % 16);
  if (kind == RowKind::kNode) options.weight_column.clear();
  const ReadCallbacks callbacks = {.add = CheckBlock};
  Notices notices(CheckMessage);
  Pass pass = {BlockBuilder(options, callbacks, options.id_type.value_or(IdType::kInt)), &notices};
  MemorySource source(kNames[choices / 16 % 4], file);
  absl::Status status = ReadSource(&source, kind, options, &pass);
  if (status.ok()) status = pass.blocks.Finish().status();
  CheckMessage(std::string(status.message()));
}

}  // namespace
}  // namespace ccf

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  if (size >= 2)
    ccf::Fuzz({reinterpret_cast<const char*>(data), size - 2}, data[size - 2], data[size - 1]);
  return 0;
}
