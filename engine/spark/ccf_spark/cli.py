"""Labels every node of a graph with the smallest id of its connected component, on Spark."""

import argparse
import sys
import warnings
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain
from typing import Any, TypeVar

from py4j.protocol import Py4JError
from pyspark.errors import PySparkException
from pyspark.sql import DataFrame, SparkSession

from ccf_spark import files, hadoop, staged
from ccf_spark.components import label_graph
from ccf_spark.failure import cause_of
from ccf_spark.graph import Graph, make_graph
from ccf_spark.meaning import Meaning, parse_where
from ccf_spark.options import ALGORITHMS, Options, parse_size, parse_storage_level
from ccf_spark.rounds import Round, RoundLimitError

EXAMPLES = """examples:
  spark-submit ccf-spark.py edges.parquet -o labels.parquet --checkpoint-dir hdfs:///tmp/ccf
  spark-submit ccf-spark.py matches.csv --header --weight score --threshold 0.9 -o labels.csv
  spark-submit ccf-spark.py bands.parquet --member doc_id --group-by band,bucket -o labels.parquet
"""

T = TypeVar("T")


def main(words: list[str]) -> int:
    """Returns the exit status: 0, 1 for a failure, or 2 for wrong usage."""
    if words[:1] == ["--staged"]:
        return staged.main(words[1:])
    arguments = parse_arguments(words)
    warnings.formatwarning = lambda message, *_, **__: f"ccf-spark: warning: {message}\n"
    try:
        with SparkSession.builder.getOrCreate() as spark:
            run(spark, arguments)
    except (OSError, Py4JError, PySparkException, RoundLimitError, ValueError) as error:
        print(f"ccf-spark: {cause_of(error)}", file=sys.stderr)
        return 1
    return 0


def parse_arguments(words: list[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="ccf-spark.py",
        description=__doc__,
        epilog=EXAMPLES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    add = parser.add_argument_group("input").add_argument
    add("paths", nargs="+", metavar="PATH", help="files, directories or globs of edges")
    add("--format", choices=files.FORMATS, help="default: by the first path's name, else text")
    add("--header", action=argparse.BooleanOptionalAction, help="whether CSV or TSV has a header")
    add("--separator", type=_explained(files.parse_separator), metavar="NAME", help="of CSV")
    add("--nodes", metavar="PATH", help="more nodes, in the same format")
    add("--ids", choices=("int", "text"), help="default: int if every id is one")

    about = "A column is given by its name, or by its position from 1."
    add = parser.add_argument_group("what the rows mean", about).add_argument
    add_list = partial(add, type=lambda text: text.split(","), default=[])
    add_repeated = partial(add, action="append", default=[])
    add_list("--columns", metavar="A,B", help="the two ids")
    add_list("--left", metavar="A,B", help="the columns that together make the first id")
    add_list("--right", metavar="C,D", help="the columns that together make the second id")
    add_list("--sources", metavar="X,Y", help="the ids are from two tables, with these names")
    add_repeated("--where", metavar="COLUMN=VALUE", help="others give only nodes; also < and >")
    add_repeated("--null", metavar="TEXT", help="stands for no id, as NA or ''; repeatable")
    add("--weight", metavar="COLUMN", help="what --threshold applies to")
    add("--distance", metavar="COLUMN", help="as --weight, but --threshold keeps the smaller ones")
    add_list("--member", metavar="COLUMNS", help="the id in a table of groups, or lists of ids")
    add_repeated("--group-by", metavar="COLUMNS", help="connects rows that agree; repeatable")
    add_repeated("--group-by-any", metavar="A,B", help="a value in any of these is one kind of key")
    add("--ignore-case", action="store_true", help="keys compare without regard to letter case")
    add("--max-group", type=int, metavar="N", help="groups with more members connect nothing")
    add_list("--node-columns", metavar="A,B", help="the id in --nodes; default: the first column")

    add = parser.add_argument_group("output").add_argument
    add("-o", "--output", required=True, metavar="PATH", help="a directory that does not exist yet")
    add("--output-format", choices=files.FORMATS, help="default: by its name, else parquet")
    add("--raw", action="store_true", help="in CSV, do not mark ids that look like formulas")
    add("--sorted", action="store_true", help="in node order, through the files in name order")

    add = parser.add_argument_group("job").add_argument
    add("--threshold", type=float, metavar="X", help="keep only the edges of at least this weight")
    add("--algorithm", choices=ALGORITHMS, default=Options.algorithm, help="default: auto")
    add("--partitions", type=int, metavar="N", help="default: spark.sql.shuffle.partitions")
    add("--task-memory", type=_explained(parse_size), metavar="SIZE", help="default: 256MiB")
    add(
        "--local-limit", type=int, metavar="N", help="one task finishes at so few pairs; 0 is never"
    )
    add("--max-rounds", type=int, metavar="N", help="fail if the job needs more rounds")
    add("--storage-level", type=_explained(parse_storage_level), metavar="NAME", help="for caching")
    add("--checkpoint-dir", metavar="PATH", help="a directory that all executors reach")

    arguments = parser.parse_args(words)
    arguments.format = arguments.format or files.format_of(arguments.paths[0], "text")
    arguments.output_format = arguments.output_format or files.format_of(
        arguments.output, "parquet"
    )
    if arguments.format in files.SEPARATORS:
        if arguments.header is None:
            parser.error("say whether the files have a header row, with --header or --no-header")
    elif arguments.header or arguments.separator:
        parser.error("--header and --separator are for --format csv or tsv")
    given = {name: getattr(arguments, name, None) for name in Options.__dataclass_fields__}
    try:
        arguments.options = Options(**{name: one for name, one in given.items() if one is not None})
        arguments.meaning = _meaning(arguments)
    except ValueError as error:
        parser.error(str(error))
    return arguments


def _meaning(arguments: argparse.Namespace) -> Meaning:
    """Its columns are still as they were typed."""
    flags: dict[str, Any] = {
        name: getattr(arguments, name, None) for name in Meaning.__dataclass_fields__
    }
    flags["where"], flags["comparisons"] = parse_where(arguments.where)
    for name in ("group_by", "group_by_any"):
        flags[name] = [key.split(",") for key in getattr(arguments, name)]
    meaning = Meaning(**flags)
    if meaning.has_id_parts and arguments.ids == "int":
        raise ValueError("ids of several parts are text. Leave out --ids int.")
    return meaning


def run(spark: SparkSession, arguments: argparse.Namespace) -> None:
    if hadoop.exists(spark, arguments.output):
        raise FileExistsError(f"{arguments.output} exists. Remove it, or choose another --output.")
    labels = label_graph(read_graph(spark, arguments), arguments.options, _print_round)
    labels = labels.orderBy("node") if arguments.sorted else labels
    files.write_labels(labels, arguments.output, arguments.output_format, raw=arguments.raw)


def read_graph(spark: SparkSession, arguments: argparse.Namespace) -> Graph:
    meaning: Meaning = arguments.meaning
    # Left to Spark, the folders month=01 and month=1 would give the same number.
    as_text = arguments.format != "parquet" or meaning.compares_text
    spark.conf.set("spark.sql.sources.partitionColumnTypeInference.enabled", not as_text)

    edges = _read(spark, arguments.paths, meaning.named_columns(), arguments)
    meaning = meaning.renamed(partial(files.find_column, edges))
    nodes = None
    if arguments.nodes:
        nodes = _read(spark, [arguments.nodes], meaning.node_columns, arguments)
        names = [files.find_column(nodes, word) for word in meaning.node_columns]
        meaning = replace(meaning, node_columns=names or meaning.node_id_columns(nodes.columns))
    if arguments.format != "parquet":
        ids = chain(*meaning.id_columns(edges.columns))
        edges = files.as_written(edges, {*ids, *meaning.named_columns()})
        nodes = nodes and files.as_written(nodes, meaning.node_columns)
    return _settle_id_type(make_graph(edges, nodes, meaning), arguments)


def _read(
    spark: SparkSession, paths: list[str], named: Sequence[str], arguments: argparse.Namespace
) -> DataFrame:
    for path in paths:
        hadoop.refuse_lake_table(spark, path)
    width = max([3, *(int(word) for word in named if word.isdecimal())])
    header, separator = bool(arguments.header), arguments.separator or ""
    return files.read_table(
        spark, paths, arguments.format, header=header, separator=separator, width=width
    )


def _settle_id_type(graph: Graph, arguments: argparse.Namespace) -> Graph:
    """Parquet's columns have their types already. The others take a pass to find out."""
    if arguments.ids == "text" or arguments.meaning.has_id_parts:
        return graph.with_ids("string")
    if arguments.format == "parquet" and not arguments.ids:
        return graph
    text = files.find_text_id(graph.links)
    if text is None:
        return graph.with_ids("long")
    reason = f"{text[:100]!r} is not a plain 64-bit integer"
    if arguments.ids == "int":
        raise ValueError(f"{reason}. Leave out --ids int.")
    print(f"ccf-spark: the ids are text, as {reason}", file=sys.stderr)
    return graph


def _print_round(done: Round) -> None:
    print(
        f"round {done.round}: {done.pairs_in:,} pairs in, {done.pairs_out:,} out, "
        f"{done.new_pairs:,} new, {done.shuffle_bytes:,} bytes shuffled, {done.seconds:.1f} s",
        file=sys.stderr,
    )


def _explained(parse: Callable[[str], T]) -> Callable[[str], T]:
    """Lets argparse show a parser's own message."""

    def convert(text: str) -> T:
        try:
            return parse(text)
        except ValueError as error:
            raise argparse.ArgumentTypeError(str(error)) from error

    return convert
