"""The app's latencies in Chromium, from the input event to the painted frame that shows its result.

The clock runs in the page: it starts at the event's own time stamp, and stops once the first frame
in which the result is present has been painted. With `--against FOLDER`, this checkout and another
take turns, and each figure is a ratio to the other's.
"""

import argparse
import os
import random
import sys
import tempfile
import time
from contextlib import ExitStack, chdir, contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from unittest import mock

import numpy as np
from playwright.sync_api import sync_playwright

from iccr_engine.circuits.edits import Recipe
from iccr_engine.formats.document import Document, Playhead
from tests.browser import driver
from tests.browser.screen import Screen

REPEATS = 40
SMALL = Document(Recipe(12, 24, 0.1), chi=4, playhead=Playhead(1))
MEDIUM = Document(Recipe(64, 64, 0.1, geometry="ring"), chi=4, playhead=Playhead(1))
LARGE = Document(Recipe(1000, 2000, 0.1, geometry="ring"), chi=32)

# Each watched element must differ from what it was: a canvas in a pixel, any other in its markup.
# A watched chart must have been drawn too.
_ARM = """([event, elements, shell]) => {
  const look = (el) => el.getContext
    ? `${el.getContext("2d").getImageData(el.width / 2, el.height / 2, 1, 1).data}` : el.outerHTML
  const WAITING = ".chart:not([data-drawn])"
  const before = elements.map(look)
  window.latency = new Promise((resolve, reject) => addEventListener(event, ({ timeStamp }) => {
    setTimeout(() => reject(new Error("nothing changed")), 30_000)
    const check = () => {
      const same = elements.some((el, i) => look(el) === before[i] || el.matches(WAITING))
      if (same || shell?.dataset.state === "busy") return requestAnimationFrame(check)
      const channel = new MessageChannel()
      channel.port1.onmessage = () => resolve(performance.now() - timeStamp)
      channel.port2.postMessage(0)
    }
    requestAnimationFrame(check)
  }, { capture: true, once: true }))
}"""


# Notes when the circuit, and then every chart beside it, has first been painted.
_WATCH_OPENING = """{
  const all = (selector, root) => [...root.querySelectorAll("div")]
    .flatMap((el) => (el.shadowRoot ? all(selector, el.shadowRoot) : []))
    .concat(...root.querySelectorAll(selector))
  const painted = (holds) => new Promise((resolve) => {
    const stop = () => resolve(performance.now())
    const check = () => (holds() ? setTimeout(stop) : requestAnimationFrame(check))
    requestAnimationFrame(check)
  })
  const drawn = () => all('[data-figure="Curves"]', document).length
    && !all(".chart:not([data-drawn])", document).length
  window.opened = painted(() => all(".plot .op", document).length)
    .then(async (circuit) => [circuit, drawn() ? circuit : await painted(drawn)])
}"""


def latency(page, event, watched, act, shell=None):
    """Milliseconds from the `event` that `act` causes to a change in everything `watched`.

    With the `shell`, also until it says that all the curves are in.
    """
    page.wait_for_timeout(random.uniform(80, 100))  # Out of step with the frames.
    page.evaluate(
        _ARM, [event, [each.element_handle() for each in watched], shell and shell.element_handle()]
    )
    act()
    return page.evaluate("latency")


def spread(milliseconds):
    median, slow = np.percentile(milliseconds, [50, 95])
    return f"median {median:,.0f} ms, 95th percentile {slow:,.0f} ms"


def floor(browser):
    with driver.running("tests.benchmarks.bare_panel") as server:
        page = browser.new_page()
        page.goto(server.url)
        button, canvas = page.get_by_role("button", name="Step"), page.locator("canvas").first
        canvas.wait_for()
        page.wait_for_timeout(1000)
        times = [latency(page, "click", [canvas], button.click) for _ in range(REPEATS)]
        page.close()
    return times


def steps(screen, document, repeats=REPEATS):
    screen.show(document)
    page = screen.page
    page.wait_for_timeout(300)
    watched = [screen.heading, screen.curves, page.locator('[data-slot="tableau"] .view')]
    keys = ["ArrowRight"] * (repeats // 2) + ["ArrowLeft"] * (repeats // 2)
    return [latency(page, "keydown", watched, lambda k=k: page.keyboard.press(k)) for k in keys]


def placements(screen, seeds=range(REPEATS)):
    """A T gate at a random place of a fresh circuit each time, until the curves are drawn."""
    page, times = screen.page, []
    screen.click("T gate")
    for seed in seeds:
        screen.show(replace(SMALL, source=replace(SMALL.source, seed=seed + 100)))
        rng = random.Random(seed)
        point = screen.place(rng.randint(1, 24), rng.randrange(12))
        watched = [screen.plot, screen.heading, screen.curves]
        page.wait_for_timeout(100)
        click = partial(page.mouse.click, *point)
        times.append(latency(page, "pointerup", watched, click, page.locator(".shell")))
    screen.click("Select")
    return times


def hovers(screen):
    page, tip = screen.page, screen.page.locator("#iccr-tip")
    boxes = [op.bounding_box() for op in screen.plot.locator(".op.measure").all()]
    points = [(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2) for box in boxes]
    return [latency(page, "pointermove", [tip], lambda p=p: page.mouse.move(*p)) for p in points]


def jumps(screen, watched):
    """Clicks at random places on the playhead's slider."""
    page, times = screen.page, []
    box = page.get_by_role("slider", name="Step", exact=True).bounding_box()
    for i in range(REPEATS // 2):
        share = random.uniform(0.03, 0.45) + 0.5 * (i % 2 == 0)
        point = box["x"] + share * box["width"], box["y"] + box["height"] / 2
        times.append(latency(page, "pointerdown", watched, lambda p=point: page.mouse.click(*p)))
        screen.settle()
    return times


def opening(browser, url):
    """Milliseconds to the circuit's first paint and to the charts', with nothing cached."""
    page = driver.new_page(browser, [])
    page.add_init_script(_WATCH_OPENING)
    page.goto(url, wait_until="commit")
    times = page.evaluate("opened")
    page.context.close()
    return times


def starting(browser):
    start = time.perf_counter()
    with driver.serving() as server:
        ready = 1000 * (time.perf_counter() - start)
        return [ready + each for each in opening(browser, server.url)]


def _workbench_rows(browser, url):
    screen = Screen(driver.visit(driver.new_page(browser, []), url))
    yield "one step, N = 64 (target 100 ms)", steps(screen, MEDIUM)
    yield "one step, N = 12 (target 100 ms)", steps(screen, SMALL)
    yield "a tooltip on the circuit, with no server", hovers(screen)
    yield "place a gate and see all curves, N = 12, T = 24 (target 200 ms)", placements(screen)
    screen.follow(driver.write_link(LARGE))
    screen.button("Cancel").wait_for(timeout=driver.PATIENCE)
    screen.button("Cancel").wait_for(state="hidden", timeout=0)
    watched = [screen.heading, screen.page.locator('[data-slot="tableau"] .view')]
    yield "jump to any step of N = 1000, T = 2000, χ = 32 (target 1 s)", jumps(screen, watched)
    yield "the playhead's line in that jump, with no server", jumps(screen, [screen.plot])
    screen.page.context.close()
    circuit, charts = np.array([opening(browser, url) for _ in range(8)]).T
    yield "open the page on a running server, to the circuit (target 2.5 s)", circuit
    yield "from there to the charts (target 1 s)", charts - circuit


@contextmanager
def cached_bytecode():
    """As in an ordinary install, even where Python has been told to write no .pyc files."""
    with tempfile.TemporaryDirectory() as folder:
        settings = {"PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": folder}
        with mock.patch.dict(os.environ, settings if sys.dont_write_bytecode else {}):
            yield


def rows():
    random.seed(0)
    with cached_bytecode(), sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=driver.find_chromium(playwright))
        found = [("the floor: a bare Panel button that updates one plot", floor(browser))]
        with driver.serving() as server:
            found += _workbench_rows(browser, server.url)
        circuit, charts = np.array([starting(browser) for _ in range(4)]).T
        found.append(("`iccr serve` to the circuit, after the first start (target 6 s)", circuit))
        found.append(("from there to the charts, with HoloViews still to load", charts - circuit))
    return [(what, spread(times)) for what, times in found]


@contextmanager
def serving_from(folder):
    with ExitStack() as stack:
        with chdir(folder), mock.patch.dict(os.environ, PYTHONPATH=str(folder)):
            server = stack.enter_context(driver.serving())
        yield server


def _turn(browser, url, screen, number, parts):
    if "step" in parts:
        yield "one step, N = 12 (target 1.1)", steps(screen, SMALL, 10)
        yield "one step, N = 64 (target 1.1)", steps(screen, MEDIUM, 10)
    if "edit" in parts:
        seeds = range(6 * number, 6 * number + 6)
        yield "place a gate and see all curves (target 1.1)", placements(screen, seeds)
    if "open" in parts:
        circuit, charts = np.array([opening(browser, url) for _ in range(2)]).T
        yield "open the page, to the circuit (target 1.1)", circuit
        yield "from there to the charts (target 1,000 ms)", charts - circuit


def compared_rows(other, rounds, parts):
    random.seed(0)
    found = {}
    with (
        cached_bytecode(),
        sync_playwright() as playwright,
        driver.serving() as ours,
        serving_from(other) as theirs,
    ):
        browser = playwright.chromium.launch(executable_path=driver.find_chromium(playwright))
        urls = ours.url, theirs.url
        screens = [Screen(driver.visit(driver.new_page(browser, []), url)) for url in urls]
        screens[0].page.locator('.chart[data-figure="Curves"][data-drawn]').wait_for()
        for number in range(rounds):
            for side in (number % 2, 1 - number % 2):
                for what, times in _turn(browser, urls[side], screens[side], number, parts):
                    found.setdefault(what, ([], []))[side].extend(times)
    for what, sides in found.items():
        ours, theirs = map(np.median, sides)
        ratio = f"{ours / theirs:.2f}: " if theirs else ""
        yield what, f"{ratio}{ours:,.0f} ms against {theirs:,.0f} ms, medians of {len(sides[0])}"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m tests.benchmarks.app", description=__doc__)
    parser.add_argument("--against", type=Path, metavar="FOLDER", help="another checkout")
    parser.add_argument("--rounds", type=int, default=4, help="turns for each checkout")
    every = ["step", "edit", "open"]
    parser.add_argument("--only", nargs="+", choices=every, default=every)
    args = parser.parse_args()
    against = args.against and args.against.resolve()
    for row in compared_rows(against, args.rounds, args.only) if against else rows():
        print(*row, sep=": ")
