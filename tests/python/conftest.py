"""These tests run on the wheel, which `scripts/test python` builds and installs."""

import os
import subprocess
from collections.abc import Iterator
from pathlib import Path

import pytest

import ccf_graph

TEST_DATA = os.environ.get("CCF_TEST_DATA")
for name in [name for name in os.environ if name.startswith("CCF_")]:
    del os.environ[name]
# For the interpreters that the tests start.
os.environ["PYTHONPATH"] = str(Path(ccf_graph.__file__).parents[1])


@pytest.fixture
def server(tmp_path: Path) -> Iterator[ccf_graph.Server]:
    with ccf_graph.open(tmp_path / "data", memory="256MiB", backup_dir=tmp_path / "backups") as one:
        yield one


@pytest.fixture
def public_data() -> Path:
    if TEST_DATA is None:
        pytest.skip("CCF_TEST_DATA is not set")
    return Path(TEST_DATA)


@pytest.fixture
def certificate(tmp_path: Path) -> tuple[Path, Path]:
    """For 127.0.0.1, signed by itself, and its key."""
    pem, key = tmp_path / "cert.pem", tmp_path / "key.pem"
    command = ["openssl", "req", "-x509", "-nodes", "-subj", "/CN=test", "-newkey", "ec"]
    command += ["-pkeyopt", "ec_paramgen_curve:P-256", "-addext", "subjectAltName=IP:127.0.0.1"]
    subprocess.run([*command, "-out", pem, "-keyout", key], check=True, capture_output=True)
    return pem, key
