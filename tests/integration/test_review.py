"""The page that `ccf review` writes, in headless Chromium."""

import csv
import json
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path

import pytest
from playwright.sync_api import Browser, Page, expect

from harness import Server, serving

# Each of the first two chains holds two people. The third is one person.
ANN, ANDY = ["<img src=x>", "=1+1", "'=quoted"], ['"</script>,', "@two\nlines"]
BO, BEA = ["-2+3", " é "], ["+b", "\tc"]
CY = ["cy:1", "cy:2", "cy:3"]
NAMES = {"<b>Ann</b>": ANN, "=cmd|' /C calc'!A0": ANDY, "Bo": BO, "Bea": BEA, "Cy": CY}


@pytest.fixture
def server(tmp_path: Path) -> Iterator[Server]:
    pairs = [pair for chain in (ANN + ANDY, BO + BEA, CY) for pair in pairwise(chain)]
    records = [{"id": id, "name": name} for name, ids in NAMES.items() for id in ids]
    (tmp_path / "records.jsonl").write_text("".join(json.dumps(one) + "\n" for one in records))
    with serving(tmp_path, "--memory", "128MiB") as started:
        rows = "".join(json.dumps(pair) + "\n" for pair in pairs)
        started.ccf("load", "people", "-", "--format", "jsonl", stdin=rows)
        started.ccf("submit", "people", "--wait")
        yield started


def write_review(server: Server, folder: Path) -> dict[str, int]:
    flags = ["--records", folder / "records.jsonl", "--show", "name", "-o", folder / "review.html"]
    return dict(json.loads(server.ccf("review", "people", "--json", *flags)))


@pytest.fixture
def review(browser: Browser, server: Server, tmp_path: Path) -> Iterator[Page]:
    """The page, which must ask for nothing else, and meet no error."""
    assert write_review(server, tmp_path) == {"clusters": 3, "decided": 0, "too_large": 0}
    url = (tmp_path / "review.html").as_uri()
    requests: list[str] = []
    errors: list[str] = []
    with browser.new_page() as page:
        page.on("request", lambda request: requests.append(request.url))
        page.on("console", lambda message: errors.append(message.text))
        page.on("pageerror", lambda error: errors.append(error.message))
        page.goto(url)
        yield page
    assert [other for other in requests if not other.startswith(url)] == []
    assert errors == []


def save(page: Page, key: str, folder: Path) -> Path:
    with page.expect_download() as download:
        page.keyboard.press(key)
    path = folder / download.value.suggested_filename
    download.value.save_as(path)
    return path


def clusters(server: Server) -> set[frozenset[str]]:
    members: dict[str, set[str]] = {}
    for line in server.ccf("export", "people", "--json").splitlines():
        row = json.loads(line)
        members.setdefault(row["component"], set()).add(row["node"])
    return set(map(frozenset, members.values()))


def test_verdicts_given_by_keyboard_mend_the_clusters(
    server: Server, review: Page, tmp_path: Path
) -> None:
    status = review.locator("output")
    for first, second in (ANN, ANDY), (BO, BEA):
        for id in sorted(first + second, key=str.encode):
            review.keyboard.press("1" if id in first else "2")
        review.reload()  # In the middle of a cluster.
        review.keyboard.press("d")
    expect(status).to_have_text("Cluster 3 of 3: open. 2 decided.")
    review.keyboard.press("s")
    review.reload()
    expect(status).to_have_text("Cluster 3 of 3: one person. 3 decided.")

    same, different = save(review, "t", tmp_path), save(review, "a", tmp_path)
    for path in same, different:
        with path.open(newline="") as file:
            cells = [cell for row in csv.reader(file) for cell in row]
        assert len(cells) > 2
        assert [cell for cell in cells if cell.startswith(tuple("=+-@\t\r"))] == []

    server.ccf("load", "people", "--together", same, "--apart", different)
    server.ccf("submit", "people", "--wait")
    assert clusters(server) == set(map(frozenset, NAMES.values()))
    assert write_review(server, tmp_path) == {"clusters": 0, "decided": 5, "too_large": 0}


def test_records_stay_text_and_those_that_differ_are_marked(review: Page) -> None:
    shown = review.locator("article:visible")
    expect(shown.locator(".picture .node")).to_have_count(5)
    expect(shown.locator("mark")).to_have_text(["=cmd|' /C calc'!A0"] * 2)
    expect(shown.get_by_text("<b>Ann</b>")).to_have_count(3)
    expect(review.locator("body img, body script, article b")).to_have_count(0)

    review.set_viewport_size({"width": 360, "height": 700})
    assert review.evaluate("document.documentElement.scrollWidth") <= 360


def test_the_mouse_alone_decides_and_undoes(review: Page) -> None:
    status = review.locator("output")
    review.get_by_role("button", name="Different").first.click()
    expect(status).to_contain_text("First give the other person's records another number")
    review.get_by_role("button", name="Record 2 is person 1").click()
    review.get_by_role("button", name="Different").first.click()
    review.get_by_role("button", name="Previous").click()
    expect(status).to_have_text("Cluster 1 of 3: 2 people. 1 decided.")
    review.get_by_role("button", name="Undo").click()
    expect(status).to_have_text("Cluster 1 of 3: open. 0 decided.")
