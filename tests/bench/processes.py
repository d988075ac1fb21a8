"""Runs programs, and measures their wall time, CPU time and peak resident size."""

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
PEERS_PYTHON = ROOT / "build" / "venv" / "bench" / "bin" / "python"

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
    cpu_seconds: float = 0  # Of all threads, in the kernel too.
    read_bytes: int = 0  # From the disk, and not from the page cache.
    each: tuple[float, ...] = ()  # If it stands for several runs, the seconds of each.

    def json(self) -> dict[str, Any]:
        return dict(json.loads(self.output))


def median_of(runs: Iterable[Run]) -> Run:
    """The medians, the highest peak and the last output."""
    done = list(runs)
    each = tuple(seconds for run in done for seconds in run.each or [run.seconds])
    return Run(
        seconds=statistics.median(each),
        peak_bytes=max(run.peak_bytes for run in done),
        output=done[-1].output,
        cpu_seconds=statistics.median(run.cpu_seconds for run in done),
        read_bytes=statistics.median_low(run.read_bytes for run in done),
        each=each,
    )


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


def measure(
    command: Sequence[Word],
    *,
    stdin: IO[bytes] | None = None,
    limit: float = 0,
    cwd: Path | None = None,
) -> Run:
    """Runs a command, which must succeed, and within `limit` seconds unless that is 0."""
    words = [str(word) for word in command]
    # A child of this process would count this process's peak as its own. A child of time(1) won't.
    wrapper = ["time", "--quiet", "--format=\\n%M %U %S %I", "timeout", "--foreground", str(limit)]
    start = time.perf_counter()
    done = subprocess.run(
        wrapper + words, stdin=stdin, capture_output=True, env=ENVIRONMENT, cwd=cwd
    )
    seconds = time.perf_counter() - start
    *errors, usage = done.stderr.decode(errors="replace").splitlines()
    if done.returncode == TIMED_OUT:
        raise TimeLimitError
    if done.returncode != 0:
        raise BenchError("\n".join([f"{' '.join(words)}: exit status {done.returncode}", *errors]))
    peak_kib, user, system, sectors = usage.split()
    cpu_seconds = float(user) + float(system)
    return Run(seconds, 1024 * int(peak_kib), done.stdout.decode(), cpu_seconds, 512 * int(sectors))


def describe_machine() -> str:
    lines = Path("/proc/cpuinfo").read_text().splitlines()
    models = [line.split(": ")[1] for line in lines if line.startswith("model name")]
    memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / (1 << 30)
    processor = models[0] if models else os.uname().machine
    return f"{processor}, {len(os.sched_getaffinity(0))} cores, {memory:.0f} GiB"
