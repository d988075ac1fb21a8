// The libFuzzer target for the readers, which scripts/fuzz builds and runs. An input's last three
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

// The flags that say what rows mean. Some choices do not go together with the others.
void ChooseMeaning(uint8_t meaning, ReadOptions* options) {
  const uint8_t choice = meaning % 16;
  if (choice == 1) options->sources = {"a:", "b"};
  if (choice == 2) options->left = {"1", "2"};
  if (choice == 2) options->right = {"1", "3"};
  if (choice == 3) options->member = {"ids"};
  if (choice >= 4 && choice <= 7) options->member = {"1"};
  if (choice == 5) options->group_by = {ColumnFlag{"2", "3"}};
  if (choice == 6) options->group_by = {ColumnFlag{"2"}, ColumnFlag{"3", "day"}};
  if (choice == 7) options->member = {"1", "2"};
  if (choice == 7) options->group_by = {{"3"}};
  if (choice == 8) options->node_columns = {"1", "2"};
  if (choice >= 9 && choice <= 12) {
    options->format = static_cast<InputFormat>(static_cast<int>(InputFormat::kGroups) + choice - 9);
  }
  if (choice == 13) {
    options->member = {"1"};
    options->group_by = {ColumnFlag{"2"}, ColumnFlag{"3"}};
    options->shared_keys = {{1, 0}};
    options->ignore_case = true;
  }
  if (choice == 14) options->where = {{"3", "0.5", RowCondition::kAtLeast}};
  if (meaning & 16) options->nulls = {"", "NA", "-1"};
  if (meaning & 32) options->where = {{"3", "1"}};
  if (meaning & 64 && options->has_groups()) options->max_group = 2;
  options->distances = meaning & 64;
  options->group_bytes = meaning & 128 ? kKiB : kMiB;
}

void Fuzz(std::string_view file, uint8_t switches, uint8_t choices, uint8_t meaning) {
  constexpr const char* kNames[] = {"in",     "in.graph", "in.mtx",     "in.gr",
                                    "in.sif", "in.nt",    "in.adjlist", "source=1/day=2/in"};
  const std::string name = kNames[choices / 16 % std::size(kNames)];
  const RowKind kind = switches & 128 ? RowKind::kNode : RowKind::kEdge;
  ReadOptions options = ChooseOptions(switches, choices % 16);
  ChooseMeaning(meaning, &options);
  (kind == RowKind::kNode ? options.node_paths : options.edge_paths) = {name};
  if (kind == RowKind::kNode) options.weight_column.clear();
  if (!CheckReadOptions(options).ok()) return;

  const ReadCallbacks callbacks = {.add = CheckBlock};
  Notices notices(CheckMessage);
  Pass pass(options, callbacks, FirstIdType(options), &notices);
  const std::vector<FolderColumn> folder_columns = FolderColumnsOf(name);
  MemorySource source(name, file);
  absl::Status status = ReadSource(&source, Reading(name, kind, options, &pass, folder_columns));
  if (status.ok()) status = pass.Finish().status();
  CheckMessage(std::string(status.message()));
}

}  // namespace
}  // namespace ccf

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  if (size < 3) return 0;
  const uint8_t* const flags = data + size - 3;
  ccf::Fuzz({reinterpret_cast<const char*>(data), size - 3}, flags[0], flags[1], flags[2]);
  return 0;
}
