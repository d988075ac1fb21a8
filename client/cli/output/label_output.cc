#include "client/cli/output/label_output.h"

#include <utility>

#include "base/status.h"

namespace ccf::cli {

void LabelOutput::Declare(Flags& flags) {
  flags.Group("Labels (these choose what is written, and change no component)");
  table_.Declare(flags);
  flags.Int({"--min-size", "N", "Only the nodes of components with at least so many"}, 1, INT64_MAX,
            &rows_.min_component_size);
  flags.Switch("--non-roots", "Leave out the node that names each component: the rows to delete",
               &rows_.non_roots_only);
  flags.Switch("--consecutive", "Number the components from 0, in place of their labels",
               &rows_.include_component_numbers);
}

void LabelOutput::DeclareSince(Flags& flags) {
  flags.Int({"--since", "REVISION", "Only the nodes that were added after this revision"}, 0,
            INT64_MAX, &rows_.since_revision);
}

bool LabelOutput::has_options() const {
  return table_.has_options() || rows_.min_component_size > 0 || rows_.non_roots_only ||
         rows_.include_component_numbers;
}

absl::Status LabelOutput::Write(const IdForm& ids, bool entities, Source source) {
  const bool numbered = rows_.include_component_numbers;
  CCF_RETURN_IF_ERROR(table_.Start(ids, {{"node", OutputColumn::kSplitId},
                                         {"component", numbered   ? OutputColumn::kNumber
                                                       : entities ? OutputColumn::kText
                                                                  : OutputColumn::kWholeId}}));
  IdColumn numbers;
  CCF_RETURN_IF_ERROR(source(rows_, [&](const LabelRows& rows) {
    numbers.Clear(IdType::kInt);
    numbers.AddInts(rows.component_numbers);
    return table_.Write({.ids = {&rows.nodes, numbered ? &numbers : &rows.components}});
  }));
  return table_.Commit();
}

}  // namespace ccf::cli
