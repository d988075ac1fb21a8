// A sweep's table of true clusters, as a temporary graph.

#ifndef CCF_CLIENT_CLI_TRUTH_GRAPH_H_
#define CCF_CLIENT_CLI_TRUTH_GRAPH_H_

#include <memory>
#include <optional>
#include <string>

#include "absl/status/statusor.h"
#include "client/cli/cleanup.h"
#include "client/cli/flags.h"
#include "client/client.h"
#include "client/formats/reader.h"

namespace ccf::cli {

struct TruthFlags {
  void Declare(Flags& flags);

  std::string path;
  ColumnFlag columns;  // Those of the node, and then that of its cluster.
};

// The graph is deleted with this, and also when a signal ends the process.
class TruthGraph {
 public:
  // Its name starts with `prefix`. `input` says how the graph that is to be swept was read, whose
  // ids have `id_type`.
  static absl::StatusOr<std::unique_ptr<TruthGraph>> Load(Client& client, const std::string& prefix,
                                                          const TruthFlags& flags,
                                                          const ReadOptions& input, IdType id_type);

  const std::string& name() const { return name_; }

 private:
  std::string name_;
  std::optional<Cleanup> drop_;
};

}  // namespace ccf::cli

#endif  // CCF_CLIENT_CLI_TRUTH_GRAPH_H_
