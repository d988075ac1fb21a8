// The commands that read labels and members.

#include "absl/strings/str_cat.h"
#include "base/format.h"
#include "base/status.h"
#include "base/text.h"
#include "client/cli/commands/command.h"
#include "client/cli/input.h"
#include "client/cli/nodes.h"
#include "client/cli/output/console.h"
#include "client/cli/output/json.h"
#include "client/cli/output/label_output.h"
#include "client/formats/reader.h"

namespace ccf::cli {
namespace {

class ExportCommand final : public Command {
 public:
  Help help() const override {
    return {"export", "Write every node with its component",
            "ccf export people -o labels.csv.gz\n"
            "ccf export job-12 --min-size 2 --consecutive\n"
            "ccf export people --non-roots | cut -f 1 > to-delete.txt"};
  }

  void Declare(Flags& flags) override {
    DeclareResult(flags, &result_);
    labels_.Declare(flags);
    labels_.DeclareSince(flags);
  }

  absl::Status Run(Session& session) override {
    CCF_RETURN_IF_ERROR(labels_.Open(session.json()));
    CCF_ASSIGN_OR_RETURN(const auto result, OpenResult::Open(session, result_));
    AnswerOrigin answer;
    CCF_RETURN_IF_ERROR(
        labels_.Write({result.id_type}, result.entities, [&](const auto& rows, const auto& take) {
          return result.client->StreamLabels(result_, rows, take, &answer);
        }));
    if (!result.live) return absl::OkStatus();
    // A consumer of the feed needs the revision.
    const Json origin = Json::Object(result.ReportOrigin(answer));
    if (session.json() && !labels_.path().empty() && labels_.path() != "-")
      return Print(origin.Line());
    Note(absl::StrCat("these are the labels of revision ", answer.revision,
                      "\nFor what comes after: ccf changes ", result_, " --from ",
                      answer.revision));
    return absl::OkStatus();
  }

 private:
  std::string result_;
  LabelOutput labels_;
};

// Looks nodes up a batch at a time, and prints those that are there.
class LookupPrinter {
 public:
  LookupPrinter(const OpenResult& result, bool json, bool with_members)
      : result_(result), with_members_(with_members) {
    if (json) list_.emplace("labels");
  }

  absl::Status AddWords(const std::vector<std::string>& words) {
    IdColumn nodes(result_.id_type);
    for (const std::string& word : words) {
      if (const absl::StatusOr<NodeId> node = result_.ParseNode(word); node.ok()) {
        nodes.Add(*node);
      } else {
        CCF_RETURN_IF_ERROR(Add(std::exchange(nodes, IdColumn(result_.id_type))));
        CCF_RETURN_IF_ERROR(AddMissing(word));
      }
    }
    return Add(nodes);
  }

  absl::Status Add(const IdColumn& nodes) {
    constexpr int kMaxMembers = 10'000;  // The most that a lookup lists.
    // All batches are looked up in the job that answered the first.
    const std::string& source = result_.live || origin_.job.empty() ? result_.name : origin_.job;
    CCF_ASSIGN_OR_RETURN(
        Lookup lookup, result_.client->LookupNodes(source, nodes, with_members_ ? kMaxMembers : 0));
    if (origin_.job.empty() || (lookup.stale && !origin_.stale))
      origin_ = {lookup.job, lookup.revision, lookup.stale};
    lookup.members.resize(nodes.size(), IdColumn(nodes.type()));
    for (size_t i = 0; i < nodes.size(); ++i) {
      const int64_t size = lookup.component_sizes[i];
      CCF_RETURN_IF_ERROR(
          size == 0 ? AddMissing(nodes.Id(i))
                    : AddFound(nodes.Id(i), lookup.components.Id(i), size, lookup.members[i]));
    }
    return absl::OkStatus();
  }

  // NOT_FOUND if any node was missing.
  absl::Status Finish() {
    const Json::Members origin = result_.ReportOrigin(origin_);
    if (list_) CCF_RETURN_IF_ERROR(Print(list_->Finish(origin)));
    if (missing_ == 0) return absl::OkStatus();
    return absl::NotFoundError(absl::StrCat(
        result_.name, " has no node ", first_missing_,
        missing_ == 1 ? "" : ", nor " + FormatCount(missing_ - 1, "other node") + " asked for"));
  }

 private:
  absl::Status AddFound(const NodeId& node, const NodeId& component, int64_t size,
                        const IdColumn& members) {
    if (with_members_ && members.empty())
      Note(absl::StrCat("warning: the component of ", FormatId(node),
                        " is too large to list here\nUse `ccf members`."));
    if (list_) return Print(list_->Add(NodeJson(node, Json::Id(component), size, members)));
    std::string line = absl::StrCat(IdCell(node), "\t", IdCell(component));
    for (size_t i = 0; i < members.size(); ++i) absl::StrAppend(&line, "\t", IdCell(members.Id(i)));
    return Print(line + "\n");
  }

  absl::Status AddMissing(const NodeId& node) {
    const auto* text = std::get_if<std::string>(&node);
    if (missing_++ == 0) first_missing_ = text != nullptr ? Quote(*text) : FormatId(node);
    return list_ ? Print(list_->Add(NodeJson(node, Json(), 0, IdColumn()))) : absl::OkStatus();
  }

  Json NodeJson(const NodeId& node, const Json& component, int64_t size,
                const IdColumn& members) const {
    Json::Members row = {{"node", Json::Id(node)}, {"component", component}, {"size", size}};
    if (with_members_) row.emplace_back("members", Json::Ids(members));
    return Json::Object(row);
  }

  const OpenResult& result_;
  const bool with_members_;
  AnswerOrigin origin_;
  std::optional<JsonList> list_;
  int64_t missing_ = 0;
  std::string first_missing_;
};

class LookupCommand final : public Command {
 public:
  Help help() const override {
    return {"lookup", "Print the components of some nodes",
            "ccf lookup people 17 42 -5\n"
            "ccf lookup job-12 --json -- -starts-with-a-dash\n"
            "ccf lookup people --nodes wanted.txt"};
  }

  void Declare(Flags& flags) override {
    DeclareResult(flags, &result_);
    flags.Switch("--members", "Also list the members of each component", &with_members_);
    nodes_.Declare(flags);
  }

  absl::Status Run(Session& session) override {
    CCF_RETURN_IF_ERROR(nodes_.Check());
    CCF_ASSIGN_OR_RETURN(const auto result, OpenResult::Open(session, result_));
    LookupPrinter printer(result, session.json(), with_members_);
    CCF_RETURN_IF_ERROR(printer.AddWords(nodes_.words()));
    const auto add = [&](const IdColumn& listed) { return printer.Add(listed); };
    CCF_RETURN_IF_ERROR(nodes_.ReadLists(result.id_type, add));
    return printer.Finish();
  }

 private:
  std::string result_;
  NodeArguments nodes_;
  bool with_members_ = false;
};

class MembersCommand final : public Command {
 public:
  Help help() const override {
    return {"members", "List the nodes that are in one component with a node",
            "ccf members people 42\nccf members job-12 ann@example.org --limit 20"};
  }

  void Declare(Flags& flags) override {
    DeclareResult(flags, &result_);
    flags.Argument("NODE", "Any member's id, or an entity id", &node_);
    flags.Int({"--limit", "N", "Only the first so many"}, 1, INT64_MAX, &limit_);
  }

  absl::Status Run(Session& session) override {
    CCF_ASSIGN_OR_RETURN(const auto result, OpenResult::Open(session, result_));
    absl::StatusOr<NodeId> parsed = result.ParseNode(node_);
    if (!parsed.ok() && result.entities && !node_.empty() && IsUtf8(node_)) parsed = node_;
    CCF_ASSIGN_OR_RETURN(const NodeId node, parsed);
    JsonList list("members");
    const auto print = [&](const IdColumn& members) {
      for (size_t i = 0; i < members.size(); ++i) {
        const NodeId member = members.Id(i);
        CCF_RETURN_IF_ERROR(
            Print(session.json() ? list.Add(Json::Id(member)) : IdCell(member) + "\n"));
      }
      return absl::OkStatus();
    };
    AnswerOrigin origin;
    CCF_ASSIGN_OR_RETURN(const v1::Component component,
                         result.client->ListMembers(result.job, node, limit_, print, &origin));
    const Json::Members others = result.ReportOrigin(
        origin, {{"component", Json::Id(IdOf(component.id()))}, {"size", component.size()}});
    return session.json() ? Print(list.Finish(others)) : absl::OkStatus();
  }

 private:
  std::string result_;
  std::string node_;
  int64_t limit_ = 0;
};

}  // namespace

std::unique_ptr<Command> NewExportCommand() { return std::make_unique<ExportCommand>(); }
std::unique_ptr<Command> NewLookupCommand() { return std::make_unique<LookupCommand>(); }
std::unique_ptr<Command> NewMembersCommand() { return std::make_unique<MembersCommand>(); }

}  // namespace ccf::cli
