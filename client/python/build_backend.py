"""Builds the wheel of ccf-graph: the package, the two programs, and the libraries that they load.

scripts/setup compiles, Hatchling packs, and auditwheel adds the libraries.
"""

import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from hatchling import build as hatchling
from hatchling.build import build_sdist as build_sdist

ROOT = Path(__file__).resolve().parents[2]
BUILD = ROOT / "build"
# pyproject.toml has Hatchling take this folder as ccf_graph/_native.
NATIVE = BUILD / "python-native"
PROGRAMS = ["bin/ccf", "bin/ccfd", "lib/ccf/arrow/ccf_arrow.so"]


def build_wheel(
    directory: str, config_settings: Any = None, metadata_directory: str | None = None
) -> str:
    compile_programs()
    gather_native_files()
    with tempfile.TemporaryDirectory() as scratch:
        plain = Path(scratch) / hatchling.build_wheel(scratch)
        repair = [sys.executable, "-m", "auditwheel", "repair", "--wheel-dir", f"{scratch}/whole"]
        subprocess.run([*repair, plain], check=True)
        [wheel] = Path(scratch, "whole").iterdir()
        shutil.move(wheel, Path(directory) / wheel.name)
    return wheel.name


def compile_programs() -> None:
    # The script fetches Arrow with pip, which pip's own isolation would hide from it.
    environment = {name: one for name, one in os.environ.items() if name != "PYTHONPATH"}
    environment["PATH"] = f"{Path(sys.executable).parent}:{os.environ['PATH']}"
    environment["CCF_INSTALL_PACKAGES"] = "0"
    if subprocess.run([ROOT / "scripts/setup"], env=environment).returncode != 0:
        sys.exit("ccf-graph cannot be built, for the reason above.")
    if not (BUILD / PROGRAMS[-1]).exists():
        sys.exit("ccf-graph needs Apache Arrow, which could not be fetched. See above for why.")


def gather_native_files() -> None:
    shutil.rmtree(NATIVE, ignore_errors=True)
    for name in PROGRAMS:
        (NATIVE / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(BUILD / name, NATIVE / name)
    protos = sorted((ROOT / "proto/ccf/v1").glob("*.proto"))
    protoc = ["protoc", f"--proto_path={ROOT / 'proto'}", "--include_imports"]
    subprocess.run([*protoc, f"--descriptor_set_out={NATIVE / 'api.binpb'}", *protos], check=True)

    (NATIVE / "licenses").mkdir()
    for licence in BUILD.glob("arrow/pyarrow-*.dist-info/licenses/*"):
        shutil.copy(licence, NATIVE / "licenses" / f"arrow-{licence.name}")
    for package in debian_packages_in_use():
        shutil.copy(f"/usr/share/doc/{package}/copyright", NATIVE / "licenses" / package)


def debian_packages_in_use() -> set[str]:
    """Those that hold the programs' libraries, and have their licence at hand."""
    if not shutil.which("dpkg-query"):
        return set()
    loaded = subprocess.check_output(["ldd", *(BUILD / name for name in PROGRAMS)], text=True)
    patterns = {f"*/{name}" for name in re.findall(r"(\S+) => /", loaded)}
    owners = subprocess.run(["dpkg-query", "--search", *patterns], capture_output=True, text=True)
    packages = {line.partition(":")[0] for line in owners.stdout.splitlines()}
    return {one for one in packages if Path(f"/usr/share/doc/{one}/copyright").exists()}
