// Compresses what is written to a file.

#ifndef CCF_CLIENT_FORMATS_IO_COMPRESS_H_
#define CCF_CLIENT_FORMATS_IO_COMPRESS_H_

#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "client/formats/io/output_file.h"

namespace ccf {

// Fails if `path` promises an archive or a compression that Compress() does not write.
absl::Status CheckCompressionName(const std::string& path);

// Wraps `file`, whose name is `path`, in the compression that CompressionSuffix() finds there.
absl::StatusOr<std::unique_ptr<OutputFile>> Compress(const std::string& path,
                                                     std::unique_ptr<OutputFile> file);

}  // namespace ccf

#endif  // CCF_CLIENT_FORMATS_IO_COMPRESS_H_
