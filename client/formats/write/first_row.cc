#include "client/formats/write/first_row.h"

#include <string_view>

#include "client/formats/read/parsers.h"
#include "client/formats/write/cells.h"

namespace ccf {
namespace {

// Whether the reader finds in `tsv` the ids that it was written from.
bool ReadsBack(std::string_view tsv) {
  std::string_view rest = tsv;
  std::string ids;
  ReadCallbacks callbacks;
  callbacks.add = [&](const EdgeBlock& block) {
    for (size_t i = 0; i < block.targets.size(); ++i) {
      ids.clear();
      AppendCell(TableFormat::kTsv, block.sources.Text(i), &ids);
      ids += '\t';
      AppendCell(TableFormat::kTsv, block.targets.Text(i), &ids);
      if (!rest.starts_with(ids + '\n') && !rest.starts_with(ids + '\t')) {
        return absl::AbortedError("misread");
      }
      rest.remove_prefix(rest.find('\n', ids.size()) + 1);
    }
    return absl::OkStatus();
  };
  const ReadOptions options;
  Notices notices(nullptr);
  Pass pass(options, callbacks, IdType::kText, &notices);
  MemorySource source("labels", tsv);
  return ReadSource(&source, Reading("", RowKind::kEdge, options, &pass)).ok() &&
         pass.blocks.Finish().ok() && rest.empty();
}

}  // namespace

void ProtectFirstRow(std::string* tsv) {
  if (tsv->empty() || tsv->starts_with('"') || ReadsBack(*tsv)) return;
  // An id without quotes has no tab and no quote in it.
  tsv->insert(tsv->find('\t'), 1, '"').insert(0, 1, '"');
}

}  // namespace ccf
