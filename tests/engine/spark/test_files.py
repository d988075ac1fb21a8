"""The entry point for spark-submit, and its formats."""

import csv
import json
import shutil
import subprocess
from pathlib import Path

import pytest
from py4j.protocol import Py4JError
from pyspark.errors import PySparkException
from pyspark.sql import SparkSession

import ccf_spark
from ccf_spark import cli, files
from ccf_spark.failure import cause_of
from harness import ccf
from support import MASTER, SPARK_SUBMIT, printed


def run(spark: SparkSession, *words: object) -> None:
    cli.run(spark, cli.parse_arguments([str(word) for word in words]))


def test_spark_submit_with_the_package_in_a_zip_writes_what_the_local_engine_does(
    tmp_path: Path, properties: Path
) -> None:
    edges, output = tmp_path / "edges.txt", tmp_path / "labels.txt"
    edges.write_text("# A comment\n10 9\r\n\n  9\t-3\n100 20\n5 5\n")
    site = Path(ccf_spark.__file__).parents[1]
    command: list[str | Path] = [SPARK_SUBMIT, "--master", MASTER, "--properties-file", properties]
    command += ["--py-files", shutil.make_archive(str(tmp_path / "deps"), "zip", site, "ccf_spark")]
    command += [site / "bin" / "ccf-spark.py", edges, "-o", output, "--sorted"]
    command += ["--checkpoint-dir", tmp_path / "checkpoints"]
    subprocess.run(command, check=True)
    labels = "".join(part.read_text() for part in sorted(output.glob("part-*")))
    assert labels == ccf("run", edges, "-o", "-")
    assert not list((tmp_path / "checkpoints").iterdir())


def test_the_command_reads_the_parquet_of_spark_and_spark_reads_its_labels(
    spark: SparkSession, tmp_path: Path
) -> None:
    rows = [(i, i // 3 * 3, f"day{i % 2}", [i, i + 100]) for i in range(30)]
    table = spark.createDataFrame(rows, "src int, dst int, day string, ids array<int>")
    table.write.partitionBy("day").parquet(str(tmp_path / "edges"))

    def labels(*flags: str) -> dict[int, int]:
        ccf("run", tmp_path / "edges", *flags, "-o", tmp_path / "labels.parquet")
        found = spark.read.parquet(str(tmp_path / "labels.parquet"))
        assert found.dtypes == [("node", "int"), ("component", "int")]
        return {row.node: row.component for row in found.collect()}

    assert labels() == {i: i // 3 * 3 for i in range(30)}
    assert labels("--where", "day=day0") == {i: i if i % 2 else i // 3 * 3 for i in range(30)}
    assert labels("--member", "ids") == {i + more: i for i in range(30) for more in (0, 100)}


def test_csv_ids_stay_as_written(spark: SparkSession, tmp_path: Path) -> None:
    edges, output = tmp_path / "edges.csv", tmp_path / "labels[1].csv"
    edges.write_text('score,l.id,r.id\n0.9,7,007\n0.1,7,"a, ""b"" "\n')
    run(spark, edges, "--header", "--weight", "score", "--threshold", 0.5, "-o", output)
    parts = [csv.DictReader(part.read_text().splitlines()) for part in output.glob("part-*")]
    labels = {row["node"]: row["component"] for part in parts for row in part}
    assert labels == {"007": "007", "7": "007", 'a, "b" ': 'a, "b" '}
    with pytest.raises(FileExistsError):
        run(spark, edges, "--header", "-o", output)
    with pytest.raises(ValueError, match="not a plain 64-bit integer"):
        run(spark, edges, "--header", "--columns", "2,3", "--ids", "int", "-o", tmp_path / "other")


@pytest.mark.parametrize(
    ("name", "rows", "labels"),
    [
        ("e.csv", "10, 9\n 9 ,8\n", "8\t8\n9\t8\n10\t8\n"),
        ("e.tsv", "Jo Li\tJ. Li\n", "J. Li\tJ. Li\nJo Li\tJ. Li\n"),
    ],
)
def test_spaces_count_inside_a_cell_and_not_around_it(
    spark: SparkSession, tmp_path: Path, name: str, rows: str, labels: str
) -> None:
    (tmp_path / name).write_text(rows)
    run(spark, tmp_path / name, "--no-header", "--partitions", 1, "-o", tmp_path / "labels")
    assert printed(spark.read.parquet(str(tmp_path / "labels"))) == labels


@pytest.mark.parametrize(
    ("contents", "flags", "message"),
    [
        ([b"Jo Li\tJ. Li\n"], "--format text", "both tabs and spaces"),
        ([b"Ren\xe9 Ren\xe8\n"], "--format text", "not UTF-8"),
        ([b"l,r\nRen\xe9,Ren\xe8\n"], "--format csv --header", "not UTF-8"),
        ([b"1 Ren\xe9\n2 Ren\xe8\n"], "--format text --member 1 --group-by 2", "not UTF-8"),
        ([b'l,r,w\nx,"a\nb",1\n'], "--format csv --header", "Malformed"),
        ([b"l,r,w\n1,2,3\n", b"w,l,r\n4,5,6\n"], "--format csv --header", "does not conform"),
    ],
)
def test_files_that_spark_would_misread_fail_the_job(
    spark: SparkSession, tmp_path: Path, contents: list[bytes], flags: str, message: str
) -> None:
    for number, rows in enumerate(contents):
        (tmp_path / f"part-{number}").write_bytes(rows)
    with pytest.raises((Py4JError, PySparkException)) as failure:
        run(spark, tmp_path, *flags.split(), "-o", tmp_path / "labels")
    assert message in cause_of(failure.value)


@pytest.mark.parametrize(("form", "raw"), [("tsv", False), ("csv", False), ("csv", True)])
def test_labels_are_written_as_the_local_engine_writes_them(
    spark: SparkSession, tmp_path: Path, form: str, raw: bool
) -> None:
    ids = [" a", "#b", "'=c", "-1", "-1x", "=d", '"e', "f\tg", "h\ni", "j,k", "l;m", "n ", "o\\p"]
    edges = "".join(json.dumps({"source": one, "target": one}) + "\n" for one in ids)
    flags = ["--format", "jsonl", "--output-format", form, *["--raw"] * raw]
    labels = spark.createDataFrame([(one, one) for one in sorted(ids)], ["node", "component"])
    files.write_labels(labels.coalesce(1), str(tmp_path / "labels"), form, raw=raw)
    [part] = tmp_path.glob("labels/part-*")
    assert part.read_text() == ccf("run", "-", "-o", "-", *flags, stdin=edges)


def test_parquet_keeps_its_types(spark: SparkSession, tmp_path: Path) -> None:
    edges, nodes, output = (str(tmp_path / f"{name}.parquet") for name in ("e", "n", "labels"))
    spark.sql("select 'x' note, 10 a, 9 b").write.parquet(edges)
    spark.sql("select 4 id").write.parquet(nodes)
    run(spark, edges, "--columns", "a,3", "--nodes", nodes, "--partitions", 1, "-o", output)
    assert printed(spark.read.parquet(output)) == "4\t4\n9\t9\n10\t9\n"


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("e.csv", "--header or --no-header"),
        ("e.csv --header --separator colon", "semicolon, pipe or one character"),
        ("e.txt --threshold 1", "needs weights"),
        ("e.txt --left 1,2", "equally many"),
        ("e.txt --sources crm", "two names"),
        ("e.txt --sources crm,shop --ids int", "are text"),
        ("e.txt --where label", "COLUMN=VALUE"),
        ("e.txt --group-by 2", "needs --member"),
        ("e.txt --max-group 2", "needs groups"),
        ("e.txt --member 1 --columns 1,2", "only one"),
        ("e.txt --member 1 --distance 3", "no weights"),
        ("e.txt --task-memory 1MiB", "at least"),
        ("e.txt --task-memory lots", "not a size"),
        ("e.txt --storage-level high", "not a storage level"),
    ],
)
def test_wrong_usage_is_explained(
    capsys: pytest.CaptureFixture[str], words: str, message: str
) -> None:
    with pytest.raises(SystemExit, match="2"):
        cli.main([*words.split(), "-o", "labels"])
    assert message in capsys.readouterr().err
