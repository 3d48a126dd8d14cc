"""Serves the site as plain files under a sub-path, and opens it in Chromium, or the MMSUPG_FIREFOX named."""

import contextlib
import functools
import html
import http.server
import json
import os
import re
import shutil
import tempfile
import threading
import time
import urllib.parse
from collections.abc import Callable, Iterator
from pathlib import Path

from playwright.sync_api import (
    Browser,
    Download,
    Frame,
    Page,
    Playwright,
    sync_playwright,
)

# WebGL on the processor, and none of the browser's own traffic.
FLAGS = [
    "--use-angle=swiftshader",
    "--enable-unsafe-swiftshader",
    "--disable-background-networking",
    "--disable-component-update",
]
FIREFOX = os.environ.get("MMSUPG_FIREFOX")
# Only a hang takes this many milliseconds.
PATIENCE = 120_000
# Playwright hears of no download from Firefox, so those of both browsers are awaited here.
DOWNLOADS = tempfile.TemporaryDirectory()
COURSE = """<!doctype html><title>Course</title><link rel="icon" href="data:,"><body style="margin: 0">
<iframe src="{}" width="1100" height="680" style="border: 0" allow="fullscreen; clipboard-write"></iframe>
<input autofocus>"""


class Handler(http.server.SimpleHTTPRequestHandler):
    def log_message(self, format: str, *args: object) -> None:
        pass

    def do_GET(self) -> None:
        """/course embeds the address that follows its `?`, as docs/browser.md advises."""
        path, _, address = self.path.partition("?")
        if path != "/course":
            return super().do_GET()
        self.send_response(200)
        self.send_header("Content-Type", "text/html")
        self.end_headers()
        self.wfile.write(COURSE.format(html.escape(urllib.parse.unquote(address))).encode())


def launch(playwright: Playwright, has_webgl: bool) -> Browser:
    if FIREFOX:
        # It has WebGL only on a display.
        settings: dict[str, str | float | bool] = {"webgl.force-enabled": has_webgl, "webgl.disabled": not has_webgl}
        settings["dom.events.testing.asyncClipboard"] = True
        # Playwright's clicks do not reach a frame in another process.
        settings["fission.webContentIsolationStrategy"] = 0
        return playwright.firefox.launch(
            channel="moz-firefox",
            executable_path=shutil.which(FIREFOX),
            headless=False,
            firefox_user_prefs=settings,
            downloads_path=DOWNLOADS.name,
        )
    flags = FLAGS if has_webgl else [*FLAGS, "--disable-webgl", "--disable-webgl2"]
    return playwright.chromium.launch(executable_path=shutil.which("chromium"), args=flags)


def keep(download: Download) -> None:
    shutil.copy(download.path(), Path(DOWNLOADS.name, download.suggested_filename))


def next_download(meanwhile: Callable[[], None]) -> tuple[str, bytes]:
    """Its name and its contents. Playwright handles events only during a call, so `meanwhile` makes one."""
    deadline = time.monotonic() + PATIENCE / 1000
    while time.monotonic() < deadline:
        meanwhile()
        paths = list(Path(DOWNLOADS.name).iterdir())
        if paths and all(path.suffix != ".part" for path in paths) and (contents := paths[0].read_bytes()):
            paths[0].unlink()
            return paths[0].name, contents
    raise AssertionError("nothing was downloaded")


@contextlib.contextmanager
def visit(
    site: Path,
    fragment: str = "",
    preferences: dict[str, object] | None = None,
    has_webgl: bool = True,
    is_embedded: bool = False,
    size: tuple[int, int] = (1280, 720),
) -> Iterator[Page]:
    """Fails at the end if the page threw an error, or asked for anything outside its folder."""
    handler = functools.partial(Handler, directory=str(site.parent))
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler) as server, sync_playwright() as playwright:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        home = f"http://127.0.0.1:{server.server_port}/{site.name}/"
        # Under its other name, the server is another origin.
        course = f"http://localhost:{server.server_port}/course?{urllib.parse.quote(home + fragment)}"
        faults: list[str] = []
        browser = launch(playwright, has_webgl)
        page = browser.new_page(viewport={"width": size[0], "height": size[1]})
        page.set_default_timeout(PATIENCE)
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("request", lambda sent: None if sent.url.startswith((home, course, "blob:", "data:")) else faults.append(sent.url))
        if not FIREFOX:
            page.on("download", keep)
        if preferences:
            text = json.dumps(json.dumps(preferences))
            page.add_init_script(f"if (location.host) localStorage['mmsupg/window.json'] = {text}")
        try:
            page.goto(course if is_embedded else home + fragment)
            yield page
        finally:
            browser.close()
            server.shutdown()
            for path in Path(DOWNLOADS.name).iterdir():
                path.unlink()
    assert not faults, faults


def status(page: Page | Frame) -> str:
    """What the page tells a screen reader: the case, the step, the time and any notices."""
    return page.locator("canvas#window").get_attribute("aria-label") or ""


def wait_for(page: Page | Frame, pattern: str) -> None:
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
