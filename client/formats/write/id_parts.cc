#include "client/formats/write/id_parts.h"

#include <string>
#include <string_view>

#include "absl/strings/str_cat.h"
#include "base/text.h"

namespace ccf {
namespace {

// Moves the first part of `*id` to `part`. Returns false if no colon ends it.
bool TakeIdPart(std::string_view* id, std::string* part) {
  part->clear();
  for (size_t i = 0; i < id->size(); ++i) {
    if ((*id)[i] == ':') {
      id->remove_prefix(i + 1);
      return true;
    }
    const std::string_view rest = id->substr(i);
    i += rest.starts_with("\\:") || rest.starts_with("\\\\");
    part->push_back((*id)[i]);
  }
  return false;
}

}  // namespace

absl::Status SplitIds(const IdColumn& ids, std::span<IdColumn> parts) {
  for (IdColumn& column : parts) column.Clear(IdType::kText);
  std::string part;
  for (size_t row = 0; row < ids.size(); ++row) {
    std::string_view rest = ids.Text(row);
    for (IdColumn& column : parts.first(parts.size() - 1)) {
      if (!TakeIdPart(&rest, &part)) {
        return absl::InvalidArgumentError(absl::StrCat("the id ", Quote(ids.Text(row)),
                                                       " does not have ", parts.size(), " parts"));
      }
      column.AddText(part);
    }
    parts.back().AddText(rest);
  }
  return absl::OkStatus();
}

}  // namespace ccf
