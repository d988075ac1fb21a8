// The files of --apart: pairs of nodes that must never be together.

#ifndef CCF_CLIENT_CLI_APART_INPUT_H_
#define CCF_CLIENT_CLI_APART_INPUT_H_

#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "absl/status/statusor.h"
#include "ccf/v1/analysis_service.pb.h"
#include "client/client.h"
#include "client/formats/reader.h"

namespace ccf::cli {

// Checks the files before anything is stored, and then stores or removes their pairs.
class ApartInput {
 public:
  // `input` says how the command reads its edges, and whether it removes. Its layout applies to
  // `paths` only if it has no edge files. Pipes go unchecked, since they can be read only once.
  static absl::StatusOr<ApartInput> Check(const std::vector<std::string>& paths,
                                          const ReadOptions& input);

  // Gives `add` the pairs, as blocks of edges.
  absl::Status Read(IdType id_type, const Receiver<EdgeBlock>& add) const;

  // Makes a commit for each 100,000 pairs or 3 MiB. The answer counts the changes of all.
  absl::StatusOr<v1::ApartPairsCommit> Commit(Client& client, const std::string& graph) const;

 private:
  explicit ApartInput(ReadOptions options) : options_(std::move(options)) {}

  ReadOptions options_;
};

}  // namespace ccf::cli

#endif  // CCF_CLIENT_CLI_APART_INPUT_H_
