"""Child processes and folders that do not outlive the interpreter."""

import fcntl
import os
import subprocess
import tempfile
import weakref
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import IO

from ccf_graph._programs import path_of

# How long a program has for tidying up before it is killed.
_GRACE_SECONDS = 60
# The most that Linux allows by default. A larger pipe makes for fewer wake-ups.
_PIPE_BYTES = 1 << 20
# The pipes to children, whose end they wait for.
_INPUTS: "weakref.WeakSet[IO[bytes]]" = weakref.WeakSet()


class Child:
    """It is stopped by stop(), when this object goes, or when the interpreter ends in any way."""

    def __init__(
        self,
        program: str,
        words: Sequence[str],
        environment: Mapping[str, str],
        files: Sequence[IO[bytes]] = (),
        output: IO[bytes] | None = None,
    ) -> None:
        """Its standard output is `output`, or else a pipe."""
        # Unlike a pipe, a file never makes the program wait for its reader.
        self._log = tempfile.TemporaryFile()  # noqa: SIM115
        self._log_offset = 0
        self.process = subprocess.Popen(
            [path_of(program), *words],
            bufsize=0,
            stdin=subprocess.PIPE,
            stdout=output or subprocess.PIPE,
            stderr=self._log,
            pass_fds=[file.fileno() for file in files],
            env={**environment, "CCF_PARENT_PID": str(os.getpid())},
            # Ctrl-C is for the interpreter, which decides what it ends.
            start_new_session=True,
        )
        self.stop = weakref.finalize(self, _stop, self.process, self._log, os.getpid())
        _keep_from_forks(self.process)
        if self.process.stdout is not None:
            with suppress(OSError):
                fcntl.fcntl(self.process.stdout, fcntl.F_SETPIPE_SZ, _PIPE_BYTES)

    def new_lines(self) -> list[str]:
        """The whole lines that it has written to standard error since the last call."""
        if self._log.closed:
            return []
        log = self._log.fileno()
        text = os.pread(log, os.fstat(log).st_size - self._log_offset, self._log_offset)
        *lines, partial = text.split(b"\n")
        self._log_offset += len(text) - len(partial)
        return [line.decode(errors="replace") for line in lines]


class PrivateFolder:
    """It goes at remove(), when this object goes, or when the interpreter ends in any way."""

    def __init__(self, parent: str | None) -> None:
        self.path = Path(tempfile.mkdtemp(prefix="ccf-", dir=parent)).absolute()
        # This waits for the end of its input, which comes even if the interpreter is killed.
        remover = subprocess.Popen(
            ["/bin/sh", "-c", 'read -r _; rm -rf -- "$0"', self.path],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            env={"PATH": os.defpath},
            start_new_session=True,
        )
        _keep_from_forks(remover)
        self.remove = weakref.finalize(self, _let_finish, remover, os.getpid())


def environment_without_ccf() -> dict[str, str]:
    return {name: value for name, value in os.environ.items() if not name.startswith("CCF_")}


def _keep_from_forks(process: "subprocess.Popen[bytes]") -> None:
    assert process.stdin is not None
    _INPUTS.add(process.stdin)


def _drop_inputs() -> None:
    """A fork, such as a worker of a pool, would hold them open. Their numbers stay in use."""
    with Path(os.devnull).open("wb") as nowhere:
        for pipe in _INPUTS:
            if not pipe.closed:
                os.dup2(nowhere.fileno(), pipe.fileno(), inheritable=False)


os.register_at_fork(after_in_child=_drop_inputs)


def _let_finish(process: "subprocess.Popen[bytes]", owner: int) -> None:
    if os.getpid() == owner:
        process.communicate()


def _stop(process: "subprocess.Popen[bytes]", log: IO[bytes], owner: int) -> None:
    if os.getpid() != owner:  # A fork has a copy of this object, but not its child.
        return
    process.terminate()
    for pipe in process.stdin, process.stdout:
        if pipe is not None:
            pipe.close()
    with suppress(subprocess.TimeoutExpired):
        process.wait(_GRACE_SECONDS)
    process.kill()
    process.wait()
    log.close()
