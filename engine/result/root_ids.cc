#include "engine/result/root_ids.h"

#include <string>
#include <utility>
#include <vector>

#include "base/frame.h"
#include "base/status.h"
#include "engine/ids/id_coding.h"
#include "engine/ids/name_join.h"
#include "engine/runtime/select.h"

namespace ccf {
namespace {

// The file is a series of frames, each with an encoded IdColumn of about this size.
constexpr size_t kColumnBytes = 48 * kKiB;
constexpr size_t kMaxFrameBytes = kColumnBytes + 2 * kMaxIdBytes;

// A root that comes several times in a row has one entry.
class RootIdFile : public RootIds {
 public:
  explicit RootIdFile(std::unique_ptr<File> file) : file_(std::move(file)) {}

  absl::Status AddId(uint32_t root, IdColumn* out) override {
    if (std::exchange(root_, root) != root && ++row_ >= ids_.size()) {
      auto contents = ReadFrame(*file_, &offset_, frames_++, frame_);
      if (!contents || !ids_.DecodeFrom(&*contents))
        return absl::DataLossError("a spill file is damaged; check the disk, and try again");
      row_ = 0;
    }
    out->AddFrom(ids_, row_);
    return absl::OkStatus();
  }

 private:
  const std::unique_ptr<File> file_;
  std::vector<char> frame_ = std::vector<char>(kMaxFrameBytes);
  uint64_t offset_ = 0;
  uint32_t frames_ = 0;
  IdColumn ids_;
  size_t row_ = 0;
  uint32_t root_ = kNoNode;
};

absl::StatusOr<Tape> ListRoots(const FullResult& result, LabelPosition start,
                               Workspace* workspace) {
  TapeWriter writer(workspace);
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
    writer.PutAll<uint32_t>({wanted.data(), count});
  }
  return writer.Finish();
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
  CCF_ASSIGN_OR_RETURN(const Tape roots, ListRoots(full, start, &workspace));

  const std::string name = "root-ids";
  CCF_ASSIGN_OR_RETURN(const std::unique_ptr<SpillFile> file, workspace.disk()->Open(name));
  IdColumn ids(full.id_type());
  std::string frame;
  uint64_t offset = 0;
  uint32_t frames = 0;
  const auto flush = [&] {
    frame.resize(kFrameHeaderBytes);
    ids.EncodeTo(&frame);
    workspace.Fail(
        file->WriteAt(offset, SealFrame(frame.data(), frame.size() - kFrameHeaderBytes, frames++)));
    offset += frame.size();
    ids.Clear(ids.type());
  };
  CCF_RETURN_IF_ERROR(
      JoinNames(roots, NodeNames(full.numbering()), &workspace, [&](std::string_view id) {
        AddIdBytes(id, &ids);
        // Counted as wide, since a column of ints may yet become so.
        if (std::max(ids.bytes(), ids.size() * sizeof(int64_t)) >= kColumnBytes) flush();
      }));
  flush();
  CCF_RETURN_IF_ERROR(workspace.status());
  CCF_ASSIGN_OR_RETURN(auto reading,
                       resources.file_system->Open(resources.scratch_directory + "/" + name,
                                                   FileSystem::Mode::kRead));
  return std::make_unique<RootIdFile>(std::move(reading));
}

}  // namespace ccf
