// The file of --previous, when its labels are entity ids.

#ifndef CCF_CLIENT_CLI_ENTITY_INPUT_H_
#define CCF_CLIENT_CLI_ENTITY_INPUT_H_

#include <string>

#include "client/client.h"
#include "client/formats/reader.h"

namespace ccf::cli {

// Gives `add` the rows whose node can be an id of `type`. `input` is how the command reads its
// edges.
absl::Status ReadEntities(const std::string& path, const ReadOptions& input, IdType type,
                          const Client::EntityRows& add);

// Has the graph's next result take its entity ids from there.
absl::Status ImportEntities(Client& client, const std::string& graph, const std::string& path,
                            const ReadOptions& input, bool replace);

}  // namespace ccf::cli

#endif  // CCF_CLIENT_CLI_ENTITY_INPUT_H_
