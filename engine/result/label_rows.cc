#include "engine/result/label_rows.h"

#include <algorithm>
#include <array>
#include <memory>
#include <optional>
#include <vector>

#include "base/status.h"
#include "engine/entities/entity_table.h"
#include "engine/ids/id_coding.h"
#include "engine/ids/name_join.h"
#include "engine/ids/name_table.h"
#include "engine/result/describe.h"

namespace ccf {
namespace {

// The rows of a batch that a RowChoice wants.
struct ChosenRows {
  std::span<const uint32_t> nodes;
  std::span<const uint32_t> labels;
  std::span<const uint32_t> numbers;  // Empty unless they are wanted.
};

// Scans the labels once, and leaves out the rows that are not wanted.
class RowChooser {
 public:
  static absl::StatusOr<RowChooser> Create(const Labels& labels, const RowChoice& choice,
                                           Workspace* workspace) {
    RowChooser chooser(labels, choice, workspace);
    if (choice.min_component_size > 1 || choice.component_numbers) {
      CCF_ASSIGN_OR_RETURN(chooser.describer_, Describer::Create(labels, workspace));
    }
    return chooser;
  }

  // If not, the ranges must be scanned one after another.
  bool is_thread_safe() const { return describer_ == nullptr || describer_->has_table(); }

  absl::Status Scan(uint32_t begin, uint32_t end,
                    absl::FunctionRef<absl::Status(const ChosenRows&)> visit) const {
    return labels_->Scan(begin, end, workspace_, [&](auto nodes, auto labels) {
      if (describer_ == nullptr && !choice_.non_roots_only) return visit({nodes, labels});
      using Column = std::array<uint32_t, Labels::kBatch>;
      Column sizes;
      Column numbers;
      if (describer_ != nullptr) {
        describer_->Describe(labels, sizes.data(), numbers.data());
      } else {
        sizes.fill(UINT32_MAX);
        numbers.fill(0);
      }
      Column kept_nodes;
      Column kept_labels;
      size_t count = 0;
      for (size_t i = 0; i < nodes.size(); ++i) {
        kept_nodes[count] = nodes[i];
        kept_labels[count] = labels[i];
        numbers[count] = numbers[i];
        count += static_cast<int>(sizes[i] >= choice_.min_component_size) &
                 static_cast<int>(!choice_.non_roots_only || nodes[i] != labels[i]);
      }
      return visit({{kept_nodes.data(), count},
                    {kept_labels.data(), count},
                    {numbers.data(), choice_.component_numbers ? count : 0}});
    });
  }

 private:
  RowChooser(const Labels& labels, const RowChoice& choice, Workspace* workspace)
      : labels_(&labels), choice_(choice), workspace_(workspace) {}

  const Labels* labels_;
  RowChoice choice_;
  Workspace* workspace_;
  std::unique_ptr<Describer> describer_;
};

// Calls `visit` with the label of each chosen row.
template <typename Visit>
absl::Status ForEachLabel(const Labels& labels, const RowChoice& choice, Workspace* workspace,
                          Visit visit) {
  CCF_ASSIGN_OR_RETURN(const RowChooser chooser, RowChooser::Create(labels, choice, workspace));
  return chooser.Scan(0, labels.number_limit(), [&](const ChosenRows& rows) {
    for (const uint32_t label : rows.labels) visit(label);
    return absl::OkStatus();
  });
}

// The ids that name the components of the rows: in a table if they fit, and else on a tape, in
// the order of the rows.
class RootNames {
 public:
  // If `by_members`, a row whose node names its component needs no other id.
  explicit RootNames(bool by_members) : by_members_(by_members) {}

  absl::Status Find(const Labels& labels, const NodeNames& names, RowChoice choice,
                    Workspace* workspace) {
    choice.non_roots_only |= by_members_;
    // The rest is for a Describer, if there will be one, and for pages.
    const uint64_t memory = choice.min_component_size > 1 ? workspace->memory_share(2)
                                                          : workspace->free_memory() / 8 * 7;
    if (RankedSet::BytesFor(names.size()) <= memory / 2) {
      table_.emplace(workspace, 0, names.size());
      CCF_RETURN_IF_ERROR(
          ForEachLabel(labels, choice, workspace, [&](uint32_t root) { table_->Want(root); }));
      if (table_->Fill(names, memory) == 0) return workspace->status();
      table_.reset();
    }
    TapeWriter roots(workspace);
    CCF_RETURN_IF_ERROR(
        ForEachLabel(labels, choice, workspace, [&](uint32_t root) { roots.Put(root); }));
    CCF_ASSIGN_OR_RETURN(Tape ids, JoinNames(roots.Finish(), names, workspace));
    tape_.emplace(workspace, std::move(ids));
    return absl::OkStatus();
  }

  // If not, the rows must come one after another.
  bool is_thread_safe() const { return !tape_; }

  // Adds the components of at most NameTable::kGroup rows, whose nodes `out` has already.
  void AddTo(std::span<const uint32_t> nodes, std::span<const uint32_t> labels, NodeLabels* out) {
    std::array<uint32_t, NameTable::kGroup> roots;
    std::array<std::string_view, NameTable::kGroup> ids;
    size_t count = 0;
    for (size_t i = 0; i < nodes.size(); ++i) {
      roots[count] = labels[i];
      count += static_cast<int>(!by_members_ || nodes[i] != labels[i]);
    }
    if (table_) table_->Find({roots.data(), count}, ids.data());
    const std::string_view* next = ids.data();
    for (size_t i = 0; i < nodes.size(); ++i) {
      if (by_members_ && nodes[i] == labels[i]) {
        out->components.AddFrom(out->nodes, out->components.size());
      } else if (table_ || tape_->More()) {
        AddIdBytes(table_ ? *next++ : tape_->Get<std::string_view>(), &out->components);
      }
    }
  }

 private:
  const bool by_members_;
  std::optional<NameTable> table_;
  std::optional<TapeReader> tape_;
};

// Rows are passed on at about this size.
constexpr uint64_t kRowBytes = kMiB;

}  // namespace

absl::Status ForEachComponent(const Labels& labels, Workspace* workspace,
                              absl::FunctionRef<void(Component)> visit) {
  CCF_ASSIGN_OR_RETURN(const auto describer, Describer::Create(labels, workspace));
  return labels.Scan(workspace, [&](auto nodes, auto batch) {
    std::array<uint32_t, Labels::kBatch> roots;
    std::array<uint32_t, Labels::kBatch> sizes;
    std::array<uint32_t, Labels::kBatch> numbers;
    if (describer->has_table()) {  // Then the other nodes can be left out.
      size_t count = 0;
      for (size_t i = 0; i < nodes.size(); ++i) {
        roots[count] = nodes[i];
        count += nodes[i] == batch[i];
      }
      nodes = batch = {roots.data(), count};
    }
    describer->Describe(batch, sizes.data(), numbers.data());
    for (size_t i = 0; i < nodes.size(); ++i) {
      if (nodes[i] == batch[i]) visit({nodes[i], sizes[i]});
    }
    return absl::OkStatus();
  });
}

absl::Status WriteRows(const Labels& labels, const NodeNames& names, const RowChoice& choice,
                       Workspace* workspace, const RowSink& sink, const NodeNames* entities) {
  const NodeNames& root_names = entities != nullptr ? *entities : names;
  const bool by_origin = root_names.numbering().origin.has_value();
  RootNames roots(/*by_members=*/entities == nullptr);
  if (!by_origin && !choice.component_numbers)
    CCF_RETURN_IF_ERROR(roots.Find(labels, root_names, choice, workspace));
  CCF_ASSIGN_OR_RETURN(const RowChooser chooser, RowChooser::Create(labels, choice, workspace));

  // A thread makes a stretch of rows while the others make theirs. Only where the ids are far
  // longer than most must it wait for its turn before the end.
  const uint64_t limit = labels.number_limit();
  const uint64_t stretch =
      kRowBytes / (3 * names.MeanBytes() + (entities != nullptr ? kMaxEntityBytes : 0));
  const size_t group = by_origin ? Labels::kBatch : NameTable::kGroup;
  std::vector<NodeLabels> made(workspace->threads());
  const auto write = [&](int thread, size_t item, Workspace::AwaitTurn await_turn) {
    if (!roots.is_thread_safe() || !chooser.is_thread_safe()) CCF_RETURN_IF_ERROR(await_turn());
    NameReader reader(workspace, &names);
    NodeLabels rows = std::move(made[thread]);
    const auto clear = [&] {
      rows.Clear(names.type());
      rows.components.Clear(root_names.type());
    };
    clear();
    const auto pass_on = [&] {
      CCF_RETURN_IF_ERROR(await_turn());
      if (!rows.nodes.empty()) CCF_RETURN_IF_ERROR(sink(rows));
      clear();
      return absl::OkStatus();
    };
    const auto add = [&](const ChosenRows& chosen) {
      for (size_t i = 0; i < chosen.nodes.size(); i += group) {
        const size_t count = std::min(group, chosen.nodes.size() - i);
        reader.AddNames(chosen.nodes.subspan(i, count), &rows.nodes);
        if (choice.component_numbers) {
          rows.numbers.insert(rows.numbers.end(), &chosen.numbers[i], &chosen.numbers[i] + count);
        } else if (by_origin) {
          reader.AddNames(chosen.labels.subspan(i, count), &rows.components);
        } else {
          roots.AddTo(chosen.nodes.subspan(i, count), chosen.labels.subspan(i, count), &rows);
        }
        if (rows.nodes.bytes() + rows.components.bytes() >= kRowBytes)
          CCF_RETURN_IF_ERROR(pass_on());
      }
      return absl::OkStatus();
    };
    CCF_RETURN_IF_ERROR(chooser.Scan(item * stretch, std::min((item + 1) * stretch, limit), add));
    CCF_RETURN_IF_ERROR(pass_on());
    made[thread] = std::move(rows);
    return absl::OkStatus();
  };
  return workspace->ForEachInTurn((limit + stretch - 1) / stretch, write);
}

}  // namespace ccf
