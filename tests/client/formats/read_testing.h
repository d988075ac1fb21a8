// Reads files into plain values that tests can compare.

#ifndef CCF_TESTS_CLIENT_FORMATS_READ_TESTING_H_
#define CCF_TESTS_CLIENT_FORMATS_READ_TESTING_H_

#include <functional>
#include <initializer_list>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "base/blocks/edge_block.h"
#include "client/formats/reader.h"

namespace ccf {

using IdPair = std::pair<std::string, std::string>;

// All that a read gave.
struct Loaded {
  absl::Status status;
  ReadSummary summary;
  std::vector<IdPair> edges;
  std::vector<double> weights;
  std::vector<std::string> nodes;
  std::vector<BlockKind> kinds;
  std::string notices;  // A line each.
  int restarts = 0;

  // Such as "a~b c~d e", with the nodes last. After an error, its message.
  std::string Text() const;
  // Such as "a,b c,d e", in the order of text. After an error, its message.
  std::string Components() const;
};

// Calls `read`, which is to give its blocks and notices to the callbacks.
Loaded LoadBy(const std::function<absl::StatusOr<ReadSummary>(const ReadCallbacks&)>& read);
Loaded Load(const ReadOptions& options);
// Saves `bytes` under `name` in a scratch directory, and reads that as an edge file.
Loaded LoadBytes(std::string_view bytes, ReadOptions options = {}, const std::string& name = "in");

// A small file, with what must be read from it and said about it.
struct ReadCase {
  std::string input;
  std::string result;  // As Loaded::Text(), or for a refusal a part of it.
  std::string said;    // A part of the notices or the error. If empty, there must be no warning.
  ReadOptions options;
  std::string name = "in";
};

void ExpectRead(std::initializer_list<ReadCase> cases);
void ExpectRefused(std::initializer_list<ReadCase> cases);

void SaveFile(const std::string& path, std::string_view bytes);
std::string FileBytes(const std::string& path);
// `bytes` as OutputFile compresses them for a name that ends in `suffix`.
std::string Compressed(std::string_view bytes, const std::string& suffix);

}  // namespace ccf

#endif  // CCF_TESTS_CLIENT_FORMATS_READ_TESTING_H_
