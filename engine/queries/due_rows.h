// Lists what will expire in a graph with times, in the order in which it falls due.
//
// An edge is due when its latest copy has reached the age of either end's source. A node of such a
// source is due with the last of its edges.

#ifndef CCF_ENGINE_QUERIES_DUE_ROWS_H_
#define CCF_ENGINE_QUERIES_DUE_ROWS_H_

#include <map>
#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "base/blocks/edge_block.h"
#include "engine/resources.h"
#include "engine/runtime/frame_file.h"

namespace ccf {

// Seconds, by source, as ids spell it.
using SourceAges = std::map<std::string, double, std::less<>>;

// Infinite if the id's source has none.
double AgeOf(const SourceAges& ages, std::string_view id);

// Holds little memory, and may outlive the scratch directory. Not thread-safe.
class DueRows {
 public:
  static absl::StatusOr<DueRows> Find(const EdgeSource& graph, const SourceAges& ages,
                                      const Resources& resources);

  // Reads a few more, or none at the end. A row is an edge, or a node with an empty target. Its
  // weight is the time at which it is due.
  absl::Status Read(EdgeBlock* rows);

 private:
  DueRows() = default;

  std::unique_ptr<FrameFile> file_ = std::make_unique<FrameFile>("due");
};

}  // namespace ccf

#endif  // CCF_ENGINE_QUERIES_DUE_ROWS_H_
