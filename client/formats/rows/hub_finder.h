// Finds ids that join far more than any others, whatever they are called.

#ifndef CCF_CLIENT_FORMATS_ROWS_HUB_FINDER_H_
#define CCF_CLIENT_FORMATS_ROWS_HUB_FINDER_H_

#include <cstdint>
#include <string>
#include <utility>
#include <vector>

#include "absl/functional/function_ref.h"
#include "base/blocks/edge_block.h"
#include "client/formats/rows/notices.h"

namespace ccf {

// Keeps every so many edges, so it sees a hub that has about one in 400 of them. Not thread-safe.
class HubFinder {
 public:
  // With `id_parts`, --null cannot name an id.
  explicit HubFinder(bool id_parts) : id_parts_(id_parts) {}

  void Add(const EdgeBlock& edges);
  // Warns of each hub for which `is_known` is false.
  void Report(absl::FunctionRef<bool(const std::string&)> is_known, Notices* notices) const;

 private:
  const bool id_parts_;
  // The edges whose numbers are multiples of `stride_`. A long id is left empty.
  std::vector<std::pair<std::string, std::string>> sample_;
  uint64_t stride_ = 1;
  uint64_t edges_ = 0;
};

}  // namespace ccf

#endif  // CCF_CLIENT_FORMATS_ROWS_HUB_FINDER_H_
