"""Rewords ccf's advice for Python: `pass --null ''` becomes `pass null=""`."""

import codecs
import json
import re
import shlex

from ccf_graph._keywords import KEYWORDS, LISTS, NEGATED, REPEATED_PAIRS, SWITCHES

# Words that carry on the sentence after a flag, and are not its value.
_PROSE = (
    "and|applies|are|as|before|both|describe|do|does|drops|each|end|file|for|go|has|if|in|instead|is"
    "|keeps|leaves|must|names|needs|on|or|say|says|set|sets|takes|to|with"
)
_FLAG = rf"""
    (?<![\w-]) --([a-z]+(?:-[a-z]+)*)
    (?: [ ] (?!--) (?!(?:{_PROSE})(?![\w=,-]))
        ( \$'(?:\\.|[^'\\])*' | (?:'[^']*'|\\')+ | [\w@%+-](?:[\w.,:/=@%+-]*\w)? ) )?
"""
# Text in double quotes is the user's, and a pipe into ccf is for the shell. Both stay as they are.
_FLAGS = re.compile(
    rf""" "(?:\\.|[^"\\])*" | \|[ ]ccf[ ].* | (?P<flags> {_FLAG} (?: [ ] {_FLAG} )* )""", re.VERBOSE
)
_NUMBER = re.compile(r"-?(0|[1-9]\d*)(\.\d+)?(e-?\d+)?")


def with_keywords(message: str) -> str:
    return _FLAGS.sub(_reword, message)


def _reword(found: re.Match[str]) -> str:
    """Flags in a row become arguments of one call."""
    values: dict[str, list[str]] = {}
    for flag, word in re.findall(_FLAG, found["flags"] or "", re.VERBOSE):
        values.setdefault(flag.replace("-", "_"), []).append(word)
    if not values or not {one.removeprefix("no_") for one in values} <= KEYWORDS:
        return found[0]
    return ", ".join(_argument(keyword, words) for keyword, words in values.items())


def _argument(keyword: str, words: list[str]) -> str:
    if keyword.removeprefix("no_") in SWITCHES | NEGATED:
        is_on = not keyword.startswith("no_")
        return f"{keyword.removeprefix('no_')}={is_on} {words[0]}".rstrip()
    if not all(words):
        return f"{keyword}="
    values = [_python(keyword, _unquoted(word)) for word in words]
    is_list = len(values) > 1 or (keyword == "group_by" and values[0].startswith("("))
    return f"{keyword}=[{', '.join(values)}]" if is_list else f"{keyword}={values[0]}"


def _unquoted(word: str) -> str:
    if not word.startswith("$'"):
        return "".join(shlex.split(word))
    return codecs.decode(word[2:-1], "unicode_escape").encode("latin-1").decode(errors="replace")


def _python(keyword: str, value: str) -> str:
    if keyword in REPEATED_PAIRS and re.match("[^<>]*=", value):
        return "{" + ": ".join(map(_literal, value.split("=", 1))) + "}"
    parts = ", ".join(map(_literal, value.split(",")))
    if keyword == "group_by" and "," in value:
        return f"({parts})"
    return f"[{parts}]" if keyword in LISTS and "," in value else _literal(value)


def _literal(text: str) -> str:
    return text if _NUMBER.fullmatch(text) else json.dumps(text, ensure_ascii=False)
