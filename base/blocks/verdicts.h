// What a person has said of pairs of nodes.

#ifndef CCF_BASE_BLOCKS_VERDICTS_H_
#define CCF_BASE_BLOCKS_VERDICTS_H_

#include <cstdint>
#include <vector>

#include "absl/status/status.h"
#include "base/blocks/edge_block.h"
#include "base/blocks/id_key.h"

namespace ccf {

// The values are the first bytes of stored keys.
enum class Verdict : char { kApart = 'a', kTogether = 'b' };

inline constexpr Verdict kVerdicts[] = {Verdict::kApart, Verdict::kTogether};

constexpr Verdict Opposite(Verdict verdict) {
  return verdict == Verdict::kApart ? Verdict::kTogether : Verdict::kApart;
}
constexpr const char* NameOf(Verdict verdict) {
  return verdict == Verdict::kApart ? "apart" : "together";
}

// In a sorted map, the keys of a node's partners start with this. Its id is spelled.
inline std::string PartnersKey(Verdict verdict, std::string_view id) {
  return IdKey({static_cast<char>(verdict)}, id);
}

// Something for each verdict.
template <typename T>
struct ByVerdict {
  T& operator[](Verdict verdict) { return verdict == Verdict::kApart ? apart : together; }
  const T& operator[](Verdict verdict) const {
    return verdict == Verdict::kApart ? apart : together;
  }

  T apart = {};
  T together = {};
};

// Graphs whose edges are the pairs, or null where there are none. A pair counts once, however often
// and whichever way round it comes.
using VerdictPairs = ByVerdict<const EdgeSource*>;

// FAILED_PRECONDITION, for a chain of together pairs whose ends must stay apart.
absl::Status ContradictoryVerdicts(const std::vector<NodeId>& chain);

}  // namespace ccf

#endif  // CCF_BASE_BLOCKS_VERDICTS_H_
