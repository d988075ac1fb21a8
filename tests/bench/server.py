"""A ccfd process of the benchmark's own, on loopback."""

import os
import re
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

from disk import files_under, total_bytes
from processes import BIN, BenchError, Run, Word, measure, started


@dataclass(frozen=True)
class Server:
    programs: Path
    directory: Path
    pid: int
    address: str

    def peak_bytes(self) -> int:
        """The most that the server has held since it started."""
        status = Path(f"/proc/{self.pid}/status").read_text()
        return int(status.split("VmHWM:")[1].split()[0]) * 1024

    def cpu_seconds(self) -> float:
        fields = Path(f"/proc/{self.pid}/stat").read_text().rpartition(")")[2].split()
        user, system = map(int, fields[11:13])
        return (user + system) / os.sysconf("SC_CLK_TCK")

    def wait_until_idle(self) -> None:
        """Waits until the server has all but stopped computing, and its files have settled."""
        cpu, size = -1.0, -1
        while True:
            cpu_before, size_before = cpu, size
            cpu, size = self.cpu_seconds(), total_bytes(list(files_under(self.directory)))
            if cpu - cpu_before < 0.025 and size == size_before:
                return
            time.sleep(0.5)

    def stored_bytes(self) -> int:
        self.wait_until_idle()
        return total_bytes(list(files_under(self.directory)))

    def written_bytes(self) -> int:
        """All that the server has written since it started, once it is idle."""
        self.wait_until_idle()
        return int(Path(f"/proc/{self.pid}/io").read_text().split("wchar:")[1].split()[0])

    def _measure(self, command: list[Word]) -> Run:
        before = self.cpu_seconds()
        run = measure(command)
        cpu_seconds = run.cpu_seconds + self.cpu_seconds() - before
        return replace(run, peak_bytes=self.peak_bytes(), cpu_seconds=cpu_seconds)

    def ccf(self, *words: Word) -> Run:
        """Runs a ccf command. The CPU time is that of both processes, and the peak the server's."""
        return self._measure([self.programs / "ccf", *words, "--server", self.address])

    def job(self, graph: str, *flags: Word) -> Run:
        return self.ccf("submit", graph, "--wait", "--json", *flags)

    def contend(self, graph: str) -> Run:
        """Like ccf(), for contention.cc."""
        return self._measure([BIN / "bench_contention", self.address, graph])

    def identify(self, graph: str, *words: Word) -> Run:
        """Like ccf(), for live.cc."""
        return self._measure([BIN / "bench_live", self.address, graph, *words])

    def drive(self, mode: str, *words: Word) -> Run:
        """Like ccf(), for the modes of driver.cc."""
        return self._measure([BIN / "bench_driver", mode, self.address, *words])


@contextmanager
def serving(programs: Path, directory: Path, memory: int) -> Iterator[Server]:
    command: list[Word] = [programs / "ccfd", "--data-dir", directory, "--memory", memory]
    command += ["--listen", "127.0.0.1:0", "--metrics-listen", "127.0.0.1:0"]
    with tempfile.NamedTemporaryFile() as file, started(command, stderr=file.file) as process:
        log = Path(file.name)
        while not (ready := re.search(r"event=listening address=(\S+)\s", log.read_text())):
            if process.poll() is not None:
                raise BenchError(f"ccfd did not start:\n{log.read_text()}")
            time.sleep(0.02)
        yield Server(programs, directory, process.pid, ready[1])
