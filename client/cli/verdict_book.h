// A graph's verdicts, in memory.

#ifndef CCF_CLIENT_CLI_VERDICT_BOOK_H_
#define CCF_CLIENT_CLI_VERDICT_BOOK_H_

#include <cstdint>
#include <map>
#include <set>
#include <string>
#include <utility>
#include <vector>

#include "absl/status/statusor.h"
#include "client/client.h"

namespace ccf::cli {

class VerdictBook {
 public:
  static absl::StatusOr<VerdictBook> Fetch(Client& client, const std::string& graph, IdType type);

  // Whether the verdicts say of every two of these nodes that they are the same, or different.
  bool Decides(const std::vector<NodeId>& nodes) const;

 private:
  std::map<NodeId, uint32_t> numbers_;  // Of the nodes that have a verdict.
  std::vector<uint32_t> people_;        // For each number. Together pairs make one person.
  std::set<std::pair<uint32_t, uint32_t>> different_;  // People, the smaller first.
};

}  // namespace ccf::cli

#endif  // CCF_CLIENT_CLI_VERDICT_BOOK_H_
