"""Runs programs, and measures their wall time and peak resident size."""

import json
import os
import statistics
import subprocess
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

ROOT = Path(__file__).resolve().parents[2]
BIN = ROOT / "build" / "bin"
CCF = BIN / "ccf"

ALGORITHMS = ["auto", "ccf", "ccf-basic", "cc-mr", "propagate"]

# The caller's own server and settings must not take part.
ENVIRONMENT = {name: value for name, value in os.environ.items() if not name.startswith("CCF")}

TIMED_OUT = 124  # The exit status of timeout(1).

Word = str | int | Path


class BenchError(Exception):
    """A program failed, or gave a wrong answer."""


class TimeLimitError(BenchError):
    """A program was stopped at its time limit."""


@dataclass(frozen=True)
class Run:
    seconds: float
    peak_bytes: int
    output: str = ""

    def json(self) -> dict[str, Any]:
        return dict(json.loads(self.output))


def median_of(runs: Iterable[Run]) -> Run:
    """The median time, the highest peak and the last output."""
    done = list(runs)
    seconds = statistics.median(run.seconds for run in done)
    return Run(seconds, max(run.peak_bytes for run in done), done[-1].output)


@contextmanager
def started(
    command: Sequence[Word],
    *,
    stdout: IO[bytes] | int | None = None,
    stderr: IO[bytes] | None = None,
) -> Iterator[subprocess.Popen[bytes]]:
    """A process that does not outlive the block."""
    words = [str(word) for word in command]
    with subprocess.Popen(words, stdout=stdout, stderr=stderr, env=ENVIRONMENT) as process:
        try:
            yield process
        finally:
            process.terminate()


def measure(command: Sequence[Word], *, stdin: IO[bytes] | None = None, limit: float = 0) -> Run:
    """Runs a command, which must succeed, and within `limit` seconds unless that is 0."""
    words = [str(word) for word in command]
    # A child of this process would count this process's peak as its own. A child of time(1) won't.
    wrapper = ["time", "--quiet", "--format=%M", "timeout", "--foreground", str(limit)]
    start = time.perf_counter()
    done = subprocess.run(wrapper + words, stdin=stdin, capture_output=True, env=ENVIRONMENT)
    seconds = time.perf_counter() - start
    *errors, peak_kib = done.stderr.decode(errors="replace").splitlines()
    if done.returncode == TIMED_OUT:
        raise TimeLimitError
    if done.returncode != 0:
        raise BenchError("\n".join([f"{' '.join(words)}: exit status {done.returncode}", *errors]))
    return Run(seconds, int(peak_kib) * 1024, done.stdout.decode())


def describe_machine() -> str:
    lines = Path("/proc/cpuinfo").read_text().splitlines()
    models = [line.split(": ")[1] for line in lines if line.startswith("model name")]
    memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / (1 << 30)
    processor = models[0] if models else os.uname().machine
    return f"{processor}, {len(os.sched_getaffinity(0))} cores, {memory:.0f} GiB"
