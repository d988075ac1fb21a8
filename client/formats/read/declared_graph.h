// What the formats share that number their nodes from 1 and declare their counts.

#ifndef CCF_CLIENT_FORMATS_READ_DECLARED_GRAPH_H_
#define CCF_CLIENT_FORMATS_READ_DECLARED_GRAPH_H_

#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "client/formats/read/text_reading.h"

namespace ccf {

// The words of `line` as counts. Empty if any is not one, or there are more than `limit`.
std::vector<int64_t> ParseCounts(std::string_view line, size_t limit);

// Not thread-safe.
class DeclaredGraph {
 public:
  // `format` is its name in messages.
  DeclaredGraph(std::string format, TextReading* reading)
      : format_(std::move(format)), reading_(*reading) {}

  // The text of the line that was read last.
  std::string_view text() const { return text_; }
  // Reads a line. Returns false if there is none.
  absl::StatusOr<bool> NextLine();
  // The same, passing over blank lines and comments.
  absl::StatusOr<bool> NextContentLine();

  // Declares nodes 1 to `nodes`, and says how the file is read. In a bipartite graph, targets are
  // other nodes than sources: there are `second_side` of them, and they are numbered after those.
  absl::Status Declare(std::optional<int64_t> nodes, int64_t second_side = 0);

  // Gives the edges that follow to `sink`, and not to the read.
  void Divert(std::function<absl::Status(const Record<int64_t>&)> sink) { sink_ = std::move(sink); }

  // Adds an edge from the current line, whose `weight` counts only if weights were asked for.
  absl::Status AddEdge(std::string_view source, std::string_view target, std::string_view weight);
  // Adds the edge that `words` holds as "source target [weight]".
  absl::Status AddEdge(std::string_view words);

  // Fails unless `found` of `things` is what was `declared`.
  absl::Status CheckCount(const std::string& things, int64_t declared, int64_t found) const;
  // Adds the declared nodes, so that those without edges are there too.
  absl::Status AddNodes();

  // An error in the current line, which is not what `expected` describes.
  absl::Status Unexpected(const std::string& expected) const;

 private:
  std::string format_;
  TextReading& reading_;
  std::string_view text_;
  uint64_t line_ = 0;
  std::optional<int64_t> nodes_;
  int64_t second_side_ = 0;
  std::function<absl::Status(const Record<int64_t>&)> sink_;
  size_t weight_position_ = 3;  // Among an edge's words, from 1.
};

}  // namespace ccf

#endif  // CCF_CLIENT_FORMATS_READ_DECLARED_GRAPH_H_
