"""Finds the cause of a failure among Spark's stack traces."""

import re

MAX_LENGTH = 1000


def cause_of(error: BaseException) -> str:
    """One line."""
    text = str(error)
    # The end of a Python worker's traceback, or else the innermost of Java's exceptions.
    causes = re.findall(r"^[\w.]*Error: .*", text, re.MULTILINE)
    causes = causes or re.findall(r"^(?:Caused by)?: (.*)", text, re.MULTILINE)
    cause = causes[-1] if causes else text.strip().partition("\n")[0]
    return (cause or type(error).__name__)[:MAX_LENGTH]
