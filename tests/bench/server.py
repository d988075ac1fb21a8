"""A ccfd process of the benchmark's own, on loopback."""

import re
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

from processes import BIN, CCF, BenchError, Run, Word, measure, started


@dataclass(frozen=True)
class Server:
    pid: int
    address: str

    def peak_bytes(self) -> int:
        """The most that the server has held since it started."""
        status = Path(f"/proc/{self.pid}/status").read_text()
        return int(status.split("VmHWM:")[1].split()[0]) * 1024

    def ccf(self, *words: Word) -> Run:
        """Runs a ccf command. The time is the command's, and the peak the server's."""
        run = measure([CCF, *words, "--server", self.address])
        return replace(run, peak_bytes=self.peak_bytes())

    def job(self, graph: str, *flags: Word) -> Run:
        return self.ccf("submit", graph, "--wait", "--json", *flags)

    def drive(self, mode: str, *words: Word) -> Run:
        """Like ccf(), for the modes of driver.cc."""
        run = measure([BIN / "bench_driver", mode, self.address, *words])
        return replace(run, peak_bytes=self.peak_bytes())


@contextmanager
def serving(directory: Path, memory: int) -> Iterator[Server]:
    command: list[Word] = [BIN / "ccfd", "--data-dir", directory, "--memory", memory]
    command += ["--listen", "127.0.0.1:0", "--metrics-listen", "127.0.0.1:0"]
    with tempfile.NamedTemporaryFile() as file, started(command, stderr=file.file) as process:
        log = Path(file.name)
        while not (ready := re.search(r"event=listening address=(\S+)\s", log.read_text())):
            if process.poll() is not None:
                raise BenchError(f"ccfd did not start:\n{log.read_text()}")
            time.sleep(0.02)
        yield Server(process.pid, ready[1])
