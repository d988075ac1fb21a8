// How a result is written and read.
//
// A full result gives each node number its component. After a small change to the graph, a job
// writes a patch instead: a full result of just the components that changed, which lies over an
// earlier one. The index of a live graph is read through the same interface.

#ifndef CCF_BASE_BLOCKS_RESULT_H_
#define CCF_BASE_BLOCKS_RESULT_H_

#include <cstddef>
#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "base/blocks/edge_block.h"
#include "base/blocks/label_block.h"
#include "base/blocks/snapshot.h"
#include "base/key_value.h"

namespace ccf {

// Nodes with their components, in columns.
struct NodeLabels {
  IdColumn nodes;
  IdColumn components;
  std::vector<uint32_t> sizes;
  std::vector<uint32_t> numbers;  // As in ComponentBlock.

  size_t size() const { return sizes.size(); }
  void Clear(IdType type);
  // Adds all but the node of `other`'s row.
  void AddLabelFrom(const NodeLabels& other, size_t row);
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

  bool IsReachedBy(const IdColumn& page) const {
    return !page.empty() && (page.size() >= rows || page.bytes() >= id_bytes);
  }
};

// A place among a result's nodes. All zeros is the start.
struct LabelPosition {
  bool operator==(const LabelPosition&) const = default;
  size_t block = 0;
  size_t row = 0;
  uint32_t patch_number = 0;
};

// The number of components of each size.
using SizeCounts = std::map<uint64_t, uint64_t>;

// How a patch's components fit among those of the result under it.
struct PatchPlacement {
  struct Replaced {
    uint32_t number;
    uint32_t size;
  };

  std::vector<Replaced> replaced;  // The components that the patch hides, by number.
  // For each component of the patch, how many of those under it have a smaller id.
  std::vector<uint32_t> ranks;

  SizeCounts Combine(SizeCounts under, const SizeCounts& patch) const;
};

// The ids of the components of a result's rows, found ahead in one pass. Not thread-safe.
class RootIds {
 public:
  virtual ~RootIds() = default;

  // Must be called for each node that does not name its component, in order.
  virtual absl::Status AddId(uint32_t root, IdColumn* out) = 0;
};

class FullResult;
class OrderedResult;

// A result, whose data stays while this does, even if its job or its graph is deleted.
// Thread-safe. A node of the wrong id type is INVALID_ARGUMENT.
class ResultReader {
 public:
  virtual ~ResultReader() = default;

  virtual uint64_t job() const = 0;
  virtual uint64_t revision() const = 0;
  virtual IdType id_type() const = 0;

  // Labels `nodes`, in their order, or as many of the first as `limit` allows. An unknown node gets
  // its own id and a size of 0. The answer has no `nodes`, and only a FullResult's has `numbers`.
  virtual absl::StatusOr<NodeLabels> Lookup(const IdColumn& nodes, PageLimit limit) const = 0;

  // The members of `node`'s component, above `after` if that is set. NOT_FOUND if the result
  // lacks `node`.
  virtual absl::StatusOr<MemberPage> Members(const NodeId& node, const std::optional<NodeId>& after,
                                             PageLimit limit) const = 0;

  // The components of at least `min_size` nodes, largest first and then by id, less the first
  // `offset` of them.
  virtual absl::StatusOr<ComponentPage> Components(uint64_t offset, uint64_t min_size,
                                                   PageLimit limit) const = 0;

  virtual absl::StatusOr<SizeCounts> SizeDistribution() const = 0;

  // The edges within `node`'s component, each as its strongest copy, and without loops. A together
  // pair is an edge of infinite strength. Nothing if
  // they take over `max_bytes`, or if only the graph has them.
  virtual absl::StatusOr<std::optional<EdgeBlock>> ComponentEdges(const NodeId& /*node*/,
                                                                  uint64_t /*max_bytes*/) const {
    return std::nullopt;
  }

  // A result has its rows in node order, or else it offers ForEachMember(). ReadRows() takes
  // either.
  virtual const OrderedResult* ordered() const { return nullptr; }
  // Visits edges from each node to the one that names its component. It may keep the blocks.
  using MemberVisitor = absl::FunctionRef<absl::Status(EdgeBlock& rows)>;
  virtual absl::Status ForEachMember(MemberVisitor /*visit*/) const {
    return absl::UnimplementedError("this result has its rows in order");
  }

  // The result without its patch. Null for one of storage format 1, and for an index.
  virtual const FullResult* full() const { return nullptr; }
  // Null if there is none. An id that its numbering has, but its labels lack, is no node any more.
  virtual const FullResult* patch() const { return nullptr; }
  virtual absl::StatusOr<PatchPlacement> ReadPlacement() const { return PatchPlacement(); }

  // Null unless the components have entity ids. All other methods still name a component after its
  // smallest member, and engine/entities/entity_table.h leads from there to its entity.
  const KeyValueReader* entities() const { return entities_.get(); }
  void set_entities(std::shared_ptr<const KeyValueReader> table) { entities_ = std::move(table); }

 private:
  std::shared_ptr<const KeyValueReader> entities_;
};

// The result of a job.
class OrderedResult : public ResultReader {
 public:
  const OrderedResult* ordered() const final { return this; }

  // Where the nodes above `node` begin.
  virtual absl::StatusOr<LabelPosition> SeekAfter(const NodeId& node) const = 0;
  // Reads some rows in node order, or none at the end, and moves `position` past them. Without
  // `root_ids`, a result that has a dictionary takes a random read for most rows.
  virtual absl::Status Read(LabelPosition* position, PageLimit limit, RootIds* root_ids,
                            NodeLabels* rows) const = 0;
};

// A result that can also be read in numbers, as it was written.
class FullResult : public OrderedResult {
 public:
  const FullResult* full() const override { return this; }

  // The same for all readers of these very labels, whichever job they belong to.
  virtual uint64_t identity() const = 0;
  virtual const Numbering& numbering() const = 0;
  // The same result, with each id replaced by its number.
  virtual const OrderedResult& in_numbers() const = 0;
  virtual size_t block_count() const = 0;
  virtual absl::Status ReadBlock(size_t index, LabelBlock* block) const = 0;
  // How many components have a smaller id than `id`, if each is named after its smallest node.
  virtual absl::StatusOr<uint32_t> ComponentsBefore(const NodeId& id) const = 0;
};

// Takes the numbering, then a result in the order of these methods, and then perhaps the rest of a
// snapshot of the job's revision.
class ResultSink : public SnapshotSink {
 public:
  // In node order.
  virtual absl::Status AddLabels(const LabelBlock& block) = 0;
  // Largest first, and then by id.
  virtual absl::Status AddComponents(const ComponentBlock& block) = 0;
  // Pairs of a component and one of its other members. Large components may be left out.
  virtual absl::Status AddMembers(const PairBlock& block) = 0;
  // Makes the result a patch on `under`, which must outlive the sink.
  virtual absl::Status PlaceOver(const FullResult& under, const PatchPlacement& placement) = 0;
};

}  // namespace ccf

#endif  // CCF_BASE_BLOCKS_RESULT_H_
