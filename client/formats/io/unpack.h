// Undoes compression, which is known by its content.

#ifndef CCF_CLIENT_FORMATS_IO_UNPACK_H_
#define CCF_CLIENT_FORMATS_IO_UNPACK_H_

#include <cstdint>

#include "client/formats/io/byte_source.h"

namespace ccf {

// Calls `visit` with what `source` holds: itself, its decompressed bytes, or each data file of a
// zip archive. A truncated or damaged stream gives DATA_LOSS before it shows its end.
// Decompressors hold at most `memory_bytes` in all.
absl::Status Unpack(ByteSource* source, uint64_t memory_bytes, SourceVisitor visit);

}  // namespace ccf

#endif  // CCF_CLIENT_FORMATS_IO_UNPACK_H_
