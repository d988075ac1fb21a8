// The input flags, and the step that turns the files they describe into one commit.

#ifndef CCF_CLIENT_CLI_INPUT_H_
#define CCF_CLIENT_CLI_INPUT_H_

#include <string>

#include "client/cli/flags.h"
#include "client/client.h"
#include "client/formats/reader.h"

namespace ccf::cli {

struct InputFlags {
  // Declares the FILE... arguments, and the flags that say how to read them.
  void Declare(Flags& flags);
  // A UsageError if there is nothing to read, or the flags do not go together.
  absl::Status Check() const;

  ReadOptions options;
};

// Declares --request-id.
void DeclareRequestId(Flags& flags, std::string* request_id);

// "int" or "text".
std::string IdTypeName(v1::IdType type);

// What a decompressor may hold where memory is not short: enough for xz -9 and zstd --long.
inline constexpr uint64_t kAmpleDecompressorBytes = 160 * kMiB;

// Adds the input to `graph`, which is created if need be, or else removes it, as `options` say.
// Shows progress and the reader's notices. `request_id` may be empty.
absl::StatusOr<v1::Commit> CommitInput(Client& client, const std::string& graph,
                                       const std::string& request_id, ReadOptions options);

}  // namespace ccf::cli

#endif  // CCF_CLIENT_CLI_INPUT_H_
