"""The flags that say what rows mean, against `ccf run` with the same flags on the same files."""

import csv
import json
import random
import shlex
from collections.abc import Iterable, Sequence
from datetime import date
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from py4j.protocol import Py4JError
from pyspark.errors import PySparkException
from pyspark.sql import SparkSession

from ccf_spark import Options, cli, connected_components
from ccf_spark.failure import cause_of
from ccf_spark.list_cell import parse_list
from harness import ccf
from support import assert_same, local_labels, printed

ROWS = 300
NUMBERS = range(-5, 400)
SPELLINGS = ["1", "1.0", "1.00", "01", "01.0", "+1", "1.", "1,0", "1,000", "1.0e0", "10e-1", "1e0"]
SPELLINGS += ["true", "TRUE", "t", "T", "f", "False", "0", "-0", "-0.0", "1.5", "yes", "Yes", ""]
LISTS = ["[{}, {}, {}]", "['{}', \"{}\", '{}']", "{{{},{},NULL,{}}}", "[{} {}\t{}]", "({}, {},)"]
LISTS += ["[np.int64({}), np.str_('{}')]", "[{0}, {0}, {0}, {1}]", "[{}, NA]", "[]", "NA", ""]

# For each column, the values from which its cells are drawn.
TEXT_COLUMNS: dict[str, Sequence[object]] = {
    "l.id": NUMBERS,
    "r.id": NUMBERS,
    "maybe": [*NUMBERS, *["NA", ""] * 50],
    "ls": ["a", "a:b", "a\\", "é", "NA"],
    "rs": ["a", "a:b", "a\\", "b:1"],
    "label": SPELLINGS,
    "cost": ["0.1", "0.5", "1e-400", "2", "true", "f", "-inf"],
    "band": [0, 1, "01"],
    "bucket": range(70),
    "email": [*(f"{c}{n}@x" for c in "aA" for n in range(60)), *["", "[]", "{}", "NA"] * 5],
    "phone": [*(f"a{n}@x" for n in range(300)), *[""] * 100],
}
TYPED_COLUMNS: dict[str, tuple[pa.DataType, Sequence[object]]] = {
    "a": (pa.int32(), NUMBERS),
    "b": (pa.int64(), [*NUMBERS, *[None, -1] * 40]),
    "name": (pa.string(), [*(f"n{n}" for n in range(200)), *[None, "", "NA"] * 10]),
    "match": (pa.bool_(), [True, False]),
    "score": (pa.float32(), [0.1, 0.9, 0.95]),
    "real": (pa.float64(), [*range(80), 0.5, 1e-5, *[0.0, -0.0, -1.0, float("nan"), None] * 3]),
    "hash": (pa.uint64(), [2**64 - n for n in range(1, 200)]),
    "digest": (pa.binary(), [bytes([255, n]) for n in range(128, 256)]),
    "day": (pa.date32(), [date(2020, 1, 1), date(2020, 1, 2), None]),
    "ids": (pa.list_(pa.int64()), [[], None, *([n, n * 7 % 900, n, None] for n in range(900))]),
    "tags": (pa.list_(pa.string()), [[], None, [None], [""], *([f"{n}", "x"] for n in range(99))]),
}


@pytest.fixture(scope="module")
def files(tmp_path_factory: pytest.TempPathFactory) -> Path:
    directory = tmp_path_factory.mktemp("rows")
    choose = random.Random(1).choice

    def write_csv(name: str, rows: Iterable[Sequence[object]]) -> None:
        (directory / name).parent.mkdir(exist_ok=True, parents=True)
        with (directory / name).open("w", encoding="utf-8") as file:
            csv.writer(file, lineterminator="\n").writerows(rows)

    rows = [[choose(values) for values in TEXT_COLUMNS.values()] for _ in range(ROWS)]
    write_csv("rows.csv", [list(TEXT_COLUMNS), *rows])
    lists = [choose(LISTS).format(*(choose(range(900)) for _ in range(3))) for _ in range(ROWS)]
    write_csv("lists.csv", [["n", "ids"], *enumerate(lists)])
    write_csv("nodes.csv", [["table", "id"], ["a:b", 9000], ["NA", 1], ["z", 2]])
    (directory / "bands.txt").write_text("".join(f"{r[0]} x x {r[7]} {r[8]}\n" for r in rows))

    columns = {
        name: pa.array([choose(values) for _ in range(ROWS)], kind)
        for name, (kind, values) in TYPED_COLUMNS.items()
    }
    pq.write_table(pa.table(columns), directory / "rows.parquet")
    for part, month in enumerate(["1", "01"]):
        folder = directory / "months.parquet" / f"month={month}"
        folder.mkdir(parents=True)
        pq.write_table(pa.table(columns).slice(100 * part, 100), folder / "0.parquet")
    return directory


def arguments_in(files: Path, command: str) -> list[str]:
    words = shlex.split(command)
    return [str(files / word) if word and (files / word).exists() else word for word in words]


def read_pairs(spark: SparkSession, words: list[str]) -> list[Any]:
    return cli.read_graph(spark, cli.parse_arguments([*words, "-o", "unused"])).pairs(2).collect()


@pytest.mark.parametrize(
    "command",
    [
        "rows.csv --header --left ls,l.id --right rs,r.id",
        "rows.csv --header --left 4,1 --right 4,MAYBE --sources x:,y --null NA --null ''",
        "rows.csv --header --left ls,l.id --right rs,r.id --null NA --nodes nodes.csv"
        " --node-columns table,id",
        "rows.csv --header --columns 1,2 --where label=1",
        "rows.csv --header --columns 1,2 --where label=false --where 6=yes --where label="
        " --where band=1",
        "rows.csv --header --columns 1,maybe --null NA --null '' --distance cost --threshold 0.5",
        "rows.csv --header --member l.id --group-by band,bucket --max-group 3",
        "rows.csv --header --member maybe --group-by email --group-by phone --null NA --null ''",
        "rows.csv --header --member ls,l.id --group-by bucket --where label=t",
        "lists.csv --header --member ids --null NA --max-group 2",
        "bands.txt --member 1 --group-by 4,5",
        "rows.parquet --sources crm,shop --columns a,b --null -1 --where match=1",
        "rows.parquet --columns a,name --null '' --weight score --threshold 0.9",
        "rows.parquet --columns b,ids --null '' --weight match --threshold 1",
        "rows.parquet --columns a,b --null '' --where real=1e-05 --where real=0 --where real=7.0"
        " --where real=0.50 --where real=",
        "rows.parquet --member a --group-by real --group-by tags --null -1",
        "rows.parquet --member name --group-by hash,day --group-by digest --null '' --max-group 2",
        "rows.parquet --member ids --null '' --max-group 2 --where day=2020-01-02",
        "rows.parquet --member ids --group-by name --null NA",
        "months.parquet --member a --group-by month,real",
    ],
)
def test_rows_mean_what_they_mean_locally(spark: SparkSession, files: Path, command: str) -> None:
    words = arguments_in(files, command)
    # The rounds are tested elsewhere, so the local engine labels the pairs that Spark has read.
    pairs = read_pairs(spark, words)
    ids = "int" if isinstance(pairs[0].source, int) else "text"
    ends = [[id_ if ids == "int" else id_.decode() for id_ in pair] for pair in pairs]
    lines = "".join(json.dumps({"source": a, "target": b}) + "\n" for a, b in ends)
    found = ccf("run", "-", "--format", "jsonl", "--ids", ids, "-o", "-", stdin=lines)
    assert_same(found, ccf("run", *words, "-o", "-"))
    assert 1 < len({line.split("\t")[1] for line in found.splitlines()}) < found.count("\n")


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("rows.csv --header --columns 1,maybe --null NA", "'maybe' is null, empty"),
        ("rows.parquet --left name,a --right name,b", "--null ''"),
        ("rows.parquet --member ids", "'ids' is null"),
        ("rows.parquet --member a", "holds no lists"),
        ("rows.csv --header --member email", "expected a list of ids"),
        ("rows.csv --header --columns 1,2 --distance ls --threshold 1", "not a number"),
        ("rows.csv --header --left ls,1 --right rs,1", "end in the same column"),
        ("rows.csv --header --member 1 --group-by zip", "no column 'zip'"),
    ],
)
def test_rows_that_are_refused_locally_fail_the_job(
    spark: SparkSession, files: Path, command: str, message: str
) -> None:
    words = arguments_in(files, command)
    with pytest.raises(AssertionError):
        ccf("run", *words)
    with pytest.raises((ValueError, Py4JError, PySparkException)) as failure:
        read_pairs(spark, words)
    assert message in cause_of(failure.value)


def test_lists_in_text_are_parsed_as_they_are_locally(tmp_path: Path) -> None:
    pieces = ["a", "1", "-2", " ", ",", ", ", "'", '"', "\\", "\\n", ":", "None", "np.int64(", ")"]
    pieces += ["]", "...", "'b c'", '"\\u00e9"']
    choose = random.Random(2).choice
    cells = [f"[{''.join(choose(pieces) for _ in range(n % 6))}]" for n in range(3000)]
    ids = []
    for cell in cells:
        try:
            ids.append([item for item in parse_list(cell, []) if item])
        except ValueError:
            ids.append([])

    def labels(column: Sequence[object]) -> str:
        pq.write_table(pa.table({"ids": column}), tmp_path / "lists.parquet")
        flags = ["--member", "ids", "--null", "", "--bad-lines", "skip"]
        return ccf("run", tmp_path / "lists.parquet", *flags, "-o", "-")

    assert_same(labels(ids), labels(cells))


def test_minhash_buckets_with_a_giant_one_are_labelled_from_python(spark: SparkSession) -> None:
    choose = random.Random(3).randrange
    rows = [(doc, band, choose(40_000)) for doc in range(20_000) for band in range(2)]
    rows += [(doc, 2, doc % 2) for doc in range(0, 20_000, 3)] + [(7, 3, -1), (8, 3, -1)]
    labels = connected_components(
        spark.createDataFrame(rows, "doc long, band int, bucket long"),
        member="doc",
        group_by=[("band", "bucket")],
        where={"band": [0, 1, 2, 3]},
        null=-1,
        max_group=3333,
        options=Options(partitions=2),
    )
    flags = ["--member", 1, "--group-by", "2,3", "--null", -1, "--max-group", 3333]
    assert_same(printed(labels), local_labels(rows, *flags))


def test_pairs_of_two_tables_are_labelled_from_python(spark: SparkSession) -> None:
    rows = [(1, 1, True, 0.1), (2, 1, False, 0.1), (3, 2, True, 0.7), (4, None, True, None)]
    labels = connected_components(
        spark.createDataFrame(rows, "l int, r int, match boolean, cost double"),
        left="l",
        right="r",
        sources=("crm", "shop"),
        where={"match": True},
        null="",
        distance="cost",
        threshold=0.5,
        nodes=spark.createDataFrame([(9, "crm")], "id int, source string"),
        node_columns=["source", "id"],
        options=Options(partitions=1),
    )
    expected = {id_: id_ for id_ in ("crm:1", "crm:2", "crm:3", "crm:4", "crm:9", "shop:2")}
    assert {row.node: row.component for row in labels.collect()} == expected | {"shop:1": "crm:1"}
