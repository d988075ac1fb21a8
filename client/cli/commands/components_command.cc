// ccf components: a result's components.

#include "absl/strings/str_cat.h"
#include "base/status.h"
#include "client/cli/commands/command.h"
#include "client/cli/console.h"
#include "client/cli/json.h"
#include "client/cli/nodes.h"

namespace ccf::cli {
namespace {

class ComponentsCommand final : public Command {
 public:
  Help help() const override {
    return {"components", "List the components with their sizes, largest first",
            "ccf components people --limit 10\nccf components job-12 --min-size 2 | wc -l"};
  }

  void Declare(Flags& flags) override {
    DeclareResult(flags, &result_);
    flags.Int({"--limit", "N", "Only the largest so many"}, 1, INT64_MAX, &limit_);
    flags.Int({"--min-size", "N", "Only those with at least so many nodes"}, 1, INT64_MAX,
              &min_size_);
  }

  absl::Status Run(Session& session) override {
    CCF_ASSIGN_OR_RETURN(const auto result, OpenResult::Open(session, result_));
    JsonList list("components");
    Rows rows("component\tsize");
    const auto print = [&](const v1::Component& component) {
      const NodeId id = IdOf(component.id());
      return Print(session.json() ? list.Add(Json::Object(
                                        {{"component", Json::Id(id)}, {"size", component.size()}}))
                                  : rows.Add({IdCell(id), absl::StrCat(component.size())}));
    };
    CCF_RETURN_IF_ERROR(result.client->ListComponents(result.job, min_size_, limit_, print));
    return session.json() ? Print(list.Finish({{"job", result.job}})) : absl::OkStatus();
  }

 private:
  std::string result_;
  int64_t limit_ = 0;
  int64_t min_size_ = 0;
};

}  // namespace

std::unique_ptr<Command> NewComponentsCommand() { return std::make_unique<ComponentsCommand>(); }

}  // namespace ccf::cli
