#include "engine/runtime/monitor.h"

#include <algorithm>

#include "absl/strings/str_cat.h"

namespace ccf {
namespace {

constexpr double kProgressResolution = 0.01;

}  // namespace

Monitor::~Monitor() {
  if (observer_.on_spill) observer_.on_spill(disk_->bytes_written(), disk_->peak_bytes());
}

void Monitor::BeginPhase(JobPhase phase) { Enter(phase, 0); }

absl::Status Monitor::BeginRound() {
  if (rounds_ >= max_rounds_) {
    return absl::ResourceExhaustedError(
        absl::StrCat("the job had not converged after round ", rounds_,
                     "; raise --max-rounds, or use --algorithm auto, which takes one round"));
  }
  round_start_ = std::chrono::steady_clock::now();
  Enter(JobPhase::kRounds, rounds_ + 1);
  return absl::OkStatus();
}

RoundMetrics Monitor::EndRound(RoundMetrics metrics) {
  metrics.round = rounds_ + 1;
  metrics.seconds =
      std::chrono::duration<double>(std::chrono::steady_clock::now() - round_start_).count();
  metrics.spill_runs = disk_->runs() - reported_runs_;
  metrics.spilled_bytes = disk_->bytes_written() - reported_bytes_;
  RepeatRound(metrics);
  return metrics;
}

void Monitor::RepeatRound(const RoundMetrics& metrics) {
  ++rounds_;
  reported_runs_ = disk_->runs();
  reported_bytes_ = disk_->bytes_written();
  if (observer_.on_round) observer_.on_round(metrics);
}

void Monitor::BeginStep(double end, uint64_t units) {
  step_begin_ = step_end_;
  step_end_ = std::max(end, step_begin_);
  step_units_ = units;
  absl::MutexLock lock(&mutex_);
  done_units_ = 0;
}

void Monitor::Advance(uint64_t units) {
  if (!observer_.on_progress || step_units_ == 0) return;
  absl::MutexLock lock(&mutex_);
  done_units_ = std::min(done_units_ + units, step_units_);
  const double fraction = step_begin_ + (step_end_ - step_begin_) * done_units_ / step_units_;
  if (fraction < progress_.fraction + kProgressResolution) return;
  progress_.fraction = fraction;
  observer_.on_progress(progress_);
}

void Monitor::Enter(JobPhase phase, int round) {
  step_begin_ = step_end_ = 0;
  step_units_ = 0;
  absl::MutexLock lock(&mutex_);
  progress_ = {.phase = phase, .round = round};
  if (observer_.on_progress) observer_.on_progress(progress_);
}

}  // namespace ccf
