// Converts between the words on a command line and the ids in a result.

#ifndef CCF_CLIENT_CLI_NODES_H_
#define CCF_CLIENT_CLI_NODES_H_

#include <string>
#include <vector>

#include "absl/functional/function_ref.h"
#include "client/cli/flags.h"
#include "client/cli/input.h"
#include "client/cli/output/json.h"
#include "client/cli/session.h"
#include "client/client.h"

namespace ccf::cli {

// Declares the RESULT argument.
void DeclareResult(Flags& flags, std::string* result);

// Declares --sort.
void DeclareSort(Flags& flags, const char* help, v1::ComponentOrder* order);

// A result, with what it takes to name its nodes.
struct OpenResult {
  // Warns if `name` is a graph that has changed since its latest result.
  static absl::StatusOr<OpenResult> Open(Session& session, const std::string& name);

  // NOT_FOUND if `text` cannot be an id of the result's type.
  absl::StatusOr<NodeId> ParseNode(const std::string& text) const;

  // Returns `members`, and then those that tell where an answer came from. Warns if it is stale.
  Json::Members ReportOrigin(const AnswerOrigin& origin, Json::Members members = {}) const;

  Client* client;
  std::string name;
  std::string
      job;  // The job that `name` stood for, or `name` if the graph is live or had no result.
  IdType id_type;
  bool live = false;
  bool entities = false;  // Whether its labels are entity ids.
  GraphShape shape = {};  // Says only what its weights are.
  std::string graph = {};
};

// The nodes that a command is about: NODE arguments, and lists given with --nodes.
class NodeArguments {
 public:
  // Call this after the command's own flags, since it starts another group of them.
  void Declare(Flags& flags);
  // A UsageError if there are no nodes, or the flags do not go together.
  absl::Status Check() const;

  const std::vector<std::string>& words() const { return words_; }
  // Passes on the ids in the lists, if there are any.
  absl::Status ReadLists(IdType type, absl::FunctionRef<absl::Status(const IdColumn&)> add) const;

 private:
  std::vector<std::string> words_;
  InputFlags input_;
};

// An id that the server sent.
NodeId IdOf(const v1::NodeId& id);

}  // namespace ccf::cli

#endif  // CCF_CLIENT_CLI_NODES_H_
