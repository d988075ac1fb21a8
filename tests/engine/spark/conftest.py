"""One Spark session serves all tests that need no application of their own."""

import os
import shutil
import sys
from collections.abc import Iterator
from pathlib import Path

import pyspark
import pytest
from pyspark.sql import SparkSession

from support import IS_SPARK_4, MASTER, PROPERTIES

for name in [name for name in os.environ if name.startswith(("CCF_", "SPARK_"))]:
    if name != "CCF_TEST_DATA":
        del os.environ[name]
os.environ.update(
    PYSPARK_PYTHON=sys.executable,
    SPARK_HOME=str(Path(pyspark.__file__).parent),
    SPARK_LOCAL_IP="127.0.0.1",
    SPARK_LOCAL_HOSTNAME="localhost",
    SPARK_SCALA_VERSION="2.13" if IS_SPARK_4 else "2.12",
)


def pytest_sessionstart() -> None:
    """A local cluster leaves its executors' files and logs there."""
    shutil.rmtree(Path(os.environ["SPARK_HOME"]) / "work", ignore_errors=True)


@pytest.fixture(scope="session")
def spark(tmp_path_factory: pytest.TempPathFactory) -> Iterator[SparkSession]:
    builder = SparkSession.builder.master(MASTER).config(map=dict(PROPERTIES))
    # Small batches make lists and blocks span several.
    builder.config("spark.sql.execution.arrow.maxRecordsPerBatch", 5000)
    with pytest.MonkeyPatch.context() as patch:
        # A test writes in the driver's working directory.
        patch.chdir(tmp_path_factory.mktemp("driver"))
        session = builder.getOrCreate()
    with session:
        yield session


@pytest.fixture
def properties(tmp_path: Path) -> Path:
    """A file for spark-submit's --properties-file."""
    path = tmp_path / "spark.conf"
    path.write_text("".join(f"{name} {value}\n" for name, value in PROPERTIES.items()))
    return path
