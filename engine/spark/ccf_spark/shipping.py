"""Sends this package and its kernel to the executors, so that neither need be installed there."""

import hashlib
import shutil
import tempfile
import zipfile
from pathlib import Path

from pyspark import SparkContext, SparkFiles

PACKAGE = Path(__file__).parent


def ship_package(context: SparkContext) -> None:
    name = "ccf_spark.zip"
    if any(file.endswith(f"/{name}") for file in context.listFiles):
        return
    archive = _new_directory() / name
    with zipfile.ZipFile(archive, "w") as package:
        for module in PACKAGE.glob("*.py"):
            package.writestr(f"{PACKAGE.name}/{module.name}", module.read_bytes())
    context.addPyFile(str(archive))


def ship_kernel(context: SparkContext, kernel: Path) -> str:
    """Returns the name of the unpacked archive, for SparkFiles.get()."""
    if not kernel.is_file():
        raise FileNotFoundError(
            f"there is no kernel at {kernel}. Install the package with pip, which builds it."
        )
    name = f"ccf-kernel-{hashlib.sha256(kernel.read_bytes()).hexdigest()[:16]}"
    if not any(archive.endswith(f"#{name}") for archive in context.listArchives):
        # Spark serves files by their base names, which must therefore differ.
        copy = shutil.copy(kernel, _new_directory() / f"{name}.tar")
        context.addArchive(f"{copy}#{name}")
    return name


def _new_directory() -> Path:
    """It lasts as long as the application, since executors may join at any time."""
    return Path(tempfile.mkdtemp(prefix="ccf-", dir=SparkFiles.getRootDirectory()))
