// Writing a result's labels, for `run` and `export`.

#ifndef CCF_CLIENT_CLI_LABEL_OUTPUT_H_
#define CCF_CLIENT_CLI_LABEL_OUTPUT_H_

#include <memory>
#include <string>

#include "client/cli/flags.h"
#include "client/client.h"
#include "client/formats/write/label_writer.h"

namespace ccf::cli {

class LabelOutput {
 public:
  void Declare(Flags& flags);

  // The -o flag, or empty.
  const std::string& path() const { return file_.path; }
  // Whether a flag says how to write the labels.
  bool has_options() const;

  // Checks that the file can be written. Without -o, it is standard output. `json` makes JSON Lines
  // the default there.
  absl::Status Open(bool json);
  // Writes the whole file. Call once, after Open().
  absl::Status Write(Client& client, const std::string& result);

 private:
  LabelWriterOptions file_{.path = ""};
  LabelOptions rows_;
  std::unique_ptr<LabelWriter> writer_;
};

}  // namespace ccf::cli

#endif  // CCF_CLIENT_CLI_LABEL_OUTPUT_H_
