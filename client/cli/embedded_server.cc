#include "client/cli/embedded_server.h"

#include <linux/magic.h>
#include <sys/vfs.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstdlib>
#include <filesystem>

#include "absl/strings/str_cat.h"
#include "base/status.h"
#include "base/text.h"
#include "client/cli/cleanup.h"
#include "client/formats/io/output_file.h"
#include "server/process.h"
#include "server/server.h"

namespace ccf::cli {
namespace {

constexpr int64_t kMaxThreads = 1024;

// What ccf itself holds while a job runs: the label writer, but no longer the reader's buffers.
constexpr uint64_t kHostBytes = kWriterBytes;

void RemoveTree(const std::string& path) {
  // After a signal the server is still at work, and may add a file meanwhile.
  for (int attempt = 0; attempt < 10; ++attempt) {
    std::error_code error;
    if (std::filesystem::remove_all(path, error) == 0) return;
  }
}

class ScratchServer final : public EmbeddedServer {
 public:
  absl::Status Open(const Options& options) {
    const std::string parent =
        options.scratch_directory.empty() ? DefaultScratchParent() : options.scratch_directory;
    CCF_RETURN_IF_ERROR(MakeDirectory(parent));
    memory_bytes_ = options.memory_bytes != 0 ? options.memory_bytes
                                              : std::max(DefaultMemory(), kMinServerMemory);
    CCF_ASSIGN_OR_RETURN(server_, Server::Start({.data_directory = directory_,
                                                 .throwaway = true,
                                                 .memory_bytes = memory_bytes_,
                                                 .host_memory_bytes = kHostBytes,
                                                 .threads = static_cast<int>(options.threads)}));
    if (options.job_memory_bytes > server_->max_job_memory_bytes()) {
      return UsageError(absl::StrCat("--job-memory: a job's share of --memory ",
                                     FormatByteSize(memory_bytes_), " is at most ",
                                     server_->max_job_memory_bytes() / kMiB,
                                     "MiB\nLower it or leave it out, or raise --memory."));
    }
    return absl::OkStatus();
  }

  std::shared_ptr<grpc::Channel> channel() override { return server_->InProcessChannel(); }
  uint64_t memory_bytes() const override { return memory_bytes_; }

 private:
  absl::Status MakeDirectory(const std::string& parent) {
    const auto deferral = DeferSignals();
    std::string path = parent + "/ccf-XXXXXX";
    if (mkdtemp(path.data()) == nullptr) {
      const absl::Status status =
          absl::ErrnoToStatus(errno, "cannot make a scratch directory in " + Quote(parent));
      return {status.code(), absl::StrCat(status.message(), "\nChoose one with --scratch-dir.")};
    }
    directory_ = path;
    return absl::OkStatus();
  }

  uint64_t memory_bytes_ = 0;
  std::string directory_;
  Cleanup cleanup_{[this] { RemoveTree(directory_); }};
  std::unique_ptr<Server> server_;
};

}  // namespace

std::string DefaultScratchParent() {
  const char* named = std::getenv("TMPDIR");
  if (named != nullptr && *named != '\0') return named;
  // Spilling to memory would defeat the purpose.
  struct statfs tmp {};
  const bool in_memory = statfs("/tmp", &tmp) == 0 && tmp.f_type == TMPFS_MAGIC;
  return in_memory && access("/var/tmp", W_OK) == 0 ? "/var/tmp" : "/tmp";
}

void PrepareToEmbedServer() { TuneAllocator(); }

void EmbeddedServer::Options::Declare(Flags& flags) {
  flags.Size({"--memory", "SIZE", "The most that the whole process may use, from 128MiB"},
             kMinServerMemory, [this](uint64_t bytes) { memory_bytes = bytes; });
  flags.Int({"--threads", "N", "Threads to compute on (default: one for each core)"}, 1,
            kMaxThreads, &threads);
  flags.Text({"--scratch-dir", "DIR", "Where edges and spills are kept (default: TMPDIR or /tmp)"},
             &scratch_directory);
}

absl::StatusOr<std::unique_ptr<EmbeddedServer>> EmbeddedServer::Start(const Options& options) {
  auto server = std::make_unique<ScratchServer>();
  CCF_RETURN_IF_ERROR(server->Open(options));
  return server;
}

}  // namespace ccf::cli
