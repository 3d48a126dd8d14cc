"""Serves the site as plain files under a sub-path, and opens it in Chromium."""

import contextlib
import functools
import http.server
import json
import re
import shutil
import threading
from collections.abc import Iterator, Sequence
from pathlib import Path

from playwright.sync_api import Page, sync_playwright

# WebGL on the processor, and none of the browser's own traffic.
FLAGS = [
    "--use-angle=swiftshader",
    "--enable-unsafe-swiftshader",
    "--disable-background-networking",
    "--disable-component-update",
]
# Only a hang takes this many milliseconds.
PATIENCE = 120_000


class Handler(http.server.SimpleHTTPRequestHandler):
    def log_message(self, format: str, *args: object) -> None:
        pass


@contextlib.contextmanager
def visit(
    site: Path,
    fragment: str = "",
    preferences: dict[str, object] | None = None,
    flags: Sequence[str] = (),
    size: tuple[int, int] = (1280, 720),
) -> Iterator[Page]:
    """Fails at the end if the page threw an error, or asked for anything outside its folder."""
    handler = functools.partial(Handler, directory=str(site.parent))
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler) as server, sync_playwright() as playwright:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        home = f"http://127.0.0.1:{server.server_port}/{site.name}/"
        faults: list[str] = []
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=[*FLAGS, *flags])
        page = browser.new_page(viewport={"width": size[0], "height": size[1]})
        page.set_default_timeout(PATIENCE)
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("request", lambda sent: None if sent.url.startswith((home, "blob:")) else faults.append(sent.url))
        if preferences:
            page.add_init_script(f"localStorage['mmsupg/window.json'] = {json.dumps(json.dumps(preferences))}")
        try:
            page.goto(home + fragment)
            yield page
        finally:
            browser.close()
            server.shutdown()
    assert not faults, faults


def status(page: Page) -> str:
    """What the page tells a screen reader: the case, the step, the time and any notices."""
    return page.locator("canvas#window").get_attribute("aria-label") or ""


def wait_for(page: Page, pattern: str) -> None:
    """Waits until the status matches a regular expression, and fails if the program has stopped."""
    script = """pattern => document.getElementById('progress').hidden
        || new RegExp(pattern).test(document.getElementById('window').ariaLabel)"""
    try:
        page.wait_for_function(script, arg=pattern)
    except Exception as error:
        raise AssertionError(f"waited in vain for {pattern!r} in {status(page)!r}") from error
    assert page.locator("#cover").is_hidden(), page.locator("#cover").inner_text()


def step(page: Page) -> int:
    found = re.search(r", step (\d+),", status(page))
    assert found, status(page)
    return int(found[1])
