#include "storage/db/record_coding.h"

#include "absl/strings/str_cat.h"

namespace ccf::storage {

absl::Status Damaged(std::string_view what) {
  return absl::DataLossError(absl::StrCat(
      std::string(what), " is damaged or missing. Restore the data directory from a backup."));
}

namespace coding {

void PutTagged(uint8_t tag, std::string_view bytes, std::string* out) {
  if (bytes.empty()) return;
  PutFixed(tag, out);
  size_t length = bytes.size();
  for (; length >= 0x80; length >>= 7) PutFixed<uint8_t>(length | 0x80, out);
  PutFixed<uint8_t>(length, out);
  out->append(bytes);
}

bool GetTagged(std::string_view* in, uint8_t tag, std::string_view* bytes) {
  if (!in->starts_with(static_cast<char>(tag))) return true;
  in->remove_prefix(1);
  uint64_t length = 0;
  uint8_t byte = 0x80;
  for (int shift = 0; byte >= 0x80; shift += 7) {
    if (shift > 32 || !GetFixed(in, &byte)) return false;
    length |= uint64_t{byte & 0x7fU} << shift;
  }
  if (length > in->size()) return false;
  *bytes = in->substr(0, length);
  in->remove_prefix(length);
  return true;
}

absl::Status UnknownField() {
  return absl::FailedPreconditionError(
      "a record uses a feature that this build lacks. Use the newer version of ccf that wrote it.");
}

}  // namespace coding

}  // namespace ccf::storage
