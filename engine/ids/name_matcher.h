// Finds the nodes of one graph in another.

#ifndef CCF_ENGINE_IDS_NAME_MATCHER_H_
#define CCF_ENGINE_IDS_NAME_MATCHER_H_

#include <cstdint>

#include "engine/ids/node_names.h"

namespace ccf {

// Translates numbers between two numberings of the same id type. An error fails the workspace. Not
// thread-safe.
class NameMatcher {
 public:
  // The names must outlive the matcher.
  NameMatcher(Workspace* workspace, const NodeNames* from, const NodeNames* to)
      : workspace_(workspace),
        to_(to),
        from_reader_(workspace, from),
        to_reader_(workspace, to),
        to_stored_(to->numbering()) {}

  // The number that the same id has in `to`, or kNoNode. Numbers must be asked in ascending order.
  uint32_t Match(uint32_t number);

 private:
  Workspace* const workspace_;
  const NodeNames* const to_;
  NameReader from_reader_;
  NameReader to_reader_;
  NumberingReader to_stored_;
  uint32_t next_ = 0;  // All smaller numbers of `to` have smaller ids than was last asked for.
};

}  // namespace ccf

#endif  // CCF_ENGINE_IDS_NAME_MATCHER_H_
