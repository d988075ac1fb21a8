// The part of an index that one commit works on: read on demand, changed in memory, and written
// back as far as it differs.

#ifndef CCF_ENGINE_LIVE_WORKING_SET_H_
#define CCF_ENGINE_LIVE_WORKING_SET_H_

#include <cstdint>
#include <deque>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/status/statusor.h"
#include "base/key_value.h"
#include "engine/live/index_settings.h"
#include "engine/live/update_index.h"

namespace ccf::live {

struct Cluster;
struct Edge;

// A cluster as the index has it.
struct OldCluster {
  std::string_view name;
  uint64_t size = 0;
  uint64_t unread = 0;         // Members that are not in memory,
  Cluster* cluster = nullptr;  // and where those are now.
  bool changed = false;
  uint64_t limited = 0;  // Of a large one: its members whose source is limited to one.
  // The entries that were read. They are deleted, unless they are written again.
  std::vector<std::pair<std::string, std::string_view>> entries = {};
};

struct Node {
  Member member;
  bool known = false;  // If not, only its id is, and the rest may be wrong.
  bool outer_edges_read = false;
  bool partners_read = false;
  Cluster* cluster = nullptr;  // Null if the graph lacks the node.
  OldCluster* old = nullptr;   // Null if it did before.
  Handle stored_in = 0;
  // Those in memory that are outer edges, or were.
  std::vector<Edge*> outer_edges = {};
  ByVerdict<std::vector<Node*>> partners = {};
};

struct Edge {
  enum class State : uint8_t { kGone, kInner, kOuter };

  Node* other(const Node* end) const { return end == low ? high : low; }

  Node* low;
  Node* high;
  double weight = 0;
  State state = State::kGone;
  bool listed = false;  // Among its ends' outer edges.
  std::string obstacle = {};
  OuterEdge stored_outer = {};  // Without an obstacle if it is not stored as an outer edge.
};

struct Cluster {
  // Whether all its members and edges are in memory.
  bool is_whole() const { return parts.empty(); }

  Node* name = nullptr;  // Null once it has been merged or dissolved.
  Holding holding;       // Its tags are just the sources,
  bool tallied = true;   // and count only if this is set.
  bool has_edges = true;
  bool changed = false;
  std::vector<Node*> nodes = {};
  std::vector<Edge*> edges = {};  // Some may be inner edges no longer.
  std::vector<Handle> parts = {};
  std::vector<OldCluster*> olds = {};  // That it is made of.
};

// All that it hands out lives as long as it does. Any method may return LargeChange(), once the
// budget is spent. Not thread-safe.
class WorkingSet {
 public:
  WorkingSet(const IndexSettings& settings, const KeyValueReader& index, const IndexState& state,
             UpdateBudget budget);

  const IndexSettings& settings() const { return settings_; }
  IndexState& state() { return state_; }
  const std::deque<Node>& nodes() const { return nodes_; }
  const std::deque<OldCluster>& old_clusters() const { return olds_; }

  absl::Status Spend(uint64_t steps, uint64_t bytes = 0);

  // Reading.

  // A known node, whether or not the graph has it. A small cluster comes whole with any member.
  absl::StatusOr<Node*> Find(std::string_view id);
  absl::Status Load(Node* node);
  // The edge between two different nodes of the graph. It is gone if there is none, and also if a
  // giant would have it.
  absl::StatusOr<Edge*> FindEdge(Node* a, Node* b);
  absl::Status MakeWhole(Cluster* cluster);
  absl::Status ReadOuterEdges(Node* node);
  absl::Status ReadPartners(Node* node);

  // Changing. Whoever changes a member or an inner edge must Touch() its cluster.

  static void Touch(Cluster* cluster);
  // The nodes must be in no cluster, or in one that is being dissolved.
  Cluster* NewCluster(std::vector<Node*> nodes);
  void ChooseName(Cluster* whole) const;
  Cluster* Merge(Cluster* a, Cluster* b);
  // The edge's ends must be in one cluster.
  static void SetInner(Edge* edge);
  // Its ends must be known, unless it is an outer edge already.
  static void SetOuter(Edge* edge, std::string_view obstacle);
  // Comes before any ReadPartners(). Returns whether it changed anything.
  absl::StatusOr<bool> SetVerdict(Verdict verdict, const Node* a, const Node* b, bool holds);

  // Writes all changes, but for the state, as of the commit's `time`. After an error it has written
  // nothing.
  absl::Status Write(uint64_t time, KeyValueBuffer* out);

 private:
  class Writer;

  absl::StatusOr<std::optional<std::string_view>> Get(std::string_view key);
  absl::Status Scan(std::string_view prefix, KeyValueReader::Visitor visit);
  std::string_view Keep(std::string_view bytes);
  Node* NodeWith(std::string_view id);
  Edge* EdgeWith(Node* a, Node* b);

  absl::StatusOr<OldCluster*> ReadCluster(Handle handle);
  Node* AddMember(const Member& member, OldCluster* old, Handle part);
  absl::Status AddLargeMember(Handle part, std::string_view key, std::string_view value);
  absl::Status AddLargeEdge(Edge* edge, std::string_view key, std::string_view value);
  absl::Status AddOuterEdge(Edge* edge, std::string_view value);

  const IndexSettings& settings_;
  KeyValueBuffer verdict_changes_;
  const LayerStack index_;
  IndexState state_;
  const UpdateBudget budget_;
  uint64_t steps_ = 0;
  uint64_t bytes_ = 0;

  std::deque<std::string> kept_;
  std::deque<Node> nodes_;
  std::deque<Edge> edges_;
  std::deque<Cluster> clusters_;
  std::deque<OldCluster> olds_;
  absl::flat_hash_map<std::string_view, Node*> nodes_by_id_;
  absl::flat_hash_map<std::pair<Node*, Node*>, Edge*> edges_by_ends_;
  absl::flat_hash_map<Handle, OldCluster*> olds_by_part_;
};

}  // namespace ccf::live

#endif  // CCF_ENGINE_LIVE_WORKING_SET_H_
