#include "tests/e2e/daemon.h"

#include <curl/curl.h>

#include <csignal>

#include "absl/strings/str_cat.h"

namespace ccf {
namespace {

constexpr char kAnyPort[] = "127.0.0.1:0";

// The whole line in which ccfd says that it is ready, or nothing yet.
std::string ListeningLine(const std::string& log) {
  const size_t begin = log.find("event=listening");
  const size_t end = log.find('\n', begin);
  return end == std::string::npos ? "" : log.substr(begin, end - begin);
}

std::string Field(const std::string& line, const std::string& key) {
  const size_t at = line.find(" " + key + "=");
  if (at == std::string::npos) return "";
  const size_t begin = at + key.size() + 2;
  return line.substr(begin, line.find(' ', begin) - begin);
}

size_t Append(char* data, size_t size, size_t count, void* body) {
  static_cast<std::string*>(body)->append(data, size * count);
  return size * count;
}

}  // namespace

Daemon::Daemon(Strings flags, const std::string& data_directory)
    : flags_(std::move(flags)),
      data_directory_(data_directory.empty() ? temporary_ / "data" : data_directory) {}

absl::Status Daemon::Start(const Strings& launcher) {
  // Set through the environment, these give way to the test's own flags.
  const Strings defaults = {"CCF_DATA_DIR=" + data_directory_,
                            "CCF_LISTEN=" + (address_.empty() ? kAnyPort : address_),
                            absl::StrCat("CCF_METRICS_LISTEN=", kAnyPort), "CCF_MEMORY=512MiB"};
  Strings command = flags_;
  command.insert(command.begin(), "ccfd");
  command.insert(command.begin(), launcher.begin(), launcher.end());
  process_ = std::make_unique<Process>(command, defaults);

  std::string line;
  if (!Eventually([&] { return !(line = ListeningLine(log())).empty() || !process_->Running(); }) ||
      line.empty()) {
    return absl::UnavailableError(absl::StrCat("ccfd ended with status ", Kill(), ": ", log()));
  }
  if (address_.empty()) address_ = Field(line, "address");
  metrics_address_ = Field(line, "metrics_address");
  return absl::OkStatus();
}

int Daemon::Stop() {
  process_->Signal(SIGTERM);
  return process_->Wait().status;
}

int Daemon::Kill() {
  process_->Signal(SIGKILL);
  return process_->Wait().status;
}

absl::StatusOr<std::string> Daemon::Scrape() const {
  const std::unique_ptr<CURL, void (*)(CURL*)> curl(curl_easy_init(), curl_easy_cleanup);
  const std::string url = "http://" + metrics_address_ + "/metrics";
  std::string body;
  curl_easy_setopt(curl.get(), CURLOPT_URL, url.c_str());
  curl_easy_setopt(curl.get(), CURLOPT_NOPROXY, "*");
  curl_easy_setopt(curl.get(), CURLOPT_FAILONERROR, 1L);
  curl_easy_setopt(curl.get(), CURLOPT_WRITEFUNCTION, Append);
  curl_easy_setopt(curl.get(), CURLOPT_WRITEDATA, &body);
  const CURLcode code = curl_easy_perform(curl.get());
  if (code != CURLE_OK) return absl::UnavailableError(url + ": " + curl_easy_strerror(code));
  return body;
}

double Daemon::Metric(const std::string& series) const {
  const std::string metrics = Scrape().value_or("");
  const std::string start = "\n" + series + " ";
  const size_t at = metrics.find(start);
  return at == std::string::npos ? -1 : std::stod(metrics.substr(at + start.size()));
}

Finished Daemon::Ccf(const Strings& arguments, std::string_view input) const {
  return ccf::Ccf(arguments, input, environment());
}

}  // namespace ccf
