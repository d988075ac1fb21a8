"""A ccfd of this interpreter's own, on a socket that only its user can reach."""

import os
import shutil
import tempfile
import time
import weakref
from collections.abc import Mapping
from pathlib import Path

from ccf_graph._child import Child, environment_without_ccf
from ccf_graph._errors import FailedPreconditionError, InvalidArgumentError, new_error

# A socket's path has at most 107 bytes.
_LONGEST_PARENT = 70
_WRONG_USAGE = 2


class LocalServer:
    def __init__(self, directory: Path, flags: Mapping[str, object]) -> None:
        directory.mkdir(mode=0o700, parents=True, exist_ok=True)
        fits = len(os.fsencode(tempfile.gettempdir())) <= _LONGEST_PARENT
        private = Path(tempfile.mkdtemp(prefix="ccf-", dir=None if fits else "/tmp"))
        self._remove = weakref.finalize(self, _remove, private, os.getpid())
        self.address = f"unix:{private}/api"

        words = [
            f"--{name.replace('_', '-')}={one}" for name, one in flags.items() if one is not None
        ]
        words += ["--data-dir", str(directory.absolute()), "--listen", self.address]
        words += ["--metrics-listen", "none", "--log-level", "info"]
        self._child = Child("ccfd", words, environment_without_ccf())
        self._complaints: list[str] = []
        try:
            while not self._read_log():
                self.check_running()
                time.sleep(0.005)
        except BaseException:
            self.stop()
            raise

    def check_running(self) -> None:
        status = self._child.process.poll()
        if status is None:
            return
        self._read_log()
        kind = InvalidArgumentError if status == _WRONG_USAGE else FailedPreconditionError
        raise new_error(
            kind, "\n".join(self._complaints[-5:]) or f"ccfd ended with status {status}"
        )

    def stop(self) -> None:
        self._child.stop()
        self._remove()

    def _read_log(self) -> bool:
        """Whether it has just said that it serves."""
        lines = self._child.new_lines()
        self._complaints += [line for line in lines if " level=info " not in line]
        return any(" event=listening " in line for line in lines)


def _remove(directory: Path, owner: int) -> None:
    if os.getpid() == owner:
        shutil.rmtree(directory, ignore_errors=True)
