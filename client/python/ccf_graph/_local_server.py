"""A ccfd of this interpreter's own, on a socket that only its user can reach."""

import re
import tempfile
import time
from collections.abc import Mapping
from pathlib import Path

from ccf_graph._child import Child, PrivateFolder, environment_without_ccf
from ccf_graph._errors import FailedPreconditionError, InvalidArgumentError, new_error

# A socket's path has at most 107 bytes, and gRPC reads it as a URI.
_PLAIN_PARENT = re.compile(r"[\w/.-]{1,70}", re.ASCII)
_WRONG_USAGE = 2


class LocalServer:
    def __init__(self, directory: Path, flags: Mapping[str, object]) -> None:
        directory.mkdir(mode=0o700, parents=True, exist_ok=True)
        fits = _PLAIN_PARENT.fullmatch(tempfile.gettempdir())
        self._private = PrivateFolder(None if fits else "/tmp")
        self.address = f"unix:{self._private.path}/api"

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
        self._private.remove()

    def _read_log(self) -> bool:
        """Whether it has just said that it serves."""
        lines = self._child.new_lines()
        self._complaints += [line for line in lines if " level=info " not in line]
        return any(" event=listening " in line for line in lines)
