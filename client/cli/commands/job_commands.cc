// The commands that start, follow, list and delete jobs.

#include "absl/strings/str_cat.h"
#include "base/format.h"
#include "base/status.h"
#include "client/cli/commands/command.h"
#include "client/cli/input.h"
#include "client/cli/jobs.h"
#include "client/cli/output/console.h"
#include "client/cli/output/job_view.h"
#include "client/formats/io/output_file.h"
#include "proto/wire/job_facts.h"
#include "proto/wire/names.h"

namespace ccf::cli {
namespace {

absl::Status PrintJob(Client& client, const v1::Job& job, bool json) {
  CCF_ASSIGN_OR_RETURN(const report::JobRecord record, FetchRecord(client, job, /*largest=*/0));
  return Print(DescribeJob(record, json));
}

// Prints a job, and writes its rounds where --rounds-csv says.
class JobOutput {
 public:
  void Declare(Flags& flags) { DeclareRoundsCsv(flags, &rounds_path_); }

  bool wants_rounds() const { return !rounds_path_.empty(); }
  bool prints_job() const { return rounds_path_ != "-"; }

  // Checks that the rounds can be written. Call first.
  absl::Status Open(bool json) {
    json_ = json;
    if (json && !prints_job()) {
      return UsageError(
          "--json and --rounds-csv - both take standard output\nGive --rounds-csv a file's name.");
    }
    if (wants_rounds()) {
      CCF_ASSIGN_OR_RETURN(rounds_, OutputFile::Create(rounds_path_));
    }
    return absl::OkStatus();
  }

  absl::Status Write(Client& client, const v1::Job& job) {
    if (wants_rounds()) {
      CCF_RETURN_IF_ERROR(rounds_->Write(RoundsCsv(job)));
      CCF_RETURN_IF_ERROR(rounds_->Commit());
    }
    return prints_job() ? PrintJob(client, job, json_) : absl::OkStatus();
  }

  // Fails unless the job succeeds.
  absl::Status WaitAndWrite(Client& client, const std::string& id) {
    CCF_ASSIGN_OR_RETURN(const v1::Job job, FollowJob(client, id));
    CCF_RETURN_IF_ERROR(Write(client, job));
    return Outcome(job);
  }

 private:
  std::string rounds_path_;
  std::unique_ptr<OutputFile> rounds_;
  bool json_ = false;
};

class SubmitCommand final : public Command {
 public:
  Help help() const override {
    return {"submit", "Queue a job that finds a graph's components, and print its id",
            "ccf submit people --wait\n"
            "ccf submit matches --threshold 0.9 --max-degree 1000 --wait\n"
            "job=$(ccf submit people --algorithm ccf --job-memory 64MiB)"};
  }

  void Declare(Flags& flags) override {
    flags.Name("GRAPH", "The graph's name", request_.mutable_graph());
    flags.Switch("--wait", "Wait for the job to end, and print its summary", &wait_);
    output_.Declare(flags);
    DeclareRequestId(flags, request_.mutable_request_id());
    DeclareAlgorithmFlag(flags, &request_);
    DeclareJobFlags(flags, &request_);
    flags.Switch("--ignore-settings", "Take no options from `ccf configure`",
                 [this] { request_.set_ignore_settings(true); });
  }

  absl::Status Run(Session& session) override {
    CCF_RETURN_IF_ERROR(CheckJobFlags(request_));
    if (output_.wants_rounds() && !wait_) return UsageError("--rounds-csv needs --wait");
    CCF_RETURN_IF_ERROR(output_.Open(session.json()));
    CCF_ASSIGN_OR_RETURN(Client* const client, session.Connect());
    CCF_ASSIGN_OR_RETURN(const v1::Job job, client->SubmitJob(request_));
    if (wait_) {
      Note(absl::StrCat("waiting for ", job.id(), ", which carries on if this is interrupted"));
      return output_.WaitAndWrite(*client, job.id());
    }
    return session.json() ? PrintJob(*client, job, /*json=*/true) : Print(job.id() + "\n");
  }

 private:
  v1::SubmitJobRequest request_;
  bool wait_ = false;
  JobOutput output_;
};

// A command whose argument is a job.
class JobCommand : public Command {
 public:
  void Declare(Flags& flags) override {
    const auto parse = [this](const std::string& text) {
      id_ = text;
      return ParseJobId(text).status();
    };
    flags.Argument("JOB", "The job's id, such as job-12", parse, /*required=*/true);
  }

  absl::Status Run(Session& session) final {
    CCF_ASSIGN_OR_RETURN(Client* const client, session.Connect());
    return RunOn(*client, id_, session.json());
  }

 private:
  virtual absl::Status RunOn(Client& client, const std::string& id, bool json) = 0;

  std::string id_;
};

// One that shows the job.
class ShowingCommand : public JobCommand {
 public:
  void Declare(Flags& flags) override {
    JobCommand::Declare(flags);
    output_.Declare(flags);
  }

 protected:
  JobOutput output_;
};

class StatusCommand final : public ShowingCommand {
 public:
  Help help() const override {
    return {"status", "Show a job's state, rounds and summary",
            "ccf status job-12\nccf status job-12 --rounds-csv rounds.csv"};
  }

 private:
  absl::Status RunOn(Client& client, const std::string& id, bool json) override {
    CCF_RETURN_IF_ERROR(output_.Open(json));
    CCF_ASSIGN_OR_RETURN(const v1::Job job, client.GetJob(id));
    CCF_RETURN_IF_ERROR(output_.Write(client, job));
    if (json || !output_.prints_job() || !job.has_error()) return absl::OkStatus();
    return Print(absl::StrCat("\n", job.error().message(), "\n"));
  }
};

class WatchCommand final : public ShowingCommand {
 public:
  Help help() const override {
    return {"watch", "Follow a job to its end, also across a restart of the server",
            "ccf watch job-12 && ccf export job-12 -o labels.tsv"};
  }

 private:
  absl::Status RunOn(Client& client, const std::string& id, bool json) override {
    CCF_RETURN_IF_ERROR(output_.Open(json));
    return output_.WaitAndWrite(client, id);
  }
};

class CancelCommand final : public JobCommand {
 public:
  Help help() const override {
    return {"cancel", "Stop a job, and wait until it has stopped", "ccf cancel job-12"};
  }

 private:
  absl::Status RunOn(Client& client, const std::string& id, bool json) override {
    CCF_RETURN_IF_ERROR(client.CancelJob(id).status());
    CCF_ASSIGN_OR_RETURN(const v1::Job job, client.WatchJob(id));
    if (json) return PrintJob(client, job, json);
    return Print(job.state() == v1::JOB_STATE_CANCELLED
                     ? absl::StrCat("Cancelled ", id, ".\n")
                     : absl::StrCat(id, " had already ", StateName(job.state()), ".\n"));
  }
};

class DeleteCommand final : public JobCommand {
 public:
  Help help() const override {
    return {"delete", "Delete one job that has ended, with its result; the graph stays",
            "ccf delete job-12"};
  }

 private:
  absl::Status RunOn(Client& client, const std::string& id, bool json) override {
    CCF_RETURN_IF_ERROR(client.DeleteJob(id));
    return Print(json ? Json::Object({{"job", id}, {"deleted", true}}).Line()
                      : absl::StrCat("Deleted ", id, ".\n"));
  }
};

class JobsCommand final : public Command {
 public:
  Help help() const override {
    return {"jobs", "List the jobs, newest first",
            "ccf jobs\nccf jobs people --state failed --limit 5"};
  }

  void Declare(Flags& flags) override {
    flags.Name("GRAPH", "Only this graph's jobs", request_.mutable_graph(), /*required=*/false);
    std::vector<std::string> states;
    for (int i = v1::JOB_STATE_QUEUED; i <= v1::JobState_MAX; ++i) {
      states.push_back(StateName(static_cast<v1::JobState>(i)));
    }
    flags.Choice({"--state", "NAME", "Only these"}, states, [this](size_t i) {
      request_.set_state(static_cast<v1::JobState>(v1::JOB_STATE_QUEUED + i));
    });
    flags.Int({"--limit", "N", "Only the newest so many"}, 1, INT32_MAX,
              [this](int64_t limit) { request_.set_page_size(limit); });
  }

  absl::Status Run(Session& session) override {
    CCF_ASSIGN_OR_RETURN(Client* const client, session.Connect());
    CCF_ASSIGN_OR_RETURN(const std::vector<v1::Job> jobs, client->ListJobs(request_));
    if (!session.json()) return Print(JobsTable(jobs));
    JsonList list("jobs");
    for (const v1::Job& job : jobs) {
      CCF_RETURN_IF_ERROR(Print(list.Add(Json::Object(JobMembers(job)))));
    }
    return Print(list.Finish());
  }

 private:
  static std::string JobsTable(const std::vector<v1::Job>& jobs) {
    Table table({{"job", Table::kLeft},
                 {"state", Table::kLeft},
                 {"graph", Table::kLeft},
                 {"revision"},
                 {"algorithm", Table::kLeft},
                 {"submitted", Table::kLeft},
                 {"time"},
                 {"components"},
                 {"settings", Table::kLeft}});
    for (const v1::Job& job : jobs) {
      table.AddRow({job.id(), StateName(job.state()), job.graph(), absl::StrCat(job.revision()),
                    AlgorithmName(job.options().algorithm()), FormatTime(job.create_time()),
                    HasEnded(job) && job.has_start_time() ? FormatSeconds(RunSeconds(job)) : "",
                    job.has_summary() ? FormatCount(job.summary().component_count()) : "",
                    LabelingFlags(job.options())});
    }
    return table.ToString();
  }

  v1::ListJobsRequest request_;
};

}  // namespace

std::unique_ptr<Command> NewSubmitCommand() { return std::make_unique<SubmitCommand>(); }
std::unique_ptr<Command> NewStatusCommand() { return std::make_unique<StatusCommand>(); }
std::unique_ptr<Command> NewWatchCommand() { return std::make_unique<WatchCommand>(); }
std::unique_ptr<Command> NewCancelCommand() { return std::make_unique<CancelCommand>(); }
std::unique_ptr<Command> NewJobsCommand() { return std::make_unique<JobsCommand>(); }
std::unique_ptr<Command> NewDeleteCommand() { return std::make_unique<DeleteCommand>(); }

}  // namespace ccf::cli
