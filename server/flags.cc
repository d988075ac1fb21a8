#include "server/flags.h"

#include <CLI/CLI.hpp>
#include <cstdlib>
#include <functional>
#include <map>

#include "absl/strings/ascii.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "base/duration.h"
#include "base/text.h"

namespace ccf {
namespace {

constexpr char kExamples[] = R"(
Examples:
  ccfd --data-dir /var/lib/ccf
  ccfd --data-dir /var/lib/ccf --memory 2GiB --threads 4 --backup-dir /mnt/backups
  CCF_DATA_DIR=/var/lib/ccf ccfd --listen 0.0.0.0:50051 \
      --tls-cert server.pem --tls-key server.key --tokens-file tokens

A flag overrides its environment variable. The log goes to standard error. SIGTERM or Ctrl-C
stops the server, and its jobs resume at the next start. SIGHUP makes it read its tokens and
certificates again.)";

// Declares each setting as both a flag and a variable. A setting's value at that time is its
// default, and zero is a default that the help explains.
class Settings {
 public:
  explicit Settings(CLI::App* app) : app_(app) {}

  void Group(const char* heading) { app_->option_defaults()->group(heading); }

  // Empty text is refused, since it is usually a script's mistake and could turn a check off.
  void Text(const char* name, const char* kind, std::string* value, const char* help) {
    Add(name, kind, *value, help, kind, [value](const std::string& text) {
      *value = text;
      return !text.empty();
    });
  }

  void Count(const char* name, int* value, const char* help) {
    Add(name, "N", *value == 0 ? "" : absl::StrCat(*value), help, "a whole number above 0",
        [value](const std::string& text) { return absl::SimpleAtoi(text, value) && *value > 0; });
  }

  void Size(const char* name, uint64_t least, uint64_t* value, const char* help) {
    Add(name, "SIZE", *value == 0 ? "" : FormatByteSize(*value), help,
        absl::StrCat("a size such as 2GiB, of at least ", FormatByteSize(least)),
        [value, least](const std::string& text) {
          const absl::StatusOr<uint64_t> bytes = ParseByteSize(text);
          return bytes.ok() && (*value = *bytes) >= least;
        });
  }

  void Time(const char* name, absl::Duration* value, const char* help) {
    Add(name, "TIME", ccf::FormatDuration(*value), help,
        "a time such as 90s, 5m, 12h or 30d, or inf", [value](const std::string& text) {
          *value = ParseDuration(text).value_or(absl::ZeroDuration());
          return *value > absl::ZeroDuration();
        });
  }

  void Level(const char* name, LogLevel* value, const char* help) {
    Add(name, "LEVEL", "info", help, "info, warning, error or off",
        [value](const std::string& text) {
          const std::map<std::string, LogLevel> levels = {{"info", LogLevel::kInfo},
                                                          {"warning", LogLevel::kWarning},
                                                          {"error", LogLevel::kError},
                                                          {"off", LogLevel::kOff}};
          if (!levels.contains(text)) return false;
          *value = levels.at(text);
          return true;
        });
  }

  // CLI11 would take an empty variable for one that is not set.
  void RefuseEmptyVariables() const {
    for (const CLI::Option* option : app_->get_options()) {
      const char* value = std::getenv(option->get_envname().c_str());
      if (value != nullptr && *value == '\0' && option->empty()) {
        throw CLI::ValidationError(option->get_envname() +
                                   " is empty. Give it a value, or unset it");
      }
    }
  }

  void Switch(const char* name, bool* value, const char* help) {
    app_->add_flag(name, *value, help)->envname(VariableOf(name));
  }

 private:
  using Parser = std::function<bool(const std::string&)>;

  static std::string VariableOf(const std::string& flag) {
    return "CCF_" + absl::AsciiStrToUpper(absl::StrReplaceAll(flag.substr(2), {{"-", "_"}}));
  }

  void Add(const char* name, const char* kind, const std::string& standard, const char* help,
           const std::string& expected, Parser parse) {
    const auto take = [name, expected, parse = std::move(parse)](const CLI::results_t& values) {
      if (parse(values.back())) return true;
      throw CLI::ValidationError(absl::StrCat(name, " (or ", VariableOf(name), ") must be ",
                                              expected, ", and is ", Quote(values.back())));
    };
    app_->add_option(name, take, help)
        ->type_name(kind)
        ->default_str(standard)
        ->envname(VariableOf(name))
        ->take_last();
  }

  CLI::App* const app_;
};

void DeclareBasics(Settings& settings, Invocation* invocation) {
  ServerOptions& options = invocation->options;
  settings.Text("--data-dir", "DIR", &options.data_directory,
                "Where graphs, jobs and results are kept (required)");
  settings.Text("--listen", "HOST:PORT", &options.listen_address,
                "The API's address, or unix:/PATH; port 0 is any free one");
  settings.Text("--metrics-listen", "HOST:PORT", &options.metrics_address,
                "The address of /metrics and the status page, or none");
  settings.Size("--memory", kMinServerMemory, &options.memory_bytes,
                "The bound on the whole process (default: 3/4 of the cgroup's limit, at most half "
                "the machine)");
  settings.Count("--threads", &options.threads,
                 "Threads for a job (default: the cores that may be used)");
  settings.Text("--backup-dir", "DIR", &options.backup_directory,
                "Where `ccf backup` puts backups");
  settings.Level("--log-level", &invocation->log_level, "info, warning, error or off");
}

void DeclareAccess(Settings& settings, AccessOptions* access) {
  settings.Group("Access");
  settings.Text("--tls-cert", "FILE", &access->tls_cert_file,
                "Serve TLS with this certificate chain, in PEM");
  settings.Text("--tls-key", "FILE", &access->tls_key_file,
                "The certificate's private key, in PEM");
  settings.Text("--tls-client-ca", "FILE", &access->tls_client_ca_file,
                "Require client certificates from these authorities");
  settings.Text("--tokens-file", "FILE", &access->tokens_file,
                "Require a token from these lines of TOKEN ROLE PREFIX...");
  settings.Switch("--allow-unauthenticated", &access->allow_unauthenticated,
                  "Listen beyond loopback even if anyone could get in");
}

void DeclareLimits(Settings& settings, Limits* limits) {
  settings.Group("Limits");
  settings.Count("--max-graphs", &limits->max_graphs, "Graphs in the store");
  settings.Count("--max-running-jobs", &limits->max_running_jobs, "Jobs that run at once");
  settings.Count("--max-queued-jobs", &limits->max_queued_jobs, "Jobs that wait");
  settings.Count("--max-job-crashes", &limits->max_job_crashes,
                 "Fail a job once the server has died under it this often");
  settings.Count("--max-streams", &limits->max_streams,
                 "Open streams (default: one for each 4MiB of memory, 64 to 1024)");
  settings.Count(
      "--max-connections", &limits->max_connections,
      "Open connections (default: one for each MiB of memory, 256 to 16384; half with TLS)");
  settings.Time("--idle-timeout", &limits->idle_timeout,
                "End a stream whose client has been idle for this long");
  settings.Size("--max-spill", 1, &limits->max_spill_bytes,
                "Scratch space for a job that names none (default: 3/4 of what is free)");
  settings.Size("--min-free-disk", 0, &limits->min_free_disk_bytes,
                "Refuse writes and spills below this much free space");
}

void DeclareMaintenance(Settings& settings, ServerOptions* options) {
  settings.Group("Maintenance");
  settings.Time("--keep-jobs-for", &options->keep_jobs_for,
                "Delete a job this long after it ended, unless it has its graph's latest result");
  settings.Count("--keep-jobs", &options->keep_jobs, "The most ended jobs to keep for each graph");
  settings.Time("--upkeep-interval", &options->maintenance_interval,
                "How often to expire jobs and compact graphs");
  settings.Time("--drain-timeout", &options->drain_timeout,
                "How long open calls may go on after SIGTERM");
}

void DeclareSpark(Settings& settings, SparkOptions* spark) {
  settings.Group("Spark (the first three enable `ccf submit --engine spark`)");
  settings.Text("--spark-submit", "PROGRAM", &spark->submit, "Spark's spark-submit");
  settings.Text("--spark-master", "URL", &spark->master, "The cluster, such as yarn");
  settings.Text("--spark-staging-dir", "DIR", &spark->staging_directory,
                "A directory that this server and all executors have under the same path");
  settings.Text("--spark-properties", "FILE", &spark->properties_file,
                "Spark properties, on top of spark-defaults.conf");
  settings.Text("--spark-app", "FILE", &spark->application,
                "The script ccf-spark.py (default: the one built with this program)");
}

}  // namespace

absl::StatusOr<Invocation> ParseCommandLine(int argc, const char* const* argv) {
  Invocation invocation{
      .options = {.listen_address = "127.0.0.1:50051", .metrics_address = "127.0.0.1:9464"}};
  ServerOptions& options = invocation.options;
  CLI::App app("Serves the connected components of graphs, over gRPC.", "ccfd");
  app.footer(kExamples);
  app.set_version_flag("--version", "ccfd " CCF_VERSION);
  app.get_formatter()->column_width(6);
  Settings settings(&app);
  DeclareBasics(settings, &invocation);
  DeclareAccess(settings, &options.access);
  DeclareLimits(settings, &options.limits);
  DeclareMaintenance(settings, &options);
  DeclareSpark(settings, &options.spark);
  try {
    app.parse(argc, argv);
    settings.RefuseEmptyVariables();
  } catch (const CLI::CallForHelp&) {
    return Invocation{.text = app.help()};
  } catch (const CLI::CallForVersion&) {
    return Invocation{.text = app.version() + "\n"};
  } catch (const CLI::ParseError& error) {
    return absl::InvalidArgumentError(error.what());
  }
  if (options.data_directory.empty())
    return absl::InvalidArgumentError("--data-dir (or CCF_DATA_DIR) is required");
  if (options.metrics_address == "none") options.metrics_address.clear();
  return invocation;
}

}  // namespace ccf
