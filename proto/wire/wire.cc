#include "proto/wire/wire.h"

#include <algorithm>
#include <cmath>
#include <span>

#include "absl/strings/str_format.h"
#include "base/coding.h"
#include "base/status.h"
#include "base/text.h"

namespace ccf {
namespace {

template <typename T>
std::span<const T> AsSpan(const google::protobuf::RepeatedField<T>& field) {
  return {field.data(), static_cast<size_t>(field.size())};
}

template <typename T>
void Assign(std::span<const T> values, google::protobuf::RepeatedField<T>* field) {
  field->Clear();
  field->Reserve(values.size());
  std::copy(values.begin(), values.end(), field->AddNAlreadyReserved(values.size()));
}

absl::Status WrongType(IdType expected) {
  return absl::InvalidArgumentError(expected == IdType::kInt
                                        ? "the graph has int ids, but text ids were given"
                                        : "the graph has text ids, but int ids were given");
}

absl::Status CheckTextId(std::string_view id) {
  if (id.empty()) return absl::InvalidArgumentError("an id is empty");
  if (id.size() > kMaxIdBytes) {
    return absl::InvalidArgumentError(absl::StrFormat("the id %s has %d bytes, and the limit is %d",
                                                      Quote(id), id.size(), kMaxIdBytes));
  }
  if (IsUtf8(id)) return absl::OkStatus();
  return absl::InvalidArgumentError(absl::StrFormat("the id %s is not UTF-8", Quote(id)));
}

// Whether the ids that end at `ends` fill `data`, and all would pass CheckTextId.
bool AreTextIds(std::string_view data, std::span<const uint32_t> ends) {
  if (ends.empty()) return data.empty();
  // A length of 0, or an end that steps back, wraps round to a large number.
  uint32_t longest = ends[0] - 1;
  for (size_t i = 1; i < ends.size(); ++i) longest = std::max(longest, ends[i] - ends[i - 1] - 1);
  if (longest >= kMaxIdBytes || ends.back() != data.size()) return false;
  if (!std::is_sorted(ends.begin(), ends.end())) return false;

  uint8_t all_bits = 0;
  for (const char byte : data) all_bits |= byte;
  if (all_bits < 0x80) return true;
  const auto splits_character = [data](uint32_t end) { return (data[end] & 0xc0) == 0x80; };
  return IsUtf8(data) && std::none_of(ends.begin(), ends.end() - 1, splits_character);
}

absl::Status CheckPackedTexts(std::string_view data, std::span<const uint32_t> ends) {
  if (AreTextIds(data, ends)) return absl::OkStatus();
  uint32_t begin = 0;
  for (const uint32_t end : ends) {
    if (end < begin || end > data.size()) break;
    CCF_RETURN_IF_ERROR(CheckTextId(data.substr(begin, end - begin)));
    begin = end;
  }
  return absl::InvalidArgumentError("packed_texts.ends must ascend to the length of the data");
}

bool HasPackedTexts(const v1::IdColumn& wire) {
  return !wire.packed_texts().ends().empty() || !wire.packed_texts().data().empty();
}

absl::Status CheckWeights(std::span<const double> weights, size_t edges, bool wanted) {
  if (!wanted && !weights.empty()) {
    return absl::InvalidArgumentError(
        "weights were given, but only edges added to a weighted graph have them");
  }
  if (wanted && weights.size() != edges) {
    return absl::InvalidArgumentError(absl::StrFormat(
        "the graph is weighted, but %d edges came with %d weights", edges, weights.size()));
  }
  const auto nan =
      std::find_if(weights.begin(), weights.end(), [](double w) { return std::isnan(w); });
  if (nan == weights.end()) return absl::OkStatus();
  return absl::InvalidArgumentError(
      absl::StrFormat("weights[%d] is NaN, and a weight must be a number", nan - weights.begin()));
}

absl::Status CheckRanks(const EdgeBlock& block) {
  if (block.weights.size() != block.size()) {
    return absl::InvalidArgumentError(absl::StrFormat("a batch has %d ranked_nodes but %d ranks",
                                                      block.size(), block.weights.size()));
  }
  const bool any_nan = std::any_of(block.weights.begin(), block.weights.end(),
                                   [](double rank) { return std::isnan(rank); });
  return any_nan ? absl::InvalidArgumentError("a rank is NaN, and must be a number")
                 : absl::OkStatus();
}

}  // namespace

google::protobuf::Timestamp ToWire(absl::Time time) {
  const timespec parts = absl::ToTimespec(time);
  google::protobuf::Timestamp wire;
  wire.set_seconds(parts.tv_sec);
  wire.set_nanos(parts.tv_nsec);
  return wire;
}

absl::Time FromWire(const google::protobuf::Timestamp& time) {
  return absl::FromUnixSeconds(time.seconds()) + absl::Nanoseconds(time.nanos());
}

google::protobuf::Duration ToWire(absl::Duration duration) {
  google::protobuf::Duration wire;
  wire.set_seconds(absl::IDivDuration(duration, absl::Seconds(1), &duration));
  wire.set_nanos(absl::ToInt64Nanoseconds(duration));
  return wire;
}

absl::Duration FromWire(const google::protobuf::Duration& duration) {
  return absl::Seconds(duration.seconds()) + absl::Nanoseconds(duration.nanos());
}

v1::IdType ToWire(IdType type) { return type == IdType::kInt ? v1::ID_TYPE_INT : v1::ID_TYPE_TEXT; }

absl::StatusOr<IdType> FromWire(v1::IdType type) {
  if (type == v1::ID_TYPE_INT) return IdType::kInt;
  if (type == v1::ID_TYPE_TEXT) return IdType::kText;
  return absl::InvalidArgumentError("id_type must be ID_TYPE_INT or ID_TYPE_TEXT");
}

void ToWire(const NodeId& id, v1::NodeId* wire) {
  if (const auto* number = std::get_if<int64_t>(&id)) {
    wire->set_int_id(*number);
  } else {
    wire->set_text_id(std::get<std::string>(id));
  }
}

absl::StatusOr<NodeId> FromWire(const v1::NodeId& wire) {
  if (wire.has_int_id()) return NodeId(wire.int_id());
  if (!wire.has_text_id()) return absl::InvalidArgumentError("a node needs an int_id or a text_id");
  CCF_RETURN_IF_ERROR(CheckTextId(wire.text_id()));
  return NodeId(wire.text_id());
}

absl::StatusOr<NodeId> FromWire(const v1::NodeId& wire, IdType type) {
  if (type == IdType::kInt ? wire.has_text_id() : wire.has_int_id()) return WrongType(type);
  return FromWire(wire);
}

void ToWire(const IdColumn& ids, ColumnForm form, v1::IdColumn* wire) {
  if (ids.type() == IdType::kText && form == ColumnForm::kPacked) {
    if (!wire->has_packed_texts()) wire->Clear();
    wire->mutable_packed_texts()->mutable_data()->assign(ids.text_data());
    Assign(ids.text_ends(), wire->mutable_packed_texts()->mutable_ends());
    return;
  }
  wire->Clear();
  if (ids.type() == IdType::kText) {
    for (size_t i = 0; i < ids.size(); ++i) wire->add_texts()->assign(ids.Text(i));
  } else if (!ids.narrow()) {
    Assign(ids.wide_ints(), wire->mutable_ints());
  } else if (form == ColumnForm::kPacked) {
    Assign(ids.narrow_ints(), wire->mutable_narrow_ints());
  } else {
    wire->mutable_ints()->Add(ids.narrow_ints().begin(), ids.narrow_ints().end());
  }
}

absl::Status FromWire(const v1::IdColumn& wire, IdType type, IdColumn* ids) {
  const int forms = !wire.ints().empty() + !wire.narrow_ints().empty() + !wire.texts().empty() +
                    HasPackedTexts(wire);
  if (forms > 1) return absl::InvalidArgumentError("an IdColumn must fill only one of its fields");
  if (TypeOf(wire).value_or(type) != type) return WrongType(type);

  ids->Clear(type);
  if (!wire.ints().empty()) ids->AddInts(AsSpan(wire.ints()));
  if (!wire.narrow_ints().empty()) ids->AddInts(AsSpan(wire.narrow_ints()));
  for (const std::string& id : wire.texts()) {
    CCF_RETURN_IF_ERROR(CheckTextId(id));
    ids->AddText(id);
  }
  const v1::PackedTexts& packed = wire.packed_texts();
  CCF_RETURN_IF_ERROR(CheckPackedTexts(packed.data(), AsSpan(packed.ends())));
  ids->AddTexts(packed.data(), 0, AsSpan(packed.ends()));
  return absl::OkStatus();
}

std::optional<IdType> TypeOf(const v1::IdColumn& wire) {
  if (!wire.ints().empty() || !wire.narrow_ints().empty()) return IdType::kInt;
  if (!wire.texts().empty() || HasPackedTexts(wire)) return IdType::kText;
  return std::nullopt;
}

void ToWire(const EdgeBlock& block, v1::EdgeBatch* wire, ColumnForm form) {
  if (HoldsEdges(block.kind)) {
    wire->clear_nodes();
    wire->clear_ranked_nodes();
    wire->clear_ranks();
    ToWire(block.sources, form, wire->mutable_sources());
    ToWire(block.targets, form, wire->mutable_targets());
    Assign<double>(block.weights, wire->mutable_weights());
  } else if (block.kind == BlockKind::kRankNodes) {
    wire->Clear();
    ToWire(block.sources, form, wire->mutable_ranked_nodes());
    Assign<double>(block.weights, wire->mutable_ranks());
  } else {
    wire->Clear();
    ToWire(block.sources, form, wire->mutable_nodes());
  }
}

absl::Status FromWire(const v1::EdgeBatch& wire, BlockKind kind, IdType type, bool weighted,
                      EdgeBlock* block, bool times) {
  block->Clear(kind, type);
  if (kind == BlockKind::kRankNodes) {
    CCF_RETURN_IF_ERROR(FromWire(wire.ranked_nodes(), type, &block->sources));
    block->weights.assign(wire.ranks().begin(), wire.ranks().end());
    return CheckRanks(*block);
  }
  if (!HoldsEdges(kind)) return FromWire(wire.nodes(), type, &block->sources);

  CCF_RETURN_IF_ERROR(FromWire(wire.sources(), type, &block->sources));
  CCF_RETURN_IF_ERROR(FromWire(wire.targets(), type, &block->targets));
  if (block->targets.size() != block->size()) {
    return absl::InvalidArgumentError(absl::StrFormat("a batch has %d sources but %d targets",
                                                      block->size(), block->targets.size()));
  }
  block->weights.assign(wire.weights().begin(), wire.weights().end());
  if (times && kind == BlockKind::kAddEdges) {
    if (block->weights.empty()) block->weights.assign(block->size(), std::nan(""));
    if (block->weights.size() == block->size()) return absl::OkStatus();
  }
  CCF_RETURN_IF_ERROR(
      CheckWeights(block->weights, block->size(), weighted && kind == BlockKind::kAddEdges));
  return absl::OkStatus();
}

void ToWire(const MemberBlock& block, v1::EdgeBatch* wire) {
  wire->Clear();
  ToWire(block.members, ColumnForm::kPacked, wire->mutable_members());
  wire->mutable_key_digests()->resize(block.size() * sizeof(KeyDigest));
  char* out = wire->mutable_key_digests()->data();
  for (const auto [high, low] : block.keys) {
    Store(KeyDigest{__builtin_bswap64(high), __builtin_bswap64(low)}, out);
    out += sizeof(KeyDigest);
  }
}

absl::Status FromWire(const v1::EdgeBatch& wire, IdType type, MemberBlock* block) {
  CCF_RETURN_IF_ERROR(FromWire(wire.members(), type, &block->members));
  const std::string& digests = wire.key_digests();
  if (digests.size() != block->members.size() * sizeof(KeyDigest)) {
    return absl::InvalidArgumentError(
        absl::StrFormat("a batch has %d members but %d bytes of key digests, and needs 16 for each",
                        block->members.size(), digests.size()));
  }
  block->keys.resize(block->members.size());
  for (size_t row = 0; row < block->size(); ++row) {
    const auto [high, low] = Load<KeyDigest>(&digests[row * sizeof(KeyDigest)]);
    block->keys[row] = {__builtin_bswap64(high), __builtin_bswap64(low)};
  }
  return absl::OkStatus();
}

}  // namespace ccf
