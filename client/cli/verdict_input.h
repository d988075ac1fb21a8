// The files of --apart and --together: pairs of nodes that must never be together, or always.

#ifndef CCF_CLIENT_CLI_VERDICT_INPUT_H_
#define CCF_CLIENT_CLI_VERDICT_INPUT_H_

#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "absl/status/statusor.h"
#include "base/blocks/verdicts.h"
#include "ccf/v1/analysis_service.pb.h"
#include "client/cli/input.h"
#include "client/client.h"
#include "client/formats/reader.h"

namespace ccf::cli {

// Checks the files before anything is stored, and then stores or removes their pairs.
class VerdictInput {
 public:
  // One for each verdict that has files, in the order in which they are to be stored. The layout
  // of `input` applies only if it has no edge files. Pipes go unchecked, since they can be read
  // only once.
  static absl::StatusOr<std::vector<VerdictInput>> Check(
      const ByVerdict<std::vector<std::string>>& paths, const ReadOptions& input);

  Verdict verdict() const { return verdict_; }

  // Gives `add` the pairs, as blocks of edges.
  absl::Status Read(IdType id_type, const Receiver<EdgeBlock>& add) const;

  // Makes a commit for each 100,000 pairs or 3 MiB. The answer counts the changes of all.
  struct Committed {
    int64_t revision = 0;
    int64_t changed = 0;
    int64_t total = 0;
  };
  absl::StatusOr<Committed> Commit(Client& client, const std::string& graph) const;

 private:
  VerdictInput(Verdict verdict, ReadOptions options)
      : verdict_(verdict), options_(std::move(options)) {}

  static absl::StatusOr<VerdictInput> Check(Verdict verdict, const std::vector<std::string>& paths,
                                            const ReadOptions& input);
  absl::StatusOr<Committed> Send(Client& client, const std::string& graph,
                                 const EdgeBlock& pairs) const;

  Verdict verdict_;
  ReadOptions options_;
};

}  // namespace ccf::cli

#endif  // CCF_CLIENT_CLI_VERDICT_INPUT_H_
