"""Lists of ids that are written as text, such as [1, 2], ['a', 'b'] or {1,2}.

The grammar is that of client/formats/read/list_cell.cc.
"""

import json
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress

ENCLOSED = re.compile(r"\[.*\]|\{.*\}|\(.*\)", re.DOTALL)
# NumPy puts no commas between numbers. Anywhere else, a space may be part of an id.
ONLY_NUMBERS = re.compile(r"[-.\d\s]*", re.ASCII)
ITEM = re.compile(
    r"""
    (?: (?P<numpy> np\.[a-z0-9_]*\( ) | (?! np\.[a-z0-9_]*\( ) )
    (?: (?P<quoted> "(?:\\.|[^"\\])*" | '(?:\\.|[^'\\])*' )
      | (?!["']) (?P<word> (?(numpy) [^)] | [^,] )* ) )
    (?(numpy) \) ) \s* (?P<colon> : )? ,? \s*
    """,
    re.ASCII | re.DOTALL | re.VERBOSE,
)
NOT_A_WORD = re.compile(r"^\.\.\.|[][{}]")
SPACES = " \t\n\r\f\v"


def parse_list(cell: str | None, nulls: Sequence[str]) -> list[str | None]:
    if not cell:
        return []
    try:
        return list(_items(cell))
    except ValueError:
        if cell in nulls:
            return []
    raise ValueError(
        f"expected a list of ids, such as [1, 2, 3], found {cell[:100]!r}. "
        "Name the columns that connect rows with --group-by, or fix that row."
    )


def _items(cell: str) -> Iterator[str | None]:
    if not ENCLOSED.fullmatch(cell):
        raise ValueError
    text = cell[1:-1].strip(SPACES)
    if ONLY_NUMBERS.fullmatch(text):
        yield from map(_word, text.split())
        return
    position = 0
    while position < len(text):
        item = ITEM.match(text, position)
        if not item or item["colon"]:
            raise ValueError
        yield _unquoted(item["quoted"]) if item["quoted"] else _word(item["word"].rstrip(SPACES))
        position = item.end()


def _word(word: str) -> str | None:
    if NOT_A_WORD.search(word):
        raise ValueError
    return None if word in ("null", "NULL", "None") else word


def _unquoted(literal: str) -> str:
    with suppress(ValueError):
        return str(json.loads(literal))
    return re.sub(r"\\(.)", r"\1", literal[1:-1], flags=re.DOTALL)
