"""A trace and a fate, on one core, warm, in processor time.

stim carries the string through the same bricks alone. A fate is timed on a run that has not been
asked before, for the last gate that adds magic, so that the pass covers the whole circuit.
On the screen, both are timed in Chromium from the click to the next frame, beside a step.
"""

import re
from statistics import median

import numpy as np
from playwright.sync_api import sync_playwright

from iccr_engine import brick_wall, nullity_bounds, simulate, trace
from iccr_engine.circuits import CLIFFORD_COUNT, GATE2, Recipe, clifford_tableau
from iccr_engine.formats import Document, Playhead
from iccr_engine.frame import Effect
from iccr_engine.renormalize.fates import Fates
from tests.benchmarks.engine import seconds
from tests.browser import driver
from tests.browser.screen import Screen

# Milliseconds from a click on the element, or from a key, until some text in its card changes.
UNTIL_SHOWN = """async (element, [selector, key]) => {
  const read = () => element.getRootNode().querySelector(selector)?.textContent
  const [before, start] = [read(), performance.now()]
  if (key) document.body.dispatchEvent(new KeyboardEvent("keydown", { key, bubbles: true }))
  else element.click()
  while (read() === before) await new Promise((resolve) => setTimeout(resolve, 2))
  await new Promise(requestAnimationFrame)
  return performance.now() - start
}"""


def by_stim(string, bricks):
    for tableau, qubits in bricks:
        string = string.after(tableau, qubits)
    return string


def on_screen(screen):
    """Median milliseconds for a step, a trace and a fate."""

    def ask(gate, name):
        gate.click(button="right", force=True)
        item = screen.page.get_by_role("menuitem", name=re.compile(name))
        time = item.evaluate(UNTIL_SHOWN, [".trace-line p", None])
        screen.press("Escape")
        return time

    times = []
    for gate in screen.plot.locator(".op.rotate.injected").all()[5:12]:
        step = screen.heading.evaluate(UNTIL_SHOWN, ["h2", "ArrowRight"])
        screen.settle()
        times.append((step, ask(gate, "Forwards$"), ask(gate, "^Where does its magic")))
    return map(median, zip(*times, strict=True))


def rows():
    yield from engine_rows()
    recipe = Recipe(64, 64, 0.2, 0.02, initial="zero")
    with sync_playwright() as playwright, driver.serving() as server:
        browser = playwright.chromium.launch(executable_path=driver.find_chromium(playwright))
        document = Document(recipe, chi=4, playhead=Playhead(400))
        page = driver.visit(driver.new_page(browser, []), server.url, document)
        step, *others = on_screen(Screen(page))
    for name, time in zip(("a trace", "a fate"), others, strict=True):
        yield f"{name} on the screen, N = 64", f"{time:.0f} ms, {time / step:.1f}× a step's time"


def engine_rows():
    tableaus = [clifford_tableau(number, 2) for number in range(CLIFFORD_COUNT[2])]
    for qubits, depth in ((64, 128), (1000, 2000)):
        circuit = brick_wall(qubits, depth, 0.25, 2 / qubits, initial="zero")
        size = f"N = {qubits:,}, T = {depth:,}"
        table = np.concatenate([layer.table for layer in circuit.layers])
        bricks = [(tableaus[c], (a, b)) for kind, a, b, c in table.tolist() if kind == GATE2]
        found = trace(circuit, "X0")
        start = found.after(0).to_stim(qubits)
        assert by_stim(start, bricks) == found.after(depth).to_stim(qubits)
        ours, peer = seconds(trace, circuit, "X0"), seconds(by_stim, start, bricks, repeats=1)
        yield (
            f"a trace, {size}",
            f"{1e3 * ours:,.1f} ms with {len(found.clashes):,} clashes, "
            f"{peer / ours:.0f}× faster than stim called for each brick",
        )

        run = simulate(circuit, chi=2)
        added = np.flatnonzero(run.log.effect == Effect.INJECTED)

        def fate(run=run, step=added[-1]):
            return Fates(run.circuit, run.log, None).fate(step, run.layers_done)

        ours, peer = seconds(fate, repeats=3), seconds(nullity_bounds, circuit, repeats=3)
        yield (
            f"a fate, {size}",
            f"{1e3 * ours:,.1f} ms for all {len(added):,} gates, {ours / peer:.1f}× a count",
        )


if __name__ == "__main__":
    for row in rows():
        print(*row, sep=": ", flush=True)
