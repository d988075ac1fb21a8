// A graph's verdicts, in memory.

#ifndef CCF_CLIENT_CLI_VERDICT_BOOK_H_
#define CCF_CLIENT_CLI_VERDICT_BOOK_H_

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
  // The one node that stands for all that together pairs tie to this one.
  NodeId PersonOf(NodeId node) const;

  std::map<NodeId, NodeId> parents_;
  std::set<std::pair<NodeId, NodeId>> different_;  // Of people, the smaller first.
};

}  // namespace ccf::cli

#endif  // CCF_CLIENT_CLI_VERDICT_BOOK_H_
