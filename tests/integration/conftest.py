"""Headless Chromium, for the tests of the status page."""

import shutil
from collections.abc import Iterator

import pytest
from playwright.sync_api import Browser, Page, expect, sync_playwright

from harness import Server


@pytest.fixture(scope="module")
def browser() -> Iterator[Browser]:
    chromium = shutil.which("chromium")
    assert chromium, "chromium is not on the PATH"
    expect.set_options(timeout=60_000)
    flags = ["--no-proxy-server", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=flags)


@pytest.fixture
def page(browser: Browser, server: Server) -> Iterator[Page]:
    """A tab that must ask no other host for anything, and meet no error."""
    origin = f"http://{server.metrics_address}/"
    with browser.new_context(base_url=origin) as context:
        requests: list[str] = []
        errors: list[str] = []
        tab = context.new_page()
        tab.on("request", lambda request: requests.append(request.url))
        tab.on("console", lambda message: errors.append(message.text))
        tab.on("pageerror", lambda error: errors.append(error.message))
        yield tab
    assert [url for url in requests if not url.startswith(origin)] == []
    assert errors == []
