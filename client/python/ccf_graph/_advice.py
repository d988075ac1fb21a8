"""Rewords ccf's advice for Python: `pass --null ''` becomes `pass null=""`."""

import json
import re
import shlex

from ccf_graph._keywords import KEYWORDS, LISTS, NEGATED, REPEATED_PAIRS, SWITCHES

# Text in double quotes is the user's, and stays as it is.
_FLAG = re.compile(
    r"""
    "(?:\\.|[^"\\])*"
    | (?<![\w-]) --(?P<flag>[a-z]+(?:-[a-z]+)*)
      (?: [ ] (?!--) (?P<value> (?:'[^']*'|\\')+ | [\w@%+-](?:[\w.,:/=@%+-]*\w)? ) )?
    """,
    re.VERBOSE,
)
_NUMBER = re.compile(r"-?(0|[1-9]\d*)(\.\d+)?(e-?\d+)?")
# Words that carry on the sentence after a flag, and are not its value.
_PROSE = re.compile(
    "and|applies|are|as|before|both|describe|do|does|drops|each|end|file|for|go|has|if|in|is|keeps"
    "|leaves|must|names|needs|on|or|say|says|takes|to|with"
)


def with_keywords(message: str) -> str:
    return _FLAG.sub(_reword, message)


def _reword(found: re.Match[str]) -> str:
    keyword, value = (found["flag"] or "").replace("-", "_"), found["value"]
    rest = "" if value is None else f" {value}"
    if keyword.startswith("no_") and keyword[3:] in NEGATED:
        return f"{keyword[3:]}=False{rest}"
    if keyword not in KEYWORDS:
        return found[0]
    if keyword in SWITCHES | NEGATED:
        return f"{keyword}=True{rest}"
    if value is None or _PROSE.fullmatch(value):
        return f"{keyword}={rest}"
    return f"{keyword}={_python(keyword, ''.join(shlex.split(value)))}"


def _python(keyword: str, value: str) -> str:
    if keyword in REPEATED_PAIRS and "=" in value:
        return "{" + ": ".join(map(_literal, value.split("=", 1))) + "}"
    parts = ", ".join(map(_literal, value.split(",")))
    if keyword == "group_by" and "," in value:
        return f"[({parts})]"
    return f"[{parts}]" if keyword in LISTS and "," in value else _literal(value)


def _literal(text: str) -> str:
    return text if _NUMBER.fullmatch(text) else json.dumps(text, ensure_ascii=False)
