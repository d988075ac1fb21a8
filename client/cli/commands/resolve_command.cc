// ccf resolve: what has become of entity ids.

#include <string>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/strip.h"
#include "base/format.h"
#include "base/status.h"
#include "base/text.h"
#include "client/cli/commands/command.h"
#include "client/cli/nodes.h"
#include "client/cli/output/console.h"
#include "client/cli/output/json.h"

namespace ccf::cli {
namespace {

class ResolveCommand final : public Command {
 public:
  Help help() const override {
    return {"resolve", "Print the entity that each entity id now stands for",
            "ccf resolve people 019b76da-a800-7c3e-9d41-5f0c2b7a81e6\n"
            "cut -f 2 old-labels.tsv | xargs ccf resolve people"};
  }

  void Declare(Flags& flags) override {
    DeclareResult(flags, &result_);
    flags.Arguments("ENTITY", "Entity ids, current or retired", &ids_);
  }

  absl::Status Run(Session& session) override {
    constexpr size_t kIdsPerCall = 10'000;
    for (const std::string& id : ids_) {
      if (!IsUtf8(id)) return UsageError("expected an entity id, found " + Quote(id));
    }
    CCF_ASSIGN_OR_RETURN(const auto result, OpenResult::Open(session, result_));
    AnswerOrigin origin;
    for (size_t begin = 0; begin < ids_.size(); begin += kIdsPerCall) {
      const std::vector<std::string> some(
          ids_.begin() + begin, ids_.begin() + std::min(ids_.size(), begin + kIdsPerCall));
      CCF_ASSIGN_OR_RETURN(const auto found, result.client->ResolveEntities(result.job, some));
      if (begin == 0) origin = {found.job(), found.revision(), found.stale()};
      for (int i = 0; i < found.entities_size(); ++i)
        CCF_RETURN_IF_ERROR(PrintRow(some[i], found.entities(i), found.states(i), session.json()));
    }
    const Json::Members others = result.ReportOrigin(origin);
    if (session.json()) CCF_RETURN_IF_ERROR(Print(list_.Finish(others)));
    if (unknown_.empty()) return absl::OkStatus();
    return absl::NotFoundError(absl::StrCat(
        result_, " has never had the entity ", Quote(unknown_.front()),
        unknown_.size() > 1 ? ", nor " + FormatCount(unknown_.size() - 1, "other") + " asked for"
                            : ""));
  }

 private:
  absl::Status PrintRow(const std::string& id, const std::string& entity, v1::EntityState state,
                        bool json) {
    if (state == v1::ENTITY_STATE_UNKNOWN) unknown_.push_back(id);
    if (!json) {
      if (state == v1::ENTITY_STATE_UNKNOWN) return absl::OkStatus();
      return Print(absl::StrCat(IdCell(id), "\t", entity.empty() ? "" : IdCell(entity), "\n"));
    }
    const std::string name =
        absl::AsciiStrToLower(absl::StripPrefix(v1::EntityState_Name(state), "ENTITY_STATE_"));
    return Print(list_.Add(
        Json::Object({{"id", id}, {"entity", entity.empty() ? Json() : entity}, {"state", name}})));
  }

  std::string result_;
  std::vector<std::string> ids_;
  JsonList list_{"entities"};
  std::vector<std::string> unknown_;
};

}  // namespace

std::unique_ptr<Command> NewResolveCommand() { return std::make_unique<ResolveCommand>(); }

}  // namespace ccf::cli
