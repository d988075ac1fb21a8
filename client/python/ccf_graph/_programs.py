"""The programs ccf and ccfd, which the wheel carries."""

import os
import sys
from pathlib import Path
from typing import NoReturn

NATIVE = Path(__file__).parent / "_native"


def path_of(program: str) -> Path:
    return NATIVE / "bin" / program


def ccf() -> NoReturn:
    _become("ccf")


def ccfd() -> NoReturn:
    _become("ccfd")


def _become(program: str) -> NoReturn:
    os.execv(path_of(program), [program, *sys.argv[1:]])
