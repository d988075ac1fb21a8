"""The Parquet and Arrow files that are refused, and what loading Arrow must leave alone."""

import base64
import os
import random
import re
import subprocess
from pathlib import Path

import pyarrow as pa
import pyarrow.feather
import pyarrow.parquet as pq
import pyarrow.parquet.encryption as pe
import pytest

from harness import BIN, run, serving

EDGES = pa.table({"source": [1, 2], "target": [2, 3]})


def attempt(*words: object, **environment: str) -> subprocess.CompletedProcess[str]:
    command = list(map(str, [BIN / "ccf", *words]))
    return subprocess.run(command, capture_output=True, text=True, env=os.environ | environment)


def refusal(*words: object) -> str:
    done = attempt("run", *words)
    assert done.returncode == 1, done
    return done.stderr


def test_float_ids_are_refused_by_name(tmp_path: Path) -> None:
    pq.write_table(pa.table({"source": [1, 2], "target": [2.0, None]}), tmp_path / "a")
    assert '"target" has the type "double", and floating-point' in refusal(tmp_path / "a")


def test_struct_ids_are_refused_by_name(tmp_path: Path) -> None:
    pq.write_table(pa.table({"source": [{"id": 1}], "target": [2]}), tmp_path / "a")
    assert '"source" has the type "struct<id: int64>"' in refusal(tmp_path / "a")


def test_a_null_id_is_a_bad_row(tmp_path: Path) -> None:
    pq.write_table(pa.table({"source": [1, 2, 4], "target": [2, None, 3]}), tmp_path / "a")
    assert "a:2: " in refusal(tmp_path / "a")
    skipping = attempt("run", tmp_path / "a", "--bad-lines", "skip", "-o", "-")
    assert skipping.stdout == "1\t1\n2\t1\n3\t3\n4\t3\n"


class KeysInTheClear(pe.KmsClient):  # type: ignore[misc]
    def wrap_key(self, key: bytes, _master_key: str) -> bytes:
        return base64.b64encode(key)


@pytest.mark.parametrize("plaintext_footer", [False, True])
def test_an_encrypted_file_is_refused(plaintext_footer: bool, tmp_path: Path) -> None:
    keys = pe.EncryptionConfiguration(
        "footer", column_keys={"ids": ["target"]}, plaintext_footer=plaintext_footer
    )
    factory = pe.CryptoFactory(lambda _: KeysInTheClear())
    properties = factory.file_encryption_properties(pe.KmsConnectionConfig(), keys)
    pq.write_table(EDGES, tmp_path / "a", encryption_properties=properties)
    assert "this Parquet file is encrypted" in refusal(tmp_path / "a")


def test_a_batch_that_unpacks_to_more_than_the_memory_is_refused(tmp_path: Path) -> None:
    zeros = pa.repeat(0, 20_000_000)
    table = pa.table({"source": zeros, "target": zeros})
    pyarrow.feather.write_feather(table, tmp_path / "a", "zstd", chunksize=len(table))
    assert "Raise --memory" in refusal(tmp_path / "a", "--memory", "128MiB")


def test_a_folder_with_one_truncated_part_is_refused(tmp_path: Path) -> None:
    for name in "data_0.parquet", "data_1.parquet":
        pq.write_table(EDGES, tmp_path / name)
    for size in 200, 3, 0:
        os.truncate(tmp_path / "data_1.parquet", size)
        assert "data_1.parquet: this Parquet file is damaged" in refusal(tmp_path)


@pytest.mark.parametrize("name", ["a.parquet", "a.arrow"])
def test_damage_to_lists_dictionaries_and_views_crashes_nothing(name: str, tmp_path: Path) -> None:
    words = [f"a rather long id, {i % 5}" for i in range(12)]
    table = pa.table(
        {
            "id": pa.array(words).dictionary_encode(),
            "others": pa.array([[word, "short"] for word in words], pa.list_(pa.string_view())),
        }
    )
    path = tmp_path / name
    if name == "a.parquet":
        pq.write_table(table, path, compression="none", store_schema=False)
    else:
        pyarrow.feather.write_feather(table, path, "uncompressed")
    whole = path.read_bytes()
    assert attempt("run", path, "--columns", "id,others").returncode == 0
    statuses = set()
    for seed in range(40):
        draw, damaged = random.Random(seed), bytearray(whole)
        for _ in range(3):
            damaged[draw.randrange(len(whole))] = draw.randrange(256)
        path.write_bytes(damaged)
        statuses.add(attempt("run", path, "--columns", "id,others").returncode)
    assert {1} <= statuses <= {0, 1}


def test_arrow_is_loaded_only_when_needed(tmp_path: Path) -> None:
    (tmp_path / "a.csv").write_text("1,2\n")
    for output, needed in ("labels.csv", False), ("labels.parquet", True):
        done = attempt("run", tmp_path / "a.csv", "-o", tmp_path / output, LD_DEBUG="files")
        assert done.returncode == 0 and ("libarrow" in done.stderr) == needed


def test_tls_uses_the_openssl_of_the_system_once_arrow_is_loaded(tmp_path: Path) -> None:
    key, certificate = tmp_path / "key", tmp_path / "certificate"
    request = "req -x509 -newkey rsa:2048 -nodes -subj /CN=ccf -addext subjectAltName=IP:127.0.0.1"
    run("openssl", *request.split(), "-keyout", key, "-out", certificate)
    pq.write_table(EDGES, tmp_path / "edges.parquet")
    with serving(tmp_path, "--tls-cert", certificate, "--tls-key", key) as server:
        tls = ["--server", server.address, "--tls-ca", certificate]
        # The first loads Arrow after the handshake, and the last before it.
        load = attempt("load", "g", tmp_path / "edges.parquet", *tls, LD_DEBUG="bindings")
        assert attempt("submit", "g", "--wait", *tls).returncode == 0
        export = attempt("export", "g", "-o", tmp_path / "out.parquet", *tls, LD_DEBUG="bindings")
    assert pq.read_table(tmp_path / "out.parquet")["component"].to_pylist() == [1, 1, 1]
    for done in load, export:
        assert done.returncode == 0
        pattern = (
            r"binding file \S*?([^/ ]+?)(?:\.so\S*)? \[\d+\] to \S*?([^/ ]+?)\.so\S* .*`(\w+)'"
        )
        bindings = re.findall(pattern, done.stderr)
        assert {to for _, to, symbol in bindings if symbol == "SSL_read"} == {"libssl"}
        users = {user for user, to, _ in bindings if to == "libparquet"}
        assert {"ccf_arrow"} <= users <= {"ccf_arrow", "libparquet", "libarrow"}
