"""ccfd and the executors as two users, on a standalone cluster, as docs/spark.md sets them up."""

import os
import pwd
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import pyspark
import pytest

from harness import BIN, eventually, serving
from support import as_text, assert_same, local_labels

# Two accounts that every Linux has, and that share no group.
SERVER, EXECUTORS = pwd.getpwnam("daemon"), pwd.getpwnam("nobody")
SPARK_BIN = Path(pyspark.__file__).parent / "bin"
LIBRARIES = Path(pyspark.__file__).parents[1]


def as_user(user: pwd.struct_passwd, *variables: str) -> list[object]:
    """The start of a command. Its umask gives other users nothing."""
    switch = ["setpriv", f"--reuid={user.pw_uid}", f"--regid={user.pw_gid}", "--clear-groups"]
    return [*switch, "sh", "-c", 'umask 077 && exec "$@"', "sh", "env", *variables]


def python_for_others() -> str:
    """The tests' own Python may lie in a home directory. The system's can use the same packages."""
    for python in (sys.executable, "/usr/bin/python3"):
        check = f"import os, pyarrow; os.stat({str(BIN / 'ccfd')!r})"
        command = [*as_user(EXECUTORS, f"PYTHONPATH={LIBRARIES}"), python, "-c", check]
        if subprocess.run(list(map(str, command)), capture_output=True).returncode == 0:
            return python
    pytest.skip("this takes root, and a build and a Python that other users can run")


@pytest.fixture
def directory() -> Iterator[Path]:
    """Unlike tmp_path, it is open to other users."""
    with tempfile.TemporaryDirectory(prefix="ccf-users-") as name:
        Path(name).chmod(0o1777)
        yield Path(name)


@contextmanager
def spark_daemon(log: Path, ready: str, *command: object) -> Iterator[str]:
    """Yields what the pattern `ready` finds in the log."""
    words = [*map(str, command), "--host", "127.0.0.1", "--port", "0", "--webui-port", "0"]
    with log.open("w") as file, subprocess.Popen(words, stdout=file, stderr=file) as process:
        try:
            eventually(lambda: re.search(ready, log.read_text()) or process.poll() is not None)
            found = re.search(ready, log.read_text())
            assert found, log.read_text()
            yield found[0]
        finally:
            process.terminate()


def test_executors_under_another_user_share_the_staging_directory(
    directory: Path, properties: Path, monkeypatch: pytest.MonkeyPatch
) -> None:
    variables = [f"PYSPARK_PYTHON={python_for_others()}", f"PYTHONPATH={LIBRARIES}"]
    monkeypatch.chdir(directory)
    staging = directory / "staging"
    staging.mkdir()
    os.chown(staging, SERVER.pw_uid, EXECUTORS.pw_gid)
    staging.chmod(0o2770)
    edges = [(node, node * 7 % 503) for node in range(500)]

    with ExitStack() as stack:
        cluster = as_user(EXECUTORS, *variables, "SPARK_DAEMON_JAVA_OPTS=-XX:TieredStopAtLevel=1")
        cluster.append(SPARK_BIN / "spark-class")
        master = [*cluster, "org.apache.spark.deploy.master.Master"]
        url = stack.enter_context(spark_daemon(directory / "master", r"spark://\S+:\d+\s", *master))
        worker = [*cluster, "org.apache.spark.deploy.worker.Worker", url.strip(), "--cores", 1]
        worker += ["--work-dir", directory / "work"]
        stack.enter_context(spark_daemon(directory / "worker", "Successfully registered", *worker))

        flags: list[object] = ["--spark-submit", SPARK_BIN / "spark-submit"]
        flags += ["--spark-master", url.strip(), "--spark-staging-dir", staging]
        flags += ["--spark-properties", shutil.copy(properties, directory)]
        through = as_user(SERVER, *variables)
        server = stack.enter_context(serving(directory, *flags, through=through))
        server.ccf("load", "g", "-", stdin=as_text(edges))
        server.ccf("submit", "g", "--engine", "spark", "--wait")
        assert_same(server.ccf("export", "g"), local_labels(edges))
    assert not list(staging.glob("*/*"))
