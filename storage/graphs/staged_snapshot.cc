#include "storage/graphs/staged_snapshot.h"

#include "storage/db/keys.h"
#include "storage/graphs/stored_attributes.h"
#include "storage/graphs/stored_pairs.h"

namespace ccf::storage {

absl::Status StagedPairs::Add(char tag, const PairBlock& block) {
  tally_.edges += tag == kEdgesTag ? block.size() : 0;
  tally_.ids += tag == kEdgesTag ? 2 * block.size() : block.size();
  return PutPairs(segment_, tag, blocks_++, block);
}

absl::Status StagedPairs::Add(Attribute attribute, const ValueBlock& block) {
  return PutValues(segment_, attribute, block);
}

absl::Status StagedPairs::Finish() {
  CCF_RETURN_IF_ERROR(segment_.Finish());
  finished_ = true;
  return absl::OkStatus();
}

absl::StatusOr<Base> StagedPairs::Install(const Catalog& catalog, Batch& batch,
                                          const RevisionRecord& revision,
                                          const NumberingRecord& numbering,
                                          GraphRecord& graph) const {
  segment_.AddTo(batch, graph.id());
  Base base{.revision = revision.number,
            .compacted = tally_,
            .replaced = revision.written,
            .numbering = numbering,
            .pairs = segment_.ref(),
            .pair_blocks = blocks_};
  base.compacted.bytes = segment_.bytes() + numbering.id_bytes;
  MarkGarbage(batch, graph);
  if (base.Supersedes(graph.head.base)) {
    graph.head.base = base;
    graph.EndGroups();  // They may be garbage now.
  }
  // Results that can do with the new base let go of the old history. An unfinished job keeps the
  // very blocks that it started on.
  CCF_RETURN_IF_ERROR(catalog.ForEach<JobDataRecord>(
      keys::Under(keys::kJobData, graph.id()), [&](JobDataRecord& job) {
        if (job.stage != JobStage::kWithResult || job.revision.number < base.revision ||
            !base.Supersedes(job.revision.base))
          return;
        job.revision.base = base;
        Put(batch, job);
      }));
  return base;
}

}  // namespace ccf::storage
