// A sweep's table of true clusters.

#ifndef CCF_CLIENT_CLI_ONE_STEP_TRUTH_INPUT_H_
#define CCF_CLIENT_CLI_ONE_STEP_TRUTH_INPUT_H_

#include <string>

#include "absl/status/status.h"
#include "client/cli/flags.h"
#include "client/formats/reader.h"

namespace ccf::cli {

struct TruthFlags {
  void Declare(Flags& flags);

  // How to read the table as groups. `input` says how the graph that is to be swept was read, whose
  // ids have `id_type`.
  ReadOptions Options(const ReadOptions& input, IdType id_type) const;

  std::string path;
  ColumnFlag columns;  // Those of the node, and then that of its cluster.
};

// Fits the advice of an error in loading the table. Other statuses pass through.
absl::Status AdviseOnTruth(const absl::Status& status);

}  // namespace ccf::cli

#endif  // CCF_CLIENT_CLI_ONE_STEP_TRUTH_INPUT_H_
