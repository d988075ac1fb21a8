#include "engine/result/root_ids.h"

#include <string>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "base/frame.h"
#include "base/status.h"
#include "engine/ids/id_coding.h"
#include "engine/ids/name_join.h"
#include "engine/runtime/select.h"

namespace ccf {
namespace {

// The numbers are cut into parts, so that the threads can share them and each part's ids fit the
// memory. A part's ids are a series of frames, each with an encoded IdColumn of about kColumnBytes.
// A root that comes several times in a row has one entry.
constexpr uint64_t kMaxParts = 16;
constexpr int kPartsPerThread = 4;  // Roots are small numbers, so the first parts take longest.
constexpr size_t kColumnBytes = 16 * kKiB;
constexpr size_t kMaxFrameBytes = kColumnBytes + 2 * kMaxIdBytes;

struct Part {
  int file = 0;
  uint64_t offset = 0;  // Of the next frame.
  uint32_t frames = 0;  // Before that.
  IdColumn ids;
  size_t row = 0;
};

class RootIdFiles : public RootIds {
 public:
  RootIdFiles(std::vector<std::unique_ptr<File>> files, std::vector<Part> parts, uint32_t part_size)
      : files_(std::move(files)), parts_(std::move(parts)), part_size_(part_size) {}

  absl::Status AddId(uint32_t root, IdColumn* out) override {
    Part& part = parts_[root / part_size_];
    if (std::exchange(root_, root) != root && ++part.row >= part.ids.size()) {
      auto contents = ReadFrame(*files_[part.file], &part.offset, part.frames++, frame_);
      if (!contents || !part.ids.DecodeFrom(&*contents))
        return absl::DataLossError("a spill file is damaged; check the disk, and try again");
      part.row = 0;
    }
    out->AddFrom(part.ids, part.row);
    return absl::OkStatus();
  }

 private:
  const std::vector<std::unique_ptr<File>> files_;
  std::vector<Part> parts_;
  const uint32_t part_size_;
  std::vector<char> frame_ = std::vector<char>(kMaxFrameBytes);
  uint32_t root_ = kNoNode;
};

// Returns a tape of roots for each part.
absl::StatusOr<std::vector<Tape>> ListRoots(const FullResult& result, LabelPosition start,
                                            uint32_t part_size, Workspace* workspace) {
  std::vector<TapeWriter> writers =
      MakeWriters(workspace, (result.numbering().size - 1) / part_size + 1);
  LabelBlock block;
  std::vector<uint32_t> wanted;
  uint32_t last = kNoNode;
  for (size_t index = start.block; index < result.block_count(); ++index) {
    CCF_RETURN_IF_ERROR(workspace->status());
    CCF_RETURN_IF_ERROR(result.ReadBlock(index, &block));
    const std::span<const uint32_t> nodes = block.nodes.narrow_ints();
    const std::span<const uint32_t> roots = block.components.ids.narrow_ints();
    wanted.resize(block.size());
    size_t count = 0;
    for (size_t row = std::exchange(start.row, 0); row < block.size(); ++row) {
      const uint32_t root = roots[block.component_rows[row]];
      const bool is_member = root != nodes[row];
      wanted[count] = root;
      count += static_cast<int>(is_member) & static_cast<int>(root != last);
      last = Select(is_member, root, last);
    }
    for (const uint32_t root : std::span(wanted).first(count)) writers[root / part_size].Put(root);
  }
  return FinishAll(writers);
}

// Appends the ids of `roots` to `file`, which ends at `*end`.
absl::Status WritePart(const Tape& roots, const NodeNames& names, uint64_t memory,
                       Workspace* workspace, File* file, uint64_t* end) {
  IdColumn ids(names.type());
  std::string frame;
  uint32_t frames = 0;
  const auto flush = [&] {
    frame.resize(kFrameHeaderBytes);
    ids.EncodeTo(&frame);
    workspace->Fail(
        file->WriteAt(*end, SealFrame(frame.data(), frame.size() - kFrameHeaderBytes, frames++)));
    *end += frame.size();
    ids.Clear(ids.type());
  };
  CCF_RETURN_IF_ERROR(JoinNames(roots, names, memory, workspace, [&](std::string_view id) {
    AddIdBytes(id, &ids);
    // Counted as wide, since a column of ints may yet become so.
    if (std::max(ids.bytes(), ids.size() * sizeof(int64_t)) >= kColumnBytes) flush();
  }));
  flush();
  return workspace->status();
}

}  // namespace

uint64_t UsefulRootIdsMemory(const ResultReader& result) {
  // A dictionary of a few blocks is as quick to read at random.
  constexpr uint64_t kSmallDictionaryBytes = 4 * kIdBlockBytes;
  const Dictionary* const dictionary =
      result.full() != nullptr ? result.full()->numbering().dictionary : nullptr;
  return dictionary != nullptr && dictionary->bytes() > kSmallDictionaryBytes
             ? kMinJobMemory + dictionary->bytes()
             : 0;
}

absl::StatusOr<std::unique_ptr<RootIds>> FindRootIds(const ResultReader& result,
                                                     LabelPosition start,
                                                     const Resources& resources) {
  const FullResult& full = *result.full();
  Workspace workspace(resources, /*tape_bytes=*/0);
  const NodeNames names(full.numbering());
  const uint64_t memory = workspace.working_memory() / workspace.threads();
  const uint64_t part_count =
      std::min(kMaxParts, std::max<uint64_t>(names.size() * names.MeanBytes() / memory + 1,
                                             kPartsPerThread * workspace.threads()));
  const uint32_t part_size = names.size() / part_count + 1;
  CCF_ASSIGN_OR_RETURN(const std::vector<Tape> roots,
                       ListRoots(full, start, part_size, &workspace));

  std::vector<std::unique_ptr<SpillFile>> writing(workspace.threads());
  for (size_t thread = 0; thread < writing.size(); ++thread) {
    CCF_ASSIGN_OR_RETURN(writing[thread], workspace.disk()->Open(absl::StrCat("roots-", thread)));
  }
  std::vector<Part> parts(roots.size());
  std::vector<uint64_t> ends(workspace.threads());
  CCF_RETURN_IF_ERROR(workspace.ForEach(parts.size(), [&](int thread, size_t i) {
    parts[i].file = thread;
    parts[i].offset = ends[thread];
    return WritePart(roots[i], names, memory, &workspace, writing[thread].get(), &ends[thread]);
  }));
  std::vector<std::unique_ptr<File>> reading;
  reading.reserve(writing.size());
  for (auto& file : writing) reading.push_back(SpillFile::Detach(std::move(file)));
  return std::make_unique<RootIdFiles>(std::move(reading), std::move(parts), part_size);
}

}  // namespace ccf
