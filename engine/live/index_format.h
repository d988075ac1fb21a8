// The index of a live graph: its clusters, in a sorted map. It is part of the stored format.
//
// Clusters are mostly small, so the cluster is the unit that is read, solved and written. Take the
// edges crm:1-web:5 at 0.9 and crm:2-web:5 at 0.8, under the rule of one id for each source:
//
//     node     hash(crm:1) -> 7       hash(web:5) -> 7       hash(crm:2) -> 9
//     cluster  7 -> crm:1, web:5, and their edge at 0.9      9 -> crm:2
//     outer    crm:2, web:5 -> 0.8, refused for "crm"        and the same under web:5, crm:2
//     by size  2, crm:1               1, crm:2
//
// 7 and 9 are handles. An inner edge holds a cluster together, and an outer edge does not: a rule
// has set it aside, or one of its ends is a hub. Together pairs are no edges here. The index holds
// only the strongest copy of an edge, and no edge that is a loop, misses the threshold or ends at
// an isolated node.
//
// A large cluster has a key for each member and each edge, so that adding to it rewrites nothing.
// When two large clusters merge, one becomes a part of the other, and its keys stay where they are.

#ifndef CCF_ENGINE_LIVE_INDEX_FORMAT_H_
#define CCF_ENGINE_LIVE_INDEX_FORMAT_H_

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/status/statusor.h"
#include "base/blocks/id_column.h"
#include "base/blocks/id_key.h"
#include "base/blocks/verdicts.h"
#include "base/key_value.h"
#include "engine/sort/key.h"

namespace ccf::live {

// Names a cluster's record. Never 0.
using Handle = uint64_t;

// Its id points into what it was decoded from.
struct Member {
  std::string_view id;
  uint64_t birth = 0;  // A time, as IndexState has it.
  std::optional<double> rank = std::nullopt;
  uint64_t rank_time = 0;
  uint32_t degree = 0;     // Counted only under a limit on degrees.
  bool has_outer = false;  // If not, it has no outer edge.
};

// A tag is something of which a cluster may hold only so many: a source, or a pair that must stay
// apart. An outer edge names its obstacle, which is a tag or one of these two.
inline constexpr std::string_view kHubObstacle = "h";
inline constexpr std::string_view kSizeObstacle = "z";
inline constexpr char kSourceTag = 's';  // The source follows, as ids spell it.
inline constexpr char kApartTag = 'a';   // The two ids follow, for GetIds().
std::string ApartTag(std::string_view a, std::string_view b);

// How many nodes have each tag.
using Tally = absl::flat_hash_map<std::string, uint64_t>;

struct ClusterRecord {
  enum class Form : uint8_t { kSmall = 1, kLarge = 2, kPart = 3 };
  struct Edge {
    uint32_t low;  // Places among the members.
    uint32_t high;
    double weight;
  };

  // Whether a cluster with so many members and edges in all, and ids of this size, is small.
  static bool IsSmall(uint64_t entries, uint64_t id_bytes) {
    return entries <= 512 && id_bytes <= 16 * 1024;
  }
  // A large cluster with more sources than this does not keep their tally.
  static constexpr size_t kMaxSources = 256;

  Form form = Form::kSmall;
  uint64_t size = 0;
  // All of a small cluster's, ascending. Of a large one's, just the one that names it.
  std::vector<Member> members = {};
  uint32_t name = 0;  // Its place among those.
  std::vector<Edge> edges = {};

  // The handles under which a large cluster's members and edges are filed, its own first. An edge
  // is filed with its smaller end. A part names just the whole.
  std::vector<Handle> parts = {};
  bool has_edges = true;  // A giant goes without, since it could not be solved in memory anyway.
  std::optional<Tally> sources = std::nullopt;
  uint64_t time = 0;  // Of the last change, so that every change shows in this record.
};

struct OuterEdge {
  double weight = 0;
  std::string_view obstacle;
};

struct IndexState {
  // Orders births and ranks. It keeps pace with the revision, but leaps past a change that was
  // prepared aside, whose time had to be chosen before its revision was known.
  uint64_t TimeOf(uint64_t commit) const { return commit + clock_offset; }
  uint64_t FarAhead() const { return TimeOf(revision) + (uint64_t{1} << 42); }

  uint64_t revision = 0;
  uint64_t clock_offset = 0;
  Handle last_handle = 0;
  uint64_t set_aside_edges = 0;
  uint64_t hubs = 0;
  ByVerdict<uint64_t> verdicts = {};
};

// The keys, in their order. Each starts with its table's letter.
// A Verdict is such a letter too, for            id: a mark; id, other id: a mark
inline constexpr char kClusterTable = 'c';  // handle: ClusterRecord
inline constexpr char kEdgeTable = 'e';     // handle, smaller id, larger id: the weight
// engine/entities/entity_table.h has the letters i and k.
inline constexpr char kMemberTable = 'm';  // handle, id: Member
inline constexpr char kNodeTable = 'n';    // the id's hash: the handle
inline constexpr char kOuterTable = 'o';   // id, other id: OuterEdge
inline constexpr char kSizeTable = 's';    // size, descending, and name: a mark
inline constexpr char kCountTable = 't';   // size: the number of such clusters
inline constexpr std::string_view kStateKey = "z";
inline constexpr std::string_view kMark = "+";

inline constexpr size_t kNumberKeyBytes = 9;
// A table's letter and a number.
std::string NumberKey(char table, uint64_t number);
uint64_t NumberInKey(std::string_view key);
inline std::string MemberKey(Handle part, std::string_view id) {
  return NumberKey(kMemberTable, part).append(id);
}
inline std::string SizeKey(uint64_t size, std::string_view name) {
  return NumberKey(kSizeTable, ~size).append(name);
}
// 96 bits, in the high end. Among 2^32 ids, two are equal once in ten billion graphs.
WideKey HashOfNode(uint64_t seed, std::string_view id);
std::string NodeKey(WideKey hash);

// The values. A Decode function returns DamagedIndex() for bytes that no Encode function makes.
absl::Status DamagedIndex();
std::string EncodeNumber(uint64_t number);
absl::StatusOr<uint64_t> DecodeNumber(std::string_view bytes);
std::string EncodeMember(const Member& member);  // Without its id.
absl::StatusOr<Member> DecodeMember(std::string_view id, std::string_view bytes);
std::string EncodeCluster(const ClusterRecord& cluster, bool weighted);
absl::StatusOr<ClusterRecord> DecodeCluster(std::string_view bytes, bool weighted);
// A large cluster's edge is one without an obstacle.
std::string EncodeEdge(const OuterEdge& edge);
absl::StatusOr<OuterEdge> DecodeEdge(std::string_view bytes);
std::string EncodeState(const IndexState& state);
// An empty index is that of revision 0.
absl::StatusOr<IndexState> ReadState(const KeyValueReader& index);

}  // namespace ccf::live

#endif  // CCF_ENGINE_LIVE_INDEX_FORMAT_H_
