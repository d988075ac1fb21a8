// The input flags, and the step that turns the files they describe into one commit.

#ifndef CCF_CLIENT_CLI_INPUT_H_
#define CCF_CLIENT_CLI_INPUT_H_

#include <optional>
#include <set>
#include <string>
#include <utility>

#include "base/blocks/verdicts.h"
#include "client/cli/flags.h"
#include "client/cli/output/table_output.h"
#include "client/client.h"
#include "client/formats/reader.h"

namespace ccf::cli {

struct InputFlags {
  // The options start with the resources for a process that no --memory bounds: a thread for each
  // core, and enough memory for xz -9 and zstd --long.
  explicit InputFlags(bool removal = false);

  // Declares the FILE... arguments, and the flags that say how to read them.
  void Declare(Flags& flags);
  // Two parts of that: --nodes, and the flags that apply to any file.
  void DeclareNodeLists(Flags& flags);
  void DeclareLayout(Flags& flags);
  void DeclareText(Flags& flags);  // The same without --columns.
  // Another part: the flags that say what the rows of edge files mean.
  void DeclareMeaning(Flags& flags);
  // A UsageError if there is nothing to read, or the flags do not go together.
  absl::Status Check() const;

  // The options, with the files of verdicts and entity ids among those that are read.
  ReadOptions AllFiles() const;
  bool has_verdicts() const {
    return !verdict_paths.apart.empty() || !verdict_paths.together.empty();
  }
  // For labels that are entity ids, and not ranks.
  void TakePreviousAsEntities() { entities_path = std::exchange(options.previous_path, ""); }

  // Lets the warnings fit the job that will follow.
  void ExpectJob(const v1::JobOptions& job);

  ReadOptions options;
  ByVerdict<std::vector<std::string>> verdict_paths;
  std::string entities_path;                // --previous, after TakePreviousAsEntities().
  std::set<std::string> weight_flags = {};  // Those that were given. Only one may be.
};

// Options for a file of another kind beside `input`, with the same resources and nothing else.
ReadOptions ForAnotherFile(const ReadOptions& input);

// Declares --request-id.
void DeclareRequestId(Flags& flags, std::string* request_id);

// Such as "a weight on every edge".
const char* DescribeWeights(const v1::GraphSchema& schema);

// "int" or "text".
std::string IdTypeName(v1::IdType type);

// The reader's advice is for input that is added to a graph. This fits it to input that names what
// a graph already has. Other statuses pass through.
absl::Status AdviseOnNaming(const absl::Status& status);

// ReadGraph(), which here also shows progress and notices, and says in an error that nothing was
// loaded or removed. `callbacks` need not have those.
absl::StatusOr<ReadSummary> ReadInput(const ReadOptions& options, ReadCallbacks callbacks);

struct Destination {
  std::string graph;
  std::string request_id;  // May be empty.
  // Nothing more will be added, so the id type of an empty input does not matter.
  bool temporary = false;
  bool live = false;  // Whether a graph that the commit creates is live.
  std::optional<v1::AnswerOptions> answer = std::nullopt;
  v1::WriteMode mode = v1::WRITE_MODE_UNSPECIFIED;
};

struct Committed {
  v1::Commit commit;
  uint64_t skipped_lines = 0;
  IdForm ids;
  std::optional<v1::GraphSchema> created;  // Set if the commit created the graph.
};

// Adds the input to the graph, which is created if need be, or else removes it, as `options` say.
// Shows progress and the reader's notices.
absl::StatusOr<Committed> CommitInput(Client& client, const Destination& destination,
                                      ReadOptions options);

}  // namespace ccf::cli

#endif  // CCF_CLIENT_CLI_INPUT_H_
