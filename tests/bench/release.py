"""Builds an earlier release from the repository's history."""

import subprocess
import sys
from pathlib import Path

from processes import PEERS_PYTHON, ROOT, BenchError, Word

# R, which every change is timed beside.
COMMIT = "363a21e"


def run_in(source: Path, *steps: list[Word]) -> None:
    for step in steps:
        if subprocess.run(list(map(str, step)), cwd=source, stdout=sys.stderr).returncode != 0:
            raise BenchError(f"cannot build {source}: pass --release DIR or --no-release")


def build_release(directory: Path, commit: str) -> Path:
    """Returns the folder of its ccf and ccfd. Only the first call takes long."""
    source = directory / f"release-{commit}"
    programs = source / "build" / "bin"
    if not ((programs / "ccf").exists() and (programs / "ccfd").exists()):
        print(f"Building commit {commit} in {source}", file=sys.stderr)
        source.mkdir(parents=True, exist_ok=True)
        archive = source / "source.tar"
        run_in(
            source,
            ["git", "-C", ROOT, "archive", "--output", archive, commit],
            ["tar", "--extract", "--file", archive],
            ["scripts/setup", "ccf", "ccfd"],
        )
    return programs


def installed_wheel(programs: Path, python: Path = PEERS_PYTHON) -> Path:
    """The folder that has the wheel of the source tree whose build/bin is `programs`."""
    site, source = programs.parent / "python-site", programs.parents[1]
    if not site.exists():
        install = 'source scripts/packages.sh && install_wheel "$PWD" "$0"'
        run_in(source, ["bash", "-ec", install, python])
    return site
