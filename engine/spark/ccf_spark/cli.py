"""Labels every node of a graph with the smallest id of its connected component, on Spark."""

import argparse
import sys
from collections.abc import Callable
from typing import TypeVar

from py4j.protocol import Py4JError
from pyspark.errors import PySparkException
from pyspark.sql import DataFrame, SparkSession

from ccf_spark import files, hadoop, staged
from ccf_spark.components import connected_components
from ccf_spark.failure import cause_of
from ccf_spark.ids import id_columns
from ccf_spark.options import ALGORITHMS, Options, parse_size, parse_storage_level
from ccf_spark.rounds import Round, RoundLimitError

EXAMPLES = """examples:
  spark-submit ccf-spark.py edges.parquet -o labels.parquet --checkpoint-dir hdfs:///tmp/ccf
  spark-submit ccf-spark.py matches.csv --header --weight score --threshold 0.9 -o labels.csv
"""

T = TypeVar("T")


def main(words: list[str]) -> int:
    """Returns the exit status: 0, 1 for a failure, or 2 for wrong usage."""
    if words[:1] == ["--staged"]:
        return staged.main(words[1:])
    arguments = parse_arguments(words)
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
    add("--columns", type=lambda text: text.split(","), metavar="A,B", help="names or positions")
    add("--weight", metavar="COLUMN", help="a name, or a position from 1")
    add("--nodes", metavar="PATH", help="more nodes, in the first column, in the same format")
    add("--ids", choices=("int", "text"), help="default: int if every id is one")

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
    if arguments.columns and len(arguments.columns) != 2:
        parser.error("--columns takes two columns, as in --columns 1,2")
    if arguments.threshold is not None and arguments.weight is None:
        parser.error("--threshold needs weights. Name their column with --weight.")
    given = {name: getattr(arguments, name, None) for name in Options.__dataclass_fields__}
    try:
        arguments.options = Options(**{name: one for name, one in given.items() if one is not None})
    except ValueError as error:
        parser.error(str(error))
    return arguments


def run(spark: SparkSession, arguments: argparse.Namespace) -> None:
    if hadoop.exists(spark, arguments.output):
        raise FileExistsError(f"{arguments.output} exists. Remove it, or choose another --output.")
    edges = _read(spark, arguments.paths, arguments)
    weight = arguments.weight and files.find_column(edges, arguments.weight)
    names = [files.find_column(edges, word) for word in arguments.columns or []]
    names = id_columns(edges, names, weight)
    tables = [(edges, names)]
    if arguments.nodes:
        nodes = _read(spark, [arguments.nodes], arguments)
        tables.append((nodes, nodes.columns[:1]))
    edges, *more = _settle_id_type(tables, arguments)

    labels = connected_components(
        edges,
        columns=(names[0], names[1]),
        nodes=more[0] if more else None,
        weight=weight,
        threshold=arguments.threshold,
        options=arguments.options,
        on_round=_print_round,
    )
    labels = labels.orderBy("node") if arguments.sorted else labels
    files.write_labels(labels, arguments.output, arguments.output_format, raw=arguments.raw)


def _read(spark: SparkSession, paths: list[str], arguments: argparse.Namespace) -> DataFrame:
    named = [*(arguments.columns or []), arguments.weight or ""]
    width = max([3, *(int(word) for word in named if word.isdecimal())])
    header, separator = bool(arguments.header), arguments.separator or ""
    return files.read_table(
        spark, paths, arguments.format, header=header, separator=separator, width=width
    )


def _settle_id_type(
    tables: list[tuple[DataFrame, list[str]]], arguments: argparse.Namespace
) -> list[DataFrame]:
    """Parquet's columns have their types already. The others take a pass to find out."""
    if arguments.format == "parquet" and not arguments.ids:
        return [table for table, _ in tables]
    if arguments.ids != "text":
        text = next(filter(None, (files.find_text_id(*table) for table in tables)), None)
        if text is None:
            return [files.cast_ids(*table, "long") for table in tables]
        reason = f"{text[:100]!r} is not a plain 64-bit integer"
        if arguments.ids == "int":
            raise ValueError(f"{reason}. Leave out --ids int.")
        print(f"ccf-spark: the ids are text, as {reason}", file=sys.stderr)
    if arguments.format == "parquet":
        return [files.cast_ids(*table, "string") for table in tables]
    return [files.require_utf8(*table) for table in tables]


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
