// Writing a result's labels, for `run` and `export`.

#ifndef CCF_CLIENT_CLI_OUTPUT_LABEL_OUTPUT_H_
#define CCF_CLIENT_CLI_OUTPUT_LABEL_OUTPUT_H_

#include <functional>
#include <string>

#include "client/cli/flags.h"
#include "client/cli/output/table_output.h"
#include "client/client.h"

namespace ccf::cli {

class LabelOutput {
 public:
  void Declare(Flags& flags);

  // The -o flag, or empty.
  const std::string& path() const { return table_.path(); }
  // Whether a flag says how to write the labels.
  bool has_options() const;

  // As TableOutput::Open().
  absl::Status Open(bool json) { return table_.Open(json); }
  // Writes the whole file. Call once, after Open(). `on_begun` is called as the first rows come.
  absl::Status Write(Client& client, const std::string& result, const IdForm& ids,
                     std::function<void()> on_begun = nullptr);

  // Of what Write() wrote.
  const AnswerOrigin& origin() const { return origin_; }

 private:
  TableOutput table_;
  LabelOptions rows_;
  AnswerOrigin origin_;
};

}  // namespace ccf::cli

#endif  // CCF_CLIENT_CLI_OUTPUT_LABEL_OUTPUT_H_
