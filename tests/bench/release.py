"""Builds R, the release that every change is timed beside, from the repository's history."""

import subprocess
import sys
from pathlib import Path

from processes import ROOT, BenchError, Word

COMMIT = "18fcc1e"


def build_release(directory: Path) -> Path:
    """Returns the folder of its ccf and ccfd. Only the first call takes long."""
    source = directory / f"release-{COMMIT}"
    programs = source / "build" / "bin"
    if (programs / "ccf").exists() and (programs / "ccfd").exists():
        return programs
    print(f"Building commit {COMMIT} in {source}", file=sys.stderr)
    source.mkdir(parents=True, exist_ok=True)
    archive = source / "source.tar"
    steps: list[list[Word]] = [
        ["git", "-C", ROOT, "archive", "--output", archive, COMMIT],
        ["tar", "--extract", "--file", archive],
        ["scripts/setup", "ccf", "ccfd"],
    ]
    for step in steps:
        if subprocess.run(list(map(str, step)), cwd=source, stdout=sys.stderr).returncode != 0:
            raise BenchError(f"cannot build commit {COMMIT}: pass --release DIR or --no-release")
    return programs
