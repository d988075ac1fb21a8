"""Sends this package and its kernel to the executors, so that neither need be installed there.

The package may itself be in a zip file, as with --py-files, so its files are read as resources.
"""

import hashlib
import tempfile
import zipfile
from importlib import resources
from pathlib import Path

from pyspark import SparkContext, SparkFiles

from ccf_spark.options import OWN_KERNEL

PACKAGE = "ccf_spark"


def ship_package(context: SparkContext) -> None:
    name = "ccf-spark-modules.zip"
    if any(file.endswith(f"/{name}") for file in context.listFiles):
        return
    archive = _new_directory() / name
    with zipfile.ZipFile(archive, "w") as package:
        for file in resources.files(PACKAGE).iterdir():
            if file.name.endswith(".py"):
                package.writestr(f"{PACKAGE}/{file.name}", file.read_bytes())
    context.addPyFile(str(archive))


def ship_kernel(context: SparkContext, kernel: Path) -> str:
    """Returns the name of the unpacked archive, for SparkFiles.get()."""
    file = resources.files(PACKAGE) / kernel.name if kernel == OWN_KERNEL else kernel
    if not file.is_file():
        raise FileNotFoundError(
            f"there is no kernel at {kernel}. Install the package with pip, which builds it."
        )
    contents = file.read_bytes()
    name = f"ccf-kernel-{hashlib.sha256(contents).hexdigest()[:16]}"
    if not any(archive.endswith(f"#{name}") for archive in context.listArchives):
        # Spark serves files by their base names, which must therefore differ.
        copy = _new_directory() / f"{name}.tar"
        copy.write_bytes(contents)
        context.addArchive(f"{copy}#{name}")
    return name


def _new_directory() -> Path:
    """It lasts as long as the application, since executors may join at any time."""
    return Path(tempfile.mkdtemp(prefix="ccf-", dir=SparkFiles.getRootDirectory()))
