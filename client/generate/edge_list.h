// A synthetic graph as the text of an edge list.

#ifndef CCF_CLIENT_GENERATE_EDGE_LIST_H_
#define CCF_CLIENT_GENERATE_EDGE_LIST_H_

#include <string>
#include <string_view>

#include "absl/functional/function_ref.h"
#include "absl/status/status.h"
#include "client/generate/shapes.h"

namespace ccf::generate {

// How a node's number becomes its id. Different nodes always get different ids.
enum class IdStyle {
  kDense,   // The number itself.
  kSparse,  // A 63-bit hash of it.
  kUuid,    // 36 characters, laid out as a UUID.
};

struct LineFormat {
  IdStyle id_style = IdStyle::kDense;
  std::string prefix;  // Goes before every id.
  char separator = '\t';
};

// Writes a node's id in the style kUuid, and returns its end.
char* PutUuid(uint64_t node, char* out);

// INVALID_ARGUMENT if the prefix is long, or would need quoting in an edge list.
absl::Status CheckLineFormat(const LineFormat& format);

// Close to the size of what WriteEdgeList writes.
double EstimateEdgeListBytes(const GraphSpec& spec, const LineFormat& format);

// Hands `write` one line for each edge, many lines at a time, until it returns an error.
absl::Status WriteEdgeList(const GraphSpec& spec, const LineFormat& format,
                           absl::FunctionRef<absl::Status(std::string_view)> write);

}  // namespace ccf::generate

#endif  // CCF_CLIENT_GENERATE_EDGE_LIST_H_
