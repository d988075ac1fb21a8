"""What the Python tests share: the real programs, and waiting for them."""

import re
import subprocess
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
BIN = ROOT / "build" / "bin"


def run(*words: object, stdin: str = "", cwd: Path | None = None) -> str:
    """What a command that must succeed prints."""
    done = subprocess.run(
        list(map(str, words)), input=stdin, cwd=cwd, capture_output=True, encoding="utf-8"
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def ccf(*words: object, stdin: str = "") -> str:
    return run(BIN / "ccf", *words, stdin=stdin)


def eventually(condition: Callable[[], object]) -> None:
    deadline = time.monotonic() + 300
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.1)


@dataclass(frozen=True)
class Server:
    address: str
    metrics_address: str
    pid: int

    def ccf(self, *words: object, stdin: str = "") -> str:
        return ccf(*words, "--server", self.address, stdin=stdin)


@contextmanager
def serving(
    directory: Path,
    *flags: object,
    through: Sequence[object] = (),
    listen: str = "127.0.0.1:0",
    programs: Path = BIN,
) -> Iterator[Server]:
    """A ccfd on free loopback ports. It and all that it starts have MARK in their environment.

    `through` is a command that becomes ccfd, such as setpriv with its flags.
    """
    log = directory / "log"
    command = [*through, "env", f"MARK={directory}", programs / "ccfd"]
    command += ["--data-dir", directory / "data", *flags]
    command += ["--listen", listen, "--metrics-listen", "127.0.0.1:0"]
    with log.open("w") as file, subprocess.Popen(list(map(str, command)), stderr=file) as process:
        try:
            listening = re.compile(r"event=listening address=(\S+) metrics_address=(\S+)\s")
            eventually(lambda: listening.search(log.read_text()) or process.poll() is not None)
            found = listening.search(log.read_text())
            assert found, log.read_text()
            yield Server(found[1], found[2], process.pid)
        finally:
            process.terminate()
