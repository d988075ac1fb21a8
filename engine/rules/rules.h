// Limits on what one cluster may hold.

#ifndef CCF_ENGINE_RULES_RULES_H_
#define CCF_ENGINE_RULES_RULES_H_

#include <cstdint>
#include <map>
#include <string>
#include <vector>

#include "base/blocks/verdicts.h"

namespace ccf {

// The fields mean what they mean in the API's Rules.
struct Rules {
  bool limits_sources() const { return one_per_source || !at_most.empty(); }
  bool has_limits() const { return limits_sources() || max_size > 0 || verdicts.apart != nullptr; }
  bool empty() const { return !has_limits() && verdicts.together == nullptr; }

  bool one_per_source = false;
  std::map<std::string, uint64_t> at_most = {};
  uint64_t max_size = 0;
  VerdictPairs verdicts = {};  // With the graph's id type.
};

// What came of the rules. The fields mean what they mean in the API's RuleSummary.
struct RuleSummary {
  uint64_t set_aside_edges = 0;
  uint64_t apart_pairs = 0;
  uint64_t unmatched_apart_pairs = 0;
  uint64_t sourceless_nodes = 0;
  std::vector<std::string> absent_sources;
  uint64_t together_pairs = 0;
  uint64_t unmatched_together_pairs = 0;
};

}  // namespace ccf

#endif  // CCF_ENGINE_RULES_RULES_H_
