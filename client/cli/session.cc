#include "client/cli/session.h"

#include <cstdlib>

#include "absl/strings/ascii.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "base/duration.h"
#include "base/small_file.h"
#include "base/status.h"
#include "base/text.h"
#include "client/cli/output/console.h"
#include "client/client.h"

namespace ccf::cli {
namespace {

constexpr absl::Duration kLongestWait = absl::Seconds(1'000'000'000);

absl::StatusOr<absl::Duration> ParseWait(const std::string& text, bool may_be_zero) {
  const std::optional<absl::Duration> wait = ParseDuration(text);
  if (wait && *wait <= kLongestWait && (may_be_zero || *wait > absl::ZeroDuration())) return *wait;
  return UsageError("expected a time such as 30s or 5m, found " + Quote(text));
}

// Sets each flag that is declared, such as --tls-ca, from its variable, such as CCF_TLS_CA.
class EnvironmentFlags final : public Flags {
 public:
  void Argument(const std::string&, const std::string&, Parser, bool) override {}
  void Arguments(const std::string&, const std::string&, std::vector<std::string>*, bool) override {
  }
  void Group(const std::string&) override {}

  void Switch(const std::string& names, const std::string&, std::function<void()> set) override {
    Option({names, "", ""}, [&set](const std::string& text) {
      bool on = false;
      if (!absl::SimpleAtob(text, &on)) return UsageError("expected 1 or 0, found " + Quote(text));
      if (on) set();
      return absl::OkStatus();
    });
  }

  void Option(const Flag& flag, Parser parse) override {
    const std::string variable =
        "CCF_" + absl::AsciiStrToUpper(absl::StrReplaceAll(flag.names.substr(2), {{"-", "_"}}));
    const char* text = std::getenv(variable.c_str());
    if (text == nullptr || *text == '\0') return;
    if (const absl::Status status = parse(text); !status.ok()) {
      status_.Update(UsageError(absl::StrCat(variable, ": ", status.message())));
    }
  }

  const absl::Status& status() const { return status_; }

 private:
  absl::Status status_;
};

}  // namespace

Session::Session() {
  options_.on_reconnect = [](const absl::Status& status) {
    Note(absl::StrCat(status.message(), "\nReconnecting..."));
  };
}

Session::~Session() = default;

absl::Status Session::ReadEnvironment() {
  // The token has no flag, since other users can read a command line.
  if (const char* token = std::getenv("CCF_TOKEN")) options_.token = token;
  EnvironmentFlags flags;
  DeclareConnection(flags);
  return flags.status();
}

void Session::Declare(Flags& flags) {
  flags.Group("Options");
  flags.Switch("--json", "Print JSON", &json_);
  flags.Group("Connection (also from the environment, as in CCF_SERVER and CCF_TLS_CA)");
  DeclareConnection(flags);
}

void Session::DeclareConnection(Flags& flags) {
  flags.Text({"--server", "HOST:PORT", "The ccfd to use (default 127.0.0.1:50051; for run, none)"},
             &server_);
  flags.Switch("--allow-stale", "Let a live graph answer from an older revision rather than wait",
               &options_.allow_stale);
  flags.Text({"--token-file", "FILE", "A file with a bearer token; or put the token in CCF_TOKEN"},
             &token_file_);
  flags.Switch("--tls", "Encrypt, and trust the system's certificate authorities", &options_.tls);
  flags.Text({"--tls-ca", "FILE", "Encrypt, and trust this certificate authority"},
             &options_.tls_ca_file);
  flags.Text({"--tls-client-cert", "FILE", "This client's certificate, for mutual TLS"},
             &options_.tls_cert_file);
  flags.Text({"--tls-client-key", "FILE", "That certificate's private key"},
             &options_.tls_key_file);
  flags.Option({"--timeout", "TIME", "The deadline of each short call (default 60s)"},
               [this](const std::string& text) {
                 CCF_ASSIGN_OR_RETURN(options_.timeout, ParseWait(text, /*may_be_zero=*/false));
                 return absl::OkStatus();
               });
  flags.Option(
      {"--retry-for", "TIME", "How long to wait for the server (default 2s; once up, 60s)"},
      [this](const std::string& text) {
        CCF_ASSIGN_OR_RETURN(options_.connect_patience, ParseWait(text, /*may_be_zero=*/true));
        options_.reconnect_patience = options_.connect_patience;
        return absl::OkStatus();
      });
}

absl::StatusOr<Client*> Session::Connect() {
  if (client_ != nullptr) return client_.get();
  if (has_server()) options_.address = server_;
  if (!token_file_.empty()) {
    CCF_ASSIGN_OR_RETURN(options_.token, ReadSmallFile(token_file_));
  }
  absl::StripAsciiWhitespace(&options_.token);
  absl::StatusOr<std::unique_ptr<Client>> client = Client::Create(options_);
  if (absl::IsInvalidArgument(client.status())) {
    return UsageError(std::string(client.status().message()));
  }
  CCF_ASSIGN_OR_RETURN(client_, std::move(client));
  return client_.get();
}

}  // namespace ccf::cli
