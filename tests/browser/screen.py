"""The Workbench as a user handles it, and what it shows held against the engine."""

import re
import time

import pytest
from playwright.sync_api import expect

from iccr_engine import simulate
from iccr_engine.circuits.operations import Measure
from iccr_engine.formats.link import read_link, write_link
from tests.browser.driver import PATIENCE, wait_ready

# After a frame, in which a canvas whose room has changed is drawn anew, and then all at once.
_PLACE = """async (plot, selectors) => {
  let found = [null]
  for (let frames = 0; found.includes(null) && frames < 1000; frames++) {
    await new Promise((painted) => requestAnimationFrame(() => setTimeout(painted)))
    found = selectors.map((selector) => plot.querySelector(selector))
  }
  const [guide, wire] = found.map((each) => each.getBoundingClientRect())
  return [guide.x + guide.width / 2, wire.y + wire.height / 2]
}"""
_SHOWS = "link => history.state?.link === link"
_NUMBER = r"\d+(?:\.\d+)?(?:e-\d+)?"


def run_of(document):
    """The document's run, from the engine's public interface."""
    names = "refine", "ties", "absorb_stabilizers", "branch"
    settings = {name: getattr(document, name) for name in names}
    return simulate(document.circuit(), document.chi, document.seed, **settings)


def rounded(text):
    """What a number on the screen stands for: anything that rounds to it."""
    digits, _, power = text.partition("e")
    places = len(digits.partition(".")[2]) - int(power or 0)
    return pytest.approx(float(text), abs=0.5001 * 10**-places if places else 1e-9)


def box_of(shape):
    """Playwright finds a shape and then measures it, and the canvas may be drawn anew between."""
    deadline = time.monotonic() + 30
    while (box := shape.bounding_box()) is None:
        assert time.monotonic() < deadline, f"{shape} is not shown"
    return box


class Screen:
    def __init__(self, page):
        self.page = page
        self.plot = page.locator('[data-slot="circuit"] .plot')
        self.heading = page.locator('[data-slot="step"] h2')
        self.curves = page.locator('[data-figure="Curves"]')
        self.message = page.locator(".messages")

    def settle(self):
        wait_ready(self.page)

    def show(self, document):
        """Follows a link within the open page, which is quicker than a new page."""
        self.follow(write_link(document))
        self.page.wait_for_function(_SHOWS, arg=write_link(document), timeout=PATIENCE)
        self.settle()

    def follow(self, fragment):
        """As a click does. Setting `location.hash` does nothing if the address, which may lag
        behind the screen, still holds that fragment."""
        self.page.evaluate("fragment => location.assign(`#${fragment}`)", fragment)

    def tidy(self):
        """Puts back what a document does not hold."""
        self.press("Escape", "Escape")
        for button in self.page.locator('.circuit .footer [aria-pressed="true"]').all()[::-1]:
            button.click()
        self.click("Select")
        if self.button("Dismiss the message").is_visible():
            self.button("Dismiss the message").dispatch_event("click")

    def press(self, *keys):
        for key in keys:
            self.page.keyboard.press(key)
        self.settle()

    def button(self, name):
        return self.page.get_by_role("button", name=name, exact=isinstance(name, str))

    def click(self, *names):
        for name in names:
            self.button(name).click()
        self.settle()

    def pick(self, menu, item):
        """Chooses the item that starts with these words."""
        self.click(f"{menu} ▾", re.compile(f"^{re.escape(item)}"))

    def type(self, label, value):
        field = self.page.get_by_role("textbox", name=label, exact=True)
        field.fill(str(value))
        field.press("Enter")
        field.blur()
        self.settle()

    def choose(self, label, option):
        self.page.get_by_role("combobox", name=label, exact=True).select_option(label=option)
        self.settle()

    def place(self, layer, qubit):
        """The point on a wire where that layer's measurements stand."""
        parts = [f'.guide[data-layer="{layer}"]', f'.wire[data-qubit="{qubit}"]']
        return tuple(self.plot.evaluate(_PLACE, parts))

    def tap(self, layer, qubit):
        self.page.mouse.click(*self.place(layer, qubit))
        self.settle()

    def drag(self, start, end):
        mouse = self.page.mouse
        mouse.move(*start)
        mouse.down()
        mouse.move(*end, steps=3)
        mouse.up()
        self.settle()

    def op(self, kind, layer, qubit):
        return self.plot.locator(f'.op.{kind}[data-layer="{layer}"][data-qubit="{qubit}"]')

    def download(self, act):
        with self.page.expect_download() as started:
            act()
        return started.value.suggested_filename, started.value.path()

    def link(self):
        """The address that the Link button gives."""
        self.click("Link")
        field = self.page.get_by_role("textbox", name="The link")
        expect(field).to_be_visible()
        address = field.input_value()
        self.page.keyboard.press("Escape")
        return address

    def document(self):
        return read_link(self.link())

    def tile(self, name):
        """The figures on a tile of the Step card: before and after, or just the present one."""
        value = self.page.locator(f'[data-slot="step"] [data-tile="{name}"] strong')
        expect(value).not_to_have_text("…")
        return re.findall(_NUMBER, value.inner_text().replace("−", "-"))

    def expect_state(self, state):
        assert state.nullity().value == int(self.tile("nullity")[-1])
        assert state.sre(2).value == rounded(self.tile("sre")[-1])

    def expect_step(self, run, number):
        expect(self.heading).to_have_text(f"Step {number:,} of {len(run.steps):,}")
        step = run.steps[number - 1]
        self.expect_state(step.after)
        assert step.fidelity == rounded(self.tile("fidelity")[-1])
        if step.outcome is not None:
            words = self.page.locator('[data-slot="step"] [data-outcome]').inner_text()
            outcome, probability = re.findall(_NUMBER, words)[:2]
            assert (step.outcome, step.probability) == (int(outcome), rounded(probability))

    def expect_marks(self, run):
        """Every measurement on the canvas shows the engine's outcome."""
        shown = self.plot.locator(".op.measure").evaluate_all(
            "ops => ops.map(op => [+op.dataset.layer, +op.dataset.qubit, op.dataset.tip])"
        )
        marks = [(t, q, int(re.search(r"Outcome (\d)", tip)[1])) for t, q, tip in shown]
        measured = [step for step in run.steps if isinstance(step.operation, Measure)]
        assert marks == [(*step.key[:2], step.outcome) for step in measured]
