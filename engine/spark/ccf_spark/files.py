"""Reads edges and writes labels as Parquet, CSV, TSV or text, wherever Spark can."""

import re
from collections.abc import Collection

from pyspark.sql import Column, DataFrame, SparkSession
from pyspark.sql import functions as sql

from ccf_spark.cells import column, or_fail, plain_int
from ccf_spark.writing import write_parquet, write_text

FORMATS = ("parquet", "csv", "tsv", "text")
SEPARATORS = {"csv": ",", "tsv": "\t"}
SEPARATOR_NAMES = {"space": " ", "tab": "\t", "comma": ",", "semicolon": ";", "pipe": "|"}

# A row of the wrong width, or a file with another header, fails the job. As in the local reader,
# spaces around an unquoted cell are dropped.
CSV_OPTIONS: dict[str, str | bool] = {
    "escape": '"',
    "mode": "FAILFAST",
    "columnPruning": False,
    "enforceSchema": False,
    "ignoreLeadingWhiteSpace": True,
    "ignoreTrailingWhiteSpace": True,
}


def format_of(path: str, otherwise: str) -> str:
    match = re.search(r"\.(parquet|csv|tsv|txt)(\.(gz|bz2|zst))?/?$", path, re.IGNORECASE)
    if not match:
        return otherwise
    return match[1].lower() if match[1].lower() in FORMATS else "text"


def parse_separator(text: str) -> str:
    separator = SEPARATOR_NAMES.get(text.lower(), text)
    if len(separator) != 1:
        raise ValueError(f"{text!r} is not {', '.join(SEPARATOR_NAMES)} or one character")
    return separator


def read_table(
    spark: SparkSession, paths: list[str], form: str, *, header: bool, separator: str, width: int
) -> DataFrame:
    """All but Parquet come as strings, as written. Text has `width` columns, named from "1"."""
    if form == "parquet":
        return spark.read.parquet(*paths)
    if form in SEPARATORS:
        reader = spark.read.options(**CSV_OPTIONS)
        return reader.csv(paths, header=header, sep=separator or SEPARATORS[form])
    line = sql.btrim("value", sql.lit(" \t\r"))
    lines = spark.read.text(paths).select(line.alias("line"))
    fault = sql.raise_error("a line has both tabs and spaces among its ids. Pass --format tsv.")
    ambiguous = sql.col("line").contains("\t") & sql.col("line").rlike(r"^([^\t]*\t)?\S+ +\S")
    words = sql.split(sql.when(ambiguous, fault).otherwise(sql.col("line")), r"[ \t]+")
    rows = lines.where(sql.col("line").rlike("^[^#%]"))
    return rows.select([sql.get(words, i).alias(str(i + 1)) for i in range(width)])


def find_column(table: DataFrame, word: str) -> str:
    """The name of a column that is given by name, in any letter case, or by position from 1."""
    if word.isdecimal() and 1 <= int(word) <= len(table.columns):
        return str(table.columns[int(word) - 1])
    if word in table.columns:
        return word
    alike = [name for name in table.columns if name.lower() == word.strip().lower()]
    if len(alike) != 1:
        raise ValueError(f"there is no column {word!r} among {table.columns}")
    return str(alike[0])


def find_text_id(links: DataFrame) -> str | None:
    """Some id that is not a decimal of 64 bits without a plus sign or leading zeros, if any."""
    written = [column(name).cast("string") for name in links.columns]
    texts = [sql.when(plain_int(id_).isNull(), id_) for id_ in written]
    found = links.select(sql.coalesce(*texts).alias("text")).dropna().first()
    return str(found[0]) if found else None


def as_written(table: DataFrame, names: Collection[str]) -> DataFrame:
    """Undoes two things that Spark's readers of text do to these columns, or else fails.

    They take an empty cell for null. And they read any byte that is not UTF-8 as U+FFFD, which
    would make different ids or keys equal.
    """

    def restored(name: str) -> Column:
        text = sql.coalesce(column(name), sql.lit(""))
        fault = f"the column {name!r} is not UTF-8, or holds U+FFFD. Convert the file with iconv."
        return or_fail(text, ~text.contains("\ufffd"), fault)

    return table.withColumns({name: restored(name) for name in names})


def write_labels(labels: DataFrame, path: str, form: str, *, raw: bool) -> None:
    """Writes cells as `ccf export` does. Unless `raw`, no id in CSV runs as a formula."""
    if form == "parquet":
        write_parquet(labels, path)
        return
    cells = [column(name).cast("string") for name in labels.columns]
    if form != "csv":
        write_text(labels.select(sql.concat_ws("\t", *(_quoted(one, "") for one in cells))), path)
        return
    row = sql.concat_ws(",", *(_quoted(cell if raw else _marked(cell), ",;") for cell in cells))
    # A quoted header tells `ccf` that there are no marks.
    header = '"node","component"' if raw else "node,component"
    # Spark's CSV writer would leave outer spaces unquoted. The low 33 bits count a file's rows.
    starts_file = sql.monotonically_increasing_id() % (1 << 33) == 0
    lines = sql.concat_ws("\n", sql.when(starts_file, header), row)
    write_text(labels.select(lines), path)


def _quoted(cell: Column, separators: str) -> Column:
    needs_quotes = cell.rlike(rf'^[ #%\ufeff]| \z|[\x00-\x1f"{separators}]')
    doubled = sql.replace(cell, sql.lit('"'), sql.lit('""'))
    return sql.when(needs_quotes, sql.concat(sql.lit('"'), doubled, sql.lit('"'))).otherwise(cell)


def _marked(cell: Column) -> Column:
    rest = sql.regexp_replace(cell, "^'+", "")
    is_formula = rest.rlike(r"^([\t\r]|[ \n]*[-=+@])") & plain_int(rest).isNull()
    return sql.when(is_formula, sql.concat(sql.lit("'"), cell)).otherwise(cell)
