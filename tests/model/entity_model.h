// How entity ids pass from one result to the next, in the plainest code.

#ifndef CCF_TESTS_MODEL_ENTITY_MODEL_H_
#define CCF_TESTS_MODEL_ENTITY_MODEL_H_

#include <map>
#include <optional>
#include <set>
#include <string>

#include "absl/status/status.h"
#include "tests/model/graph_model.h"

namespace ccf {

class EntityModel {
 public:
  // Takes `labels` as those of the result before, whatever they are.
  void Import(const LabelMap& labels);
  // OK if `labels` are what the next result must have. Its `clusters` are named after their
  // smallest members.
  absl::Status Pass(const LabelMap& clusters, const Rules& rules, const LabelMap& labels);

  const LabelMap& labels() const { return labels_; }
  // All that were ever given out.
  const std::set<NodeId>& ids() const { return ids_; }
  // Nothing if it is gone.
  std::optional<NodeId> Resolve(NodeId id) const;

 private:
  LabelMap labels_;
  std::set<NodeId> ids_;
  std::map<NodeId, std::optional<NodeId>> retired_;
};

}  // namespace ccf

#endif  // CCF_TESTS_MODEL_ENTITY_MODEL_H_
