#include "engine/ids/node_names.h"

#include <algorithm>
#include <iterator>
#include <utility>

#include "base/status.h"
#include "engine/ids/id_coding.h"

namespace ccf {

uint64_t NodeNames::MeanBytes() const {
  if (type() == IdType::kInt || size() == 0) return sizeof(int64_t);
  uint64_t bytes = on_tapes() ? 0 : numbering_.dictionary->bytes();
  for (const Tape& tape : tapes_) bytes += tape.bytes();
  return bytes / size() + 1;
}

void NodeNames::Append(Tape tape, std::span<const uint32_t> counts) {
  for (uint32_t index = 0; index < counts.size(); ++index) {
    pages_.push_back({numbering_.size, static_cast<uint32_t>(tapes_.size()), index});
    numbering_.size += counts[index];
  }
  tapes_.push_back(std::move(tape));
}

void NodeNames::Append(NodeNames other) {
  for (Page page : other.pages_) {
    page.first_number += numbering_.size;
    page.tape += tapes_.size();
    pages_.push_back(page);
  }
  std::move(other.tapes_.begin(), other.tapes_.end(), std::back_inserter(tapes_));
  numbering_.size += other.size();
}

NodeNames NameWriter::Finish() {
  NodeNames names(type_);
  names.Append(writer_.Finish(), page_counts_);
  return names;
}

NameReader::NameReader(Workspace* workspace, const NodeNames* names)
    : workspace_(workspace), names_(names), stored_(names->numbering()) {}

inline int64_t NameReader::IntOnTape(uint32_t number) {
  if (number < page_begin_ || number >= page_end_) LoadPageOf(number);
  return page_.empty() ? 0 : RecordsOf<int64_t>(page_)[number - page_begin_];
}

inline std::string_view NameReader::TextOnTape(uint32_t number) {
  if (number < page_begin_ || number >= page_end_) LoadPageOf(number);
  if (page_.empty()) return "";
  if (number < next_number_) {
    next_text_ = page_.data();
    next_number_ = page_begin_;
  }
  const char* record = next_text_;
  for (uint32_t skipped = next_number_; skipped < number; ++skipped)
    TapeReader::Parse<std::string_view>(&record);
  next_text_ = record;
  next_number_ = number;
  return TapeReader::Parse<std::string_view>(&record);
}

void NameReader::AddName(uint32_t number, IdColumn* out) {
  const bool is_int = names_->type() == IdType::kInt;
  if (names_->on_tapes())
    return is_int ? out->AddInt(IntOnTape(number)) : out->AddText(TextOnTape(number));
  const absl::Status status = stored_.AddId(number, out);
  if (status.ok()) return;
  workspace_->Fail(status);
  is_int ? out->AddInt(0) : out->AddText("");
}

void NameReader::AddNames(std::span<const uint32_t> numbers, IdColumn* out) {
  if (names_->numbering().origin == 0) return out->AddInts(numbers);
  for (const uint32_t number : numbers) AddName(number, out);
}

std::string_view NameReader::Bytes(uint32_t number) {
  if (names_->on_tapes() && names_->type() == IdType::kText) return TextOnTape(number);
  return IdBytes(Name(number), 0, &int_name_);
}

const IdColumn& NameReader::Name(uint32_t number) {
  name_.Clear(names_->type());
  AddName(number, &name_);
  return name_;
}

absl::StatusOr<std::optional<uint32_t>> NameReader::Find(const NodeId& id) {
  if (!names_->on_tapes()) {
    CCF_ASSIGN_OR_RETURN(const auto place, stored_.Find(id));
    return place.found ? std::optional(place.number) : std::nullopt;
  }
  uint32_t low = 0;
  for (uint32_t high = names_->size(); low < high;) {
    const uint32_t middle = low + (high - low) / 2;
    if (Name(middle).Id(0) < id) {
      low = middle + 1;
    } else {
      high = middle;
    }
  }
  const bool found = low < names_->size() && Name(low).Id(0) == id;
  CCF_RETURN_IF_ERROR(workspace_->status());
  return found ? std::optional(low) : std::nullopt;
}

void NameReader::LoadPageOf(uint32_t number) {
  if (buffer_.size() == 0) buffer_ = workspace_->Allocate<char>(workspace_->page_bytes());
  const std::vector<NodeNames::Page>& pages = names_->pages_;
  const auto after = std::ranges::upper_bound(pages, number, {}, &NodeNames::Page::first_number);
  const NodeNames::Page& page = after[-1];
  page_ = names_->tapes_[page.tape].ReadPage(page.index, buffer_);
  page_begin_ = next_number_ = page.first_number;
  page_end_ = after != pages.end() ? after->first_number : names_->size();
  next_text_ = page_.data();
}

absl::Status WriteNumbering(const NodeNames& names, Workspace* workspace, SnapshotSink* sink) {
  CCF_RETURN_IF_ERROR(sink->SetNumbering(names.numbering()));
  if (!names.on_tapes()) return absl::OkStatus();
  // Each thread makes the blocks of this much at a time.
  constexpr uint64_t kStretchBytes = 32 * kIdBlockBytes;
  std::vector<uint32_t> starts = {0};
  const uint64_t pages_per_stretch = kStretchBytes / workspace->page_bytes();
  for (size_t page = pages_per_stretch; page < names.pages_.size(); page += pages_per_stretch)
    starts.push_back(names.pages_[page].first_number);
  starts.push_back(names.size());

  std::vector<std::vector<IdBlock>> made(workspace->threads());
  const auto make = [&](int thread, size_t stretch) {
    NameReader reader(workspace, &names);
    std::vector<IdBlock>& blocks = made[thread];
    size_t count = 0;
    for (uint32_t number = starts[stretch]; number < starts[stretch + 1]; ++count) {
      IdBlock& block = count < blocks.size() ? blocks[count] : blocks.emplace_back();
      block.first = number;
      block.ids.Clear(names.type());
      while (number < starts[stretch + 1] && block.bytes() < kIdBlockBytes)
        reader.AddName(number++, &block.ids);
    }
    blocks.resize(count);
    return absl::OkStatus();
  };
  return workspace->ForEachInOrder(starts.size() - 1, make, [&](int thread, size_t /*stretch*/) {
    for (const IdBlock& block : made[thread]) CCF_RETURN_IF_ERROR(sink->AddIds(block));
    return absl::OkStatus();
  });
}

}  // namespace ccf
