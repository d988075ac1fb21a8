#include "tests/e2e/process.h"

#include <fcntl.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <csignal>
#include <cstdio>
#include <cstdlib>
#include <utility>

#include "absl/time/clock.h"

namespace ccf {
namespace {

int OrDie(int result, const char* call) {
  if (result >= 0) return result;
  std::perror(call);
  std::abort();
}

// Unlike a pipe, a file never fills up and stops its writer.
int NewCapture() {
  const int file = OrDie(memfd_create("capture", MFD_CLOEXEC), "memfd_create");
  OrDie(fcntl(file, F_SETFL, O_APPEND), "fcntl");
  return file;
}

std::string Contents(int file) {
  std::string contents;
  std::array<char, 65536> buffer;
  for (ssize_t length; (length = pread(file, buffer.data(), buffer.size(), contents.size())) > 0;) {
    contents.append(buffer.data(), length);
  }
  return contents;
}

// env(1) sets the variables, and then looks for the program on the new PATH.
Strings ThroughEnv(const Strings& command, const Strings& environment) {
  Strings words = {"/usr/bin/env"};
  for (char** setting = environ; *setting != nullptr; ++setting) {
    const std::string_view text = *setting;
    if (text.starts_with("CCF_")) words.push_back("-u" + std::string(text, 0, text.find('=')));
  }
  const char* path = std::getenv("PATH");
  words.push_back(std::string("PATH=" CCF_BIN_DIRECTORY ":") + (path == nullptr ? "/bin" : path));
  words.insert(words.end(), environment.begin(), environment.end());
  words.insert(words.end(), command.begin(), command.end());
  return words;
}

}  // namespace

std::ostream& operator<<(std::ostream& stream, const Finished& finished) {
  return stream << "status " << finished.status << "\nstdout: " << finished.out.substr(0, 2000)
                << "\nstderr: " << finished.err;
}

Process::Process(const Strings& command, const Strings& environment)
    : out_(NewCapture()), err_(NewCapture()) {
  std::signal(SIGPIPE, SIG_IGN);
  Strings words = ThroughEnv(command, environment);
  std::vector<char*> argv;
  for (std::string& word : words) argv.push_back(word.data());
  argv.push_back(nullptr);
  std::array<int, 2> input;
  OrDie(pipe2(input.data(), O_CLOEXEC), "pipe2");

  // The death signal comes when the forking thread ends, so only the main thread can ask for it.
  const bool die_with_test = gettid() == getpid();
  pid_ = OrDie(fork(), "fork");
  if (pid_ == 0) {
    if (die_with_test) prctl(PR_SET_PDEATHSIG, SIGKILL);
    std::signal(SIGPIPE, SIG_DFL);
    dup2(input[0], STDIN_FILENO);
    dup2(out_, STDOUT_FILENO);
    dup2(err_, STDERR_FILENO);
    execv(argv[0], argv.data());
    _exit(127);
  }
  close(input[0]);
  in_ = input[1];
}

Process::~Process() {
  Signal(SIGKILL);
  Reap(0);
  for (const int file : {in_, out_, err_}) {
    if (file >= 0) close(file);
  }
}

std::string Process::out() const { return Contents(out_); }
std::string Process::err() const { return Contents(err_); }

void Process::Write(std::string_view input) {
  for (ssize_t length; !input.empty() && (length = write(in_, input.data(), input.size())) > 0;) {
    input.remove_prefix(length);
  }
}

bool Process::Running() {
  Reap(WNOHANG);
  return !finished_;
}

void Process::Signal(int signal) {
  if (!finished_) kill(pid_, signal);
}

Finished Process::Wait() {
  if (in_ >= 0) close(std::exchange(in_, -1));
  Reap(0);
  return finished_.value_or(Finished{.status = -1});
}

void Process::Reap(int options) {
  int status = 0;
  rusage usage{};
  if (finished_ || TEMP_FAILURE_RETRY(wait4(pid_, &status, options, &usage)) != pid_) return;
  finished_ = {.status = WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status),
               .out = out(),
               .err = err(),
               .peak_resident_bytes = static_cast<uint64_t>(usage.ru_maxrss) * 1024};
}

Finished Ccf(Strings arguments, std::string_view input, const Strings& environment) {
  arguments.insert(arguments.begin(), "ccf");
  Process process(arguments, environment);
  process.Write(input);
  return process.Wait();
}

Finished Shell(const std::string& script, const Strings& environment) {
  return Process({"bash", "-o", "pipefail", "-c", script}, environment).Wait();
}

bool Eventually(const std::function<bool()>& condition) {
  const absl::Time deadline = absl::Now() + absl::Minutes(2);
  while (!condition()) {
    if (absl::Now() > deadline) return false;
    absl::SleepFor(absl::Milliseconds(10));
  }
  return true;
}

}  // namespace ccf
