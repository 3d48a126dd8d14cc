"""The built site in a browser. MMSUPG_SITE_FOLDER names it, and MMSUPG_PROGRAM the desktop program."""

import base64
import csv
import io
import json
import os
import shutil
import subprocess
import tempfile
import unittest
import zipfile
import zlib
from pathlib import Path
from typing import Any

import meshio
from PIL import Image
from playwright.sync_api import FloatRect, Page
from visit import FIREFOX, next_download, status, step, visit, wait_for

SITE = Path(os.environ["MMSUPG_SITE_FOLDER"]).resolve()
PROGRAM = Path(os.environ["MMSUPG_PROGRAM"]).resolve()
UNPACED: dict[str, object] = {"speed": "unlimited"}
SMALL = "#case=hump&set=domain.cells=8&set=time.end=0.003"
CAVITY = """
title = "{title}"
domain.cells = {cells}
time.steady = true
scheme.method = "fm-supg"
equation.epsilon = 0.01
boundary = {{ default.flux = 0, left = 1, right = 0 }}
flow = {{ model = "navier-stokes", viscosity = {viscosity}, boundary.top.velocity = [1, 0] }}
"""

# The canvas has no elements to find, so the File menu and its entries are known by their places.
FILE_MENU = (24, 14)
SAVE_ROWS = {"picture": 160, "figure": 186, "film": 238, "table": 264, "recording": 290}
UNTANGLE = (48, 255)
SAVE_THE_REPAIR = (60, 382)
# Between the side panels, and above the timeline.
VIEWS: FloatRect = {"x": 290, "y": 100, "width": 650, "height": 550}


def desktop(*arguments: str, status: int = 0) -> dict[str, Any]:
    done = subprocess.run([str(PROGRAM), *arguments, "--json"], check=False, capture_output=True, text=True)
    assert done.returncode == status, done.stderr
    return json.loads(done.stdout)


def colours(picture: bytes) -> int:
    return len(Image.open(io.BytesIO(picture)).convert("RGB").getcolors(1 << 24) or [])


def red_pixels(picture: bytes) -> int:
    """Of the deep red that only a solid inverted cell has."""
    data = Image.open(io.BytesIO(picture)).convert("RGB").tobytes()
    return sum(red > 90 and max(green, blue) < 0.4 * red for red, green, blue in zip(data[::3], data[1::3], data[2::3]))


def tetrahedra(height: float) -> bytes:
    """A tetrahedron in four, whose shared point is at this height over its base."""
    return (
        "# vtk DataFile Version 3.0\nvolume\nASCII\nDATASET UNSTRUCTURED_GRID\n"
        f"POINTS 5 double\n0 0 0 1 0 0 0 1 0 0 0 1 0.25 0.25 {height}\n"
        "CELLS 4 20\n4 0 1 2 4 4 0 1 4 3 4 0 4 2 3 4 4 1 2 3\nCELL_TYPES 4\n10 10 10 10\n"
    ).encode()


def repaint(page: Page) -> None:
    for _ in range(4):
        page.evaluate("new Promise(requestAnimationFrame)")


def click(page: Page, x: float, y: float) -> None:
    page.mouse.move(x, y)
    repaint(page)
    page.mouse.click(x, y)
    repaint(page)


def save(page: Page, what: str) -> tuple[str, bytes]:
    if what == "case":
        page.keyboard.press("Control+s")
        repaint(page)
    else:
        click(page, *FILE_MENU)
        click(page, 80, SAVE_ROWS[what])
    page.keyboard.press("Enter")
    download = next_download(lambda: repaint(page))
    repaint(page)
    return download


def table(page: Page) -> list[dict[str, str]]:
    return list(csv.DictReader(save(page, "table")[1].decode().splitlines()))


def zipped(folder: Path) -> dict[str, bytes]:
    return {f"{folder.name}.zip": Path(shutil.make_archive(str(folder), "zip", folder.parent, folder.name)).read_bytes()}


def drop(page: Page, files: dict[str, bytes]) -> None:
    script = """files => {
        const dataTransfer = new DataTransfer();
        for (const [name, text] of Object.entries(files)) {
            dataTransfer.items.add(new File([Uint8Array.from(atob(text), c => c.charCodeAt(0))], name));
        }
        document.getElementById('window').dispatchEvent(new DragEvent('drop', { dataTransfer, bubbles: true }));
    }"""
    page.evaluate(script, {name: base64.b64encode(data).decode() for name, data in files.items()})


def follow(page: Page, fragment: str) -> None:
    page.evaluate("fragment => { location.hash = fragment }", fragment)


def holding(case: bytes) -> str:
    return "#toml=" + base64.urlsafe_b64encode(zlib.compress(case)).decode()


class Site(unittest.TestCase):
    def test_the_whole_site_is_under_8_megabytes_as_it_lies(self) -> None:
        self.assertTrue((SITE / "index.html").is_file())
        self.assertLess(sum(path.stat().st_size for path in SITE.rglob("*") if path.is_file()), 8e6)

    def test_it_opens_running_and_takes_keys_while_it_solves(self) -> None:
        with visit(SITE, "#set=time.end=1000", UNPACED) as page:
            wait_for(page, r"^Stirring, step \d\d")
            self.assertEqual(page.title(), "Stirring - mmsupg")
            self.assertGreater(colours(page.screenshot()), 2000)
            page.keyboard.press("Space")
            page.keyboard.press("Home")
            wait_for(page, ", step 0,")
            page.keyboard.press("ArrowRight")
            wait_for(page, ", step 1,")
            for _ in range(10):
                repaint(page)
            self.assertEqual(step(page), 1)

    def test_a_run_has_the_numbers_of_the_desktop(self) -> None:
        links = [
            "#case=stirring&set=time.end=0.3",
            "#case=hump&set=domain.cells=24&set=time.end=0.03",
            "#case=rotating-bodies&set=domain.cells=24&set=time.end=0.1",
            "#case=meander&set=time.end=0.1&set=time.dt=0.01",
        ]
        with visit(SITE, SMALL, UNPACED) as page, tempfile.TemporaryDirectory() as folder:
            wait_for(page, ", step 3,")
            for index, link in enumerate(links):
                recording = Path(folder, str(index))
                steps = desktop("run", link, "--out", str(recording))["steps"]
                follow(page, f"{link}&set=title=Run{index}")
                wait_for(page, f"^Run{index}, step {steps},")
                name, text = save(page, "table")
                self.assertTrue(name.endswith(".csv"), name)
                ours = list(csv.DictReader(text.decode().splitlines()))
                theirs = list(csv.DictReader((recording / "history.csv").read_text().splitlines()))
                self.assertEqual((len(ours), len(theirs)), (steps + 1, steps + 1))
                for our, their in zip(ours, theirs):
                    for key in ("time", "min", "max", "integral"):
                        self.assertAlmostEqual(float(our[key]), float(their[key]), delta=1e-9, msg=(link, our["step"], key))

    def test_it_takes_keys_and_another_link_during_the_search_for_a_steady_flow(self) -> None:
        # This one has no steady flow, and the search for it takes many minutes.
        endless = holding(CAVITY.format(title="Endless", cells=160, viscosity=1e-6).encode())
        calm = holding(CAVITY.format(title="Calm", cells=12, viscosity=0.01).encode())
        with visit(SITE, SMALL + "&set=title=Before", UNPACED) as page:
            wait_for(page, "^Before, step 3,")
            follow(page, endless)
            for expected in (2, 1, 0):
                # The keys must come when the search is under way, and not before it.
                page.wait_for_timeout(3000)
                page.keyboard.press("ArrowLeft")
                wait_for(page, f"^Before, step {expected},")
            self.assertNotIn("cannot be opened", status(page))
            follow(page, calm)
            wait_for(page, "^Calm, step 0,")
            self.assertAlmostEqual(float(table(page)[-1]["integral"]), desktop("run", calm)["integral"], delta=1e-6)

    def test_a_copied_link_and_a_saved_case_hold_what_was_painted(self) -> None:
        with visit(SITE, "#set=domain.cells=12&set=time.end=0.02", UNPACED) as page, tempfile.TemporaryDirectory() as folder:
            wait_for(page, ", step 2,")
            page.keyboard.press("2")
            click(page, 620, 300)
            wait_for(page, ", step 4,")
            if not FIREFOX:
                page.context.grant_permissions(["clipboard-read", "clipboard-write"])
            page.keyboard.press("l")
            wait_for(page, "Copied the link")
            link = page.evaluate("navigator.clipboard.readText()")
            self.assertEqual(link, page.evaluate("location.href"))
            name, case = save(page, "case")
            self.assertIn(b"add = ", case)
            Path(folder, name).write_bytes(case)
            self.assertEqual(desktop("run", link)["integral"], desktop("run", str(Path(folder, name)))["integral"])

    def test_a_copied_link_gives_each_run_its_numbers_under_its_title(self) -> None:
        compared = "&compare=equation.epsilon=0.1&compare=equation.epsilon=0.001"
        with visit(SITE, "#set=domain.cells=12&set=time.end=0.02" + compared, UNPACED) as page:
            wait_for(page, ", step 2,")
            page.keyboard.press("2")
            click(page, 620, 300)
            wait_for(page, ", step 4,")
            page.keyboard.press("l")
            wait_for(page, "Copied the link")
            link, explored = page.evaluate("location.hash"), table(page)
        with visit(SITE, link, UNPACED) as page:
            wait_for(page, ", step 4,")
            self.assertEqual(table(page), explored)
        last = {row["run"]: row["integral"] for row in explored}
        self.assertEqual((len(explored), len(set(last.values()))), (10, 2))

    def test_a_link_that_the_browser_refuses_to_copy_is_offered_and_not_called_copied(self) -> None:
        with visit(SITE, SMALL, UNPACED) as page:
            wait_for(page, ", step 3,")
            page.evaluate("""() => {
                navigator.clipboard.writeText = () => Promise.reject(new Error());
                document.execCommand = () => false;
                window.prompt = (_, text) => { window.offered = text };
            }""")
            page.keyboard.press("l")
            page.wait_for_function("window.offered === location.href")
            repaint(page)
            self.assertNotIn("Copied", status(page))

    def test_in_a_frame_of_another_site_it_runs_and_takes_keys_after_a_click(self) -> None:
        with visit(SITE, SMALL, is_embedded=True) as page:
            frame = page.main_frame.child_frames[0]
            wait_for(frame, ", step 3,")
            self.assertGreater(colours(page.screenshot()), 500)
            page.keyboard.type("notes")
            self.assertEqual((page.title(), page.locator("input").input_value()), ("Course", "notes"))
            click(page, 700, 14)
            page.keyboard.press("Home")
            wait_for(frame, ", step 0,")
            page.keyboard.press("l")
            wait_for(frame, "Copied the link")
            self.assertIn(b"cells = 8", save(page, "case")[1])
            page.locator("input").fill("")
            page.keyboard.press("Control+v")
            link = page.locator("input").input_value()
            self.assertEqual(link, frame.evaluate("location.href"))
            self.assertEqual(desktop("run", link)["steps"], 3)

    def test_links_open_a_case_a_lesson_and_a_comparison(self) -> None:
        with visit(SITE, "#case=hemker&set=equation.epsilon=0.01") as page:
            wait_for(page, "^Hemker")
            self.assertRegex(page.title(), "^Hemker.* - mmsupg$")
            self.assertIn(b"epsilon = 0.01", save(page, "case")[1])
            follow(page, "#lesson=wiggles&step=2")
            wait_for(page, "^(?!Hemker)")
            page.keyboard.press("PageUp")
            page.wait_for_function("!location.hash.includes('step=2')")
            page.keyboard.press("l")
            wait_for(page, "Copied the link")
            self.assertIn("#lesson=wiggles", page.evaluate("location.href"))
            follow(page, SMALL + "&compare=scheme.method=fm-supg&compare=scheme.method=ale-supg")
            wait_for(page, ", step 3, t = 0.003")
            self.assertEqual(len({row["run"] for row in table(page)}), 2)

    def test_a_bad_link_gives_a_message_in_a_working_window(self) -> None:
        with visit(SITE, "#case=%3Cimg%20src%3Dx%3E&set=mesh.alpha=7") as page:
            wait_for(page, r"^Stirring, step [1-9].*The link cannot be opened.*<img src=x>")
            self.assertGreater(colours(page.screenshot()), 2000)
            for fragment, words in [
                (holding(b" " * (65 << 20)), "limit is 64 MiB"),
                ("#set=domain.cells=300", "a browser solves on at most"),
                ("#set=domain.file=index.html", "names a file"),
                ("#set=equation.source=" + "(" * 5000, "equation.source"),
            ]:
                follow(page, fragment)
                wait_for(page, "^Stirring.*" + words)
            follow(page, SMALL + "&set=title=<img src=x>")
            wait_for(page, "^<img src=x>")
            self.assertEqual(page.title(), "<img src=x> - mmsupg")

    def test_saves_are_downloads_and_a_recording_can_be_dropped_back(self) -> None:
        with visit(SITE, SMALL, UNPACED) as page:
            wait_for(page, ", step 3,")
            name, picture = save(page, "picture")
            width, height = Image.open(io.BytesIO(picture)).size
            # As on the screen, the two views stand side by side.
            self.assertEqual((name, width > 1800, width > 2 * height), ("hump.png", True, True))
            self.assertGreater(colours(picture), 200)
            name, figure = save(page, "figure")
            self.assertEqual((name, b"<text" in figure), ("hump.svg", True))
            name, film = save(page, "film")
            self.assertEqual((name, getattr(Image.open(io.BytesIO(film)), "n_frames", 0)), ("hump.gif", 4))
            name, recording = save(page, "recording")
            self.assertIn("hump-recording/frames/step-0000003.vtu", zipfile.ZipFile(io.BytesIO(recording)).namelist())
            drop(page, {"other.toml": b"title = 'Other'\nequation = { epsilon = 1, velocity = [1, 0] }\ntime.steady = true"})
            wait_for(page, "^Other")
            drop(page, {name: recording})
            wait_for(page, "^(?!Other).*, step 3,")
            drop(page, {"broken.zip": recording[:100]})
            wait_for(page, "broken.zip cannot be read")

    def test_dropped_frames_are_searched_for_a_tangle(self) -> None:
        with visit(SITE, SMALL, UNPACED) as page, tempfile.TemporaryDirectory() as folder:
            desktop("run", "fold", "--out", folder, status=3)
            frames = sorted(Path(folder, "frames").iterdir())[-5:]
            wait_for(page, ", step 3,")
            drop(page, {frame.name: frame.read_bytes() for frame in frames} | {"step-9999999.vtu": frames[0].read_bytes()})
            # It stops at the tangled frame, which is the last but one.
            wait_for(page, "^dropped, step 4,")
            for _ in range(10):
                repaint(page)
            self.assertIn(", step 4,", status(page))

    def test_a_dropped_volume_is_drawn_with_its_inverted_cell_in_red(self) -> None:
        with visit(SITE, SMALL, UNPACED) as page:
            wait_for(page, ", step 3,")
            drop(page, {f"v{index}.vtk": tetrahedra(height) for index, height in enumerate([0.2, 0.1, -0.4])})
            wait_for(page, "^dropped, step 2,")
            for _ in range(10):
                repaint(page)
            self.assertGreater(red_pixels(page.screenshot(clip=VIEWS)), 500)
            page.keyboard.press("Home")
            wait_for(page, "^dropped, step 0,")
            for _ in range(10):
                repaint(page)
            self.assertLess(red_pixels(page.screenshot(clip=VIEWS)), 50)

    def test_a_repair_after_a_refused_drop_holds_the_values_of_the_open_run(self) -> None:
        with visit(SITE, SMALL, UNPACED) as page, tempfile.TemporaryDirectory() as folder:
            opened, refused = Path(folder, "opened", "results"), Path(folder, "refused", "results")
            for results, initial in [(opened, "x"), (refused, "7+y")]:
                settings = ["--set", "domain.cells=8", "--set", f"equation.initial={initial}"]
                desktop("run", "fold", *settings, "--out", str(results), status=3)
            (refused / "solution.pvd").write_text("<VTKFile")
            wait_for(page, ", step 3,")
            drop(page, zipped(opened))
            wait_for(page, f", step {len(list((opened / 'frames').iterdir())) - 1},")
            drop(page, zipped(refused))
            wait_for(page, "solution.pvd")
            click(page, *UNTANGLE)
            # The button comes when the repair has been played.
            name, contents = next_download(lambda: click(page, *SAVE_THE_REPAIR))
            saved, expected = Path(folder, name), Path(folder, "expected.vtu")
            saved.write_bytes(contents)
            desktop("repair", str(opened), "--to", str(expected))
            ours, theirs = meshio.read(saved), meshio.read(expected)
            self.assertEqual(list(ours.point_data["u"].flat), list(theirs.point_data["u"].flat))
            self.assertLess(abs(ours.points - theirs.points).max(), 1e-6)
            desktop("inspect", str(saved))

    def test_it_says_so_where_it_cannot_draw(self) -> None:
        with visit(SITE, has_webgl=False) as page:
            page.get_by_text("needs WebGL 2 or WebGPU").wait_for()
            self.assertTrue(page.locator("#progress").is_hidden())


if __name__ == "__main__":
    unittest.main()
