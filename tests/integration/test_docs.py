"""The manual names only links, flags and tests that exist."""

import re
from pathlib import Path

import pytest

from harness import BIN, ROOT, run

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
OTHER_PROGRAMS = {"--build-arg", "--help", "--header", "--py-files", "--sorted"}


def prose(page: Path) -> str:
    return re.sub(r"(?ms)^```.*?^```", "", page.read_text())


def anchors(page: Path) -> set[str]:
    headings = re.findall(r"(?m)^#+ (.*)", prose(page))
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page: Path) -> None:
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", prose(page)):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"


def test_every_flag_is_in_some_help() -> None:
    commands = re.findall(r"(?m)^  ([a-z-]+)  ", run(BIN / "ccf", "--help"))
    helps = [run(BIN / "ccf", name, "--help") for name in commands if not name.startswith("-")]
    known = set(re.findall(r"--[a-z-]+", "".join(helps) + run(BIN / "ccfd", "--help")))
    named = {flag for page in PAGES for flag in re.findall(r"`(--[a-z-]+)", prose(page))}
    bench = set(re.findall(r'"(--[a-z-]+)"', (ROOT / "tests/bench/main.py").read_text()))
    assert len(named) > 80 and named - known - bench - OTHER_PROGRAMS == set()


def test_every_promise_names_a_test() -> None:
    names = re.findall(r"`((?:[A-Z][a-z]*){5,})`", prose(ROOT / "docs/operations.md"))
    tests = "".join(path.read_text() for path in (ROOT / "tests").rglob("*_test.cc"))
    assert len(names) > 5 and [name for name in names if name not in tests] == []
