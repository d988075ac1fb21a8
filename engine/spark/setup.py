"""Builds the native kernel with the repository's CMake project, and adds it to the package."""

import shutil
import subprocess
import sysconfig
from pathlib import Path

from setuptools import setup
from setuptools.command.build_py import build_py

ROOT = Path(__file__).resolve().parents[2]
KERNEL = ROOT / "build" / "lib" / "ccf" / "spark" / "ccf_spark" / "kernel.tar"


class BuildWithKernel(build_py):  # type: ignore[misc, unused-ignore]
    def run(self) -> None:
        super().run()
        if not (ROOT / "build" / "build.ninja").exists():
            raise SystemExit("The kernel cannot be built yet. Run scripts/setup ccf_spark first.")
        subprocess.run(["cmake", "--build", ROOT / "build", "--target", "ccf_spark"], check=True)
        shutil.copy(KERNEL, Path(self.build_lib) / "ccf_spark")


setup(
    cmdclass={"build_py": BuildWithKernel},
    options={"bdist_wheel": {"plat_name": sysconfig.get_platform()}},
)
