import os
import shutil

import pytest
from playwright.sync_api import sync_playwright


@pytest.fixture(scope="package")
def browser():
    found = map(shutil.which, ["chromium", "google-chrome", "chromium-browser"])
    path = os.environ.get("REPORTGEN_CHROMIUM") or next(filter(None, found), None)
    if not path:
        pytest.skip("no Chromium on PATH; install it or set REPORTGEN_CHROMIUM")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=["--disable-gpu", "--disable-quic"])


@pytest.fixture
def visit(browser):
    """Opens a page. Any console error or warning, failed or outside request fails the test."""
    contexts, problems = [], []

    def open_page(address, width=1280, clock=None, **options):
        url = address if isinstance(address, str) else address.absolute().as_uri()
        while contexts:
            contexts.pop().close()
        contexts.append(browser.new_context(viewport={"width": width, "height": 800}, **options))
        page = contexts[0].new_page()
        own = ("file://", "http://127.0.0.1:")
        page.on(
            "console",
            lambda message: message.type in ("error", "warning") and problems.append((url, message.text)),
        )
        page.on("pageerror", lambda error: problems.append((url, str(error))))
        page.on("request", lambda request: request.url.startswith(own) or problems.append((url, request.url)))
        if clock:
            page.clock.set_fixed_time(clock)
        page.goto(url)
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert problems == []
