// Writing a result's labels, for `run` and `export`.

#ifndef CCF_CLIENT_CLI_OUTPUT_LABEL_OUTPUT_H_
#define CCF_CLIENT_CLI_OUTPUT_LABEL_OUTPUT_H_

#include <string>

#include "absl/functional/function_ref.h"
#include "client/cli/flags.h"
#include "client/cli/output/table_output.h"
#include "client/client.h"

namespace ccf::cli {

class LabelOutput {
 public:
  void Declare(Flags& flags);
  void DeclareSince(Flags& flags);  // For the labels of a stored graph.

  // The -o flag, or empty.
  const std::string& path() const { return table_.path(); }
  bool non_roots_only() const { return rows_.non_roots_only; }
  // Whether a flag says how to write the labels.
  bool has_options() const;

  // As TableOutput's.
  absl::Status Open(bool json, int threads = 0, const std::string& scratch_directory = "") {
    return table_.Open(json, threads, scratch_directory);
  }
  uint64_t memory_bytes() const { return table_.memory_bytes(); }

  // Streams the rows that the options ask for, as Client::StreamLabels() does.
  using Source = absl::FunctionRef<absl::Status(const LabelOptions&, const Receiver<LabelRows>&)>;
  // Writes the whole file. Call once, after Open().
  absl::Status Write(const IdForm& ids, bool entities, Source source);

 private:
  TableOutput table_;
  LabelOptions rows_;
};

}  // namespace ccf::cli

#endif  // CCF_CLIENT_CLI_OUTPUT_LABEL_OUTPUT_H_
