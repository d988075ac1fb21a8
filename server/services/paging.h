// Page sizes and page tokens.

#ifndef CCF_SERVER_SERVICES_PAGING_H_
#define CCF_SERVER_SERVICES_PAGING_H_

#include <cstdint>
#include <string>

#include "absl/status/statusor.h"
#include "base/blocks/id_column.h"
#include "server/rpc/call.h"

namespace ccf {

// `standard` for a request that names no size, and never more than `most`.
absl::StatusOr<size_t> PageSize(int32_t requested, size_t standard, size_t most);

// The most rows of any page, or of a lookup.
inline constexpr size_t kMaxPageRows = 100'000;
// For the blocks that one query of a result reads.
inline constexpr uint64_t kResultReadMemory = 2 * kMiB;
// For those, and for a page as a column, as an object and as bytes.
uint64_t PageMemory(IdType type, size_t rows);
// Waits for room for a page as a response, and then for the memory to make it in.
absl::Status BeginPage(Call& call, IdType type, size_t rows);

// What is being listed. A token of one listing is refused by the others.
enum class Listing : uint8_t { kGraphs = 1, kJobs = 2, kMembers = 3, kComponents = 4 };

// Where the next page starts. The server keeps no state for it, and trusts nothing in it.
struct PageStart {
  uint64_t job = 0;     // Whose result is being listed.
  uint64_t offset = 0;  // How many rows came before.
  std::string after;    // The last row before.
  // What in the request chose the rows, such as their component. A token is good for no other.
  std::string subject;
};

std::string MakePageToken(Listing listing, const PageStart& start);
// An empty token is the first page's.
absl::StatusOr<PageStart> ParsePageToken(Listing listing, const std::string& token);

// BadPageToken() if `start` has another subject. The first page has none.
absl::Status CheckSubject(const PageStart& start, const std::string& subject);

absl::Status BadPageToken();

}  // namespace ccf

#endif  // CCF_SERVER_SERVICES_PAGING_H_
