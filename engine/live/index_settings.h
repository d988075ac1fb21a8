// What a live graph's settings mean for single nodes and edges of its index.

#ifndef CCF_ENGINE_LIVE_INDEX_SETTINGS_H_
#define CCF_ENGINE_LIVE_INDEX_SETTINGS_H_

#include <cstdint>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <string_view>

#include "base/blocks/edge_block.h"
#include "engine/job.h"
#include "engine/kruskal/edge_order.h"
#include "engine/live/index_format.h"

namespace ccf::live {

// All that the rules need to know of some nodes.
struct Holding {
  void Add(Holding other);

  uint64_t size = 0;
  Tally tags = {};
};

// Thread-safe.
class IndexSettings {
 public:
  // `filter` has no verdicts, which an index holds itself. `seed` is that of the nodes' hashes,
  // and must stay the same for as long as the index lasts.
  IndexSettings(const GraphShape& schema, EdgeFilter filter, LabelRule label, uint64_t seed,
                bool entities = false);

  IdType id_type() const { return schema_.id_type; }
  bool weighted() const { return schema_.weighted; }
  const GraphShape& schema() const { return schema_; }
  const EdgeFilter& filter() const { return filter_; }
  LabelRule label() const { return label_; }
  bool entities() const { return entities_; }
  const EdgeOrder& order() const { return order_; }

  WideKey Hash(std::string_view id) const { return HashOfNode(seed_, id); }

  // Whether the index holds such an edge.
  bool Counts(std::string_view a, std::string_view b, double weight) const;
  bool IsHub(const Member& member) const {
    return filter_.max_degree > 0 && member.degree > filter_.max_degree;
  }
  // Whether a cluster would rather be named after `a` than after `b`.
  bool Prefers(const Member& a, const Member& b) const;

  // Counts the id's source, if that has a limit.
  void AddSource(std::string_view id, Tally* tally) const;
  uint64_t LimitOf(std::string_view tag) const;
  // What forbids the two to join, if anything does. A tag with a limit of one goes before others.
  std::optional<std::string> Obstacle(const Holding& a, const Holding& b) const;

 private:
  static constexpr uint64_t kNoLimit = UINT64_MAX;

  const GraphShape schema_;
  const EdgeFilter filter_;
  const LabelRule label_;
  const uint64_t seed_;
  const bool entities_;
  const EdgeOrder order_;
  std::set<std::string, std::less<>> isolated_;
  std::map<std::string, uint64_t, std::less<>> limits_;  // By tag.
};

}  // namespace ccf::live

#endif  // CCF_ENGINE_LIVE_INDEX_SETTINGS_H_
