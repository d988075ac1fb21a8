// Queries on a stored result.

#ifndef CCF_STORAGE_RESULTS_RESULT_READER_H_
#define CCF_STORAGE_RESULTS_RESULT_READER_H_

#include <cstdint>
#include <map>
#include <optional>
#include <vector>

#include "absl/status/statusor.h"
#include "base/blocks/label_block.h"

namespace ccf {

// A row for each node that was looked up.
struct NodeLabels {
  IdColumn components;          // An unknown node gets its own id, ...
  std::vector<uint32_t> sizes;  // ... and a size of 0.
};

struct MemberPage {
  NodeId component;
  uint64_t component_size = 0;
  IdColumn members;  // Ascending.
  // Set if more members may follow: the `after` of the next page. It need not be a member.
  std::optional<NodeId> resume_after = std::nullopt;
};

struct ComponentPage {
  ComponentBlock components;
  bool more = false;  // Whether components that are large enough follow.
};

// A page ends at whichever comes first, but is never empty for that.
struct PageLimit {
  size_t rows = SIZE_MAX;
  size_t id_bytes = size_t{2} << 20;  // As IdColumn::bytes(). The last id may go past it.
  // The label blocks that Members() may scan. This limit alone can leave a page empty.
  size_t blocks = SIZE_MAX;
};

// A row of a label block. The end of a result is row 0 of block `block_count()`.
struct LabelPosition {
  size_t block = 0;
  size_t row = 0;
};

// A job's result, whose data stays while this does, even if the job or its graph is deleted.
// Thread-safe. A node of the wrong id type is INVALID_ARGUMENT.
class ResultReader : public LabelSource {
 public:
  virtual uint64_t job() const = 0;

  // Labels `nodes`, in their order, or as many of the first as `limit` allows. Reads each block
  // that holds any of them once.
  virtual absl::StatusOr<NodeLabels> Lookup(const IdColumn& nodes, PageLimit limit) const = 0;

  // Where the nodes above `node` begin. Scan on from there with Read().
  virtual absl::StatusOr<LabelPosition> SeekAfter(const NodeId& node) const = 0;

  // The members of `node`'s component, above `after` if that is set. NOT_FOUND if the result
  // lacks `node`.
  virtual absl::StatusOr<MemberPage> Members(const NodeId& node, const std::optional<NodeId>& after,
                                             PageLimit limit) const = 0;

  // The components of at least `min_size` nodes, largest first and then by id, less the first
  // `offset` of them.
  virtual absl::StatusOr<ComponentPage> Components(uint64_t offset, uint64_t min_size,
                                                   PageLimit limit) const = 0;

  // The number of components of each size.
  virtual absl::StatusOr<std::map<uint64_t, uint64_t>> SizeDistribution() const = 0;
};

}  // namespace ccf

#endif  // CCF_STORAGE_RESULTS_RESULT_READER_H_
