#include "server/rpc/grpc_log.h"

#include <grpc/support/log.h>
#include <grpcpp/grpcpp.h>

#include "base/log.h"

// Since version 1.65, gRPC logs through Abseil.
#if GRPC_CPP_VERSION_MINOR >= 65
#include "absl/log/globals.h"
#include "absl/log/initialize.h"
#include "absl/log/log_sink_registry.h"
#endif

namespace ccf {

void RedirectGrpcLog() {
#if GRPC_CPP_VERSION_MINOR >= 65
  struct Sink : absl::LogSink {
    void Send(const absl::LogEntry& entry) override {
      if (entry.log_severity() < absl::LogSeverity::kError) return;
      Log(LogLevel::kWarning, "grpc", {{"message", entry.text_message()}});
    }
  };
  absl::InitializeLog();
  absl::SetStderrThreshold(absl::LogSeverityAtLeast::kFatal);
  absl::AddLogSink(new Sink);
#else
  gpr_set_log_function([](gpr_log_func_args* entry) {
    Log(LogLevel::kWarning, "grpc", {{"message", entry->message}});
  });
#endif
}

}  // namespace ccf
