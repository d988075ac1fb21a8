// Finds labels among sorted (node, label) pairs.

#ifndef CCF_ENGINE_ROUNDS_LABEL_LOOKUP_H_
#define CCF_ENGINE_ROUNDS_LABEL_LOOKUP_H_

#include <cstdint>

#include "engine/rounds/pairs.h"

namespace ccf {

// Fast for ascending nodes. Holds a page. Not thread-safe, and aligned so that each thread's is on
// cache lines of its own.
class alignas(64) LabelLookup {
 public:
  explicit LabelLookup(Workspace* workspace) : reader_(workspace) {}

  void Open(const Pairs* labels) { reader_.Open(labels); }

  // A node that has no pair is its own label.
  uint32_t LabelOf(uint32_t node) {
    reader_.Seek(MakeKey(node, 0));
    return reader_.More() && High(reader_.Peek()) == node ? Low(reader_.Peek()) : node;
  }

 private:
  RunReader<uint64_t> reader_;
};

}  // namespace ccf

#endif  // CCF_ENGINE_ROUNDS_LABEL_LOOKUP_H_
