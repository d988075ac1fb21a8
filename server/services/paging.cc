#include "server/services/paging.h"

#include <algorithm>
#include <string_view>

#include "absl/strings/escaping.h"
#include "base/coding.h"
#include "base/status.h"

namespace ccf {

absl::StatusOr<size_t> PageSize(int32_t requested, size_t standard, size_t most) {
  if (requested < 0) return absl::InvalidArgumentError("page_size is negative");
  return requested == 0 ? standard : std::min<size_t>(requested, most);
}

uint64_t PageMemory(IdType type, size_t rows) {
  const uint64_t row_bytes = type == IdType::kInt ? 128 : 3 * kMaxIdBytes;
  return std::min(kResultReadMemory + rows * row_bytes, kMaxCallMemory);
}

absl::Status BeginPage(Call& call, IdType type, size_t rows) {
  const uint64_t wire_row_bytes = 24 + (type == IdType::kInt ? 0 : kMaxIdBytes);
  CCF_RETURN_IF_ERROR(call.ReserveResponse(std::min(rows * wire_row_bytes, 3 * kMiB)));
  return call.BeginWork(PageMemory(type, rows));
}

std::string MakePageToken(Listing listing, const PageStart& start) {
  std::string bytes;
  PutFixed(listing, &bytes);
  PutFixed(start.job, &bytes);
  PutFixed(start.offset, &bytes);
  PutArray(start.after, &bytes);
  PutArray(start.subject, &bytes);
  return absl::WebSafeBase64Escape(bytes);
}

absl::StatusOr<PageStart> ParsePageToken(Listing listing, const std::string& token) {
  PageStart start;
  if (token.empty()) return start;
  std::string bytes;
  if (!absl::WebSafeBase64Unescape(token, &bytes)) return BadPageToken();
  std::string_view in = bytes;
  Listing found = listing;
  const bool valid = GetFixed(&in, &found) && found == listing && GetFixed(&in, &start.job) &&
                     GetFixed(&in, &start.offset) && GetArray(&in, &start.after) &&
                     (in.empty() || GetArray(&in, &start.subject)) && in.empty();
  if (!valid) return BadPageToken();
  return start;
}

absl::Status CheckSubject(const PageStart& start, const std::string& subject) {
  return start.subject.empty() || start.subject == subject ? absl::OkStatus() : BadPageToken();
}

absl::Status BadPageToken() {
  return absl::InvalidArgumentError(
      "the page_token is not from this list. Pass the last next_page_token, or none to start");
}

}  // namespace ccf
