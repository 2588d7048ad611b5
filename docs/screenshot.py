"""Follows tutorial.md in the app, checks what it promises, and makes the manual's pictures.

Run `python -m docs.screenshot` at the top.
"""

import io
import re
import shutil
import sys
from pathlib import Path

from PIL import Image
from playwright.sync_api import Locator, Page, expect, sync_playwright

from tests.browser import driver
from tests.browser.screen import Screen
from tests.browser.test_experiments import MARKERS, until

DOCS = Path(__file__).parent
_EVEN_LETTERS = ["--font-render-hinting=none"]


def _photograph(part: Page | Locator, name: str) -> None:
    page = part if isinstance(part, Page) else part.page
    page.mouse.move(0, 0)
    page.wait_for_timeout(2000)  # Each card draws again once it knows its size.
    picture = Image.open(io.BytesIO(part.screenshot())).convert("RGB")
    picture.quantize(256, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE).save(
        DOCS / name, optimize=True
    )


def _expect_m2(screen: Screen, value: float) -> None:
    shown = float(screen.tile("sre")[-1])
    assert shown == value, f"M₂ is {shown}, not {value}"


def first_load(screen: Screen) -> None:
    screen.page.locator('[data-slot="magic"] .chart[data-drawn]').wait_for(timeout=driver.PATIENCE)
    expect(screen.heading).to_have_text("Step 16 of 46")
    _photograph(screen.page, "workbench.png")
    screen.click("Enlarge the Step card")
    screen.page.wait_for_timeout(1000)
    _, saved = screen.download(screen.button("Save this figure as SVG").click)
    shutil.copyfile(saved, DOCS / "stages.svg")
    screen.press("Escape")


def step_through(screen: Screen) -> None:
    screen.press("1", "2", "3", "4", "ArrowRight")
    expect(screen.heading).to_have_text("Step 17 of 46")
    screen.pick("Run to", "The last magic is removed")
    _expect_m2(screen, 0)


def change_the_rate(screen: Screen) -> None:
    screen.type("Measurement rate p", 0.05)
    screen.press("End")
    tile = screen.page.locator('[data-slot="step"] [data-tile="sre"]')
    expect(tile).to_contain_text("truncated")
    screen.type("Bond limit χ", "exact")
    expect(tile).to_contain_text("exact")
    assert float(screen.tile("sre")[-1]) > 0


def build(screen: Screen) -> None:
    screen.pick("Examples", "Empty wires")
    screen.click("Clifford", "Gate H")
    screen.tap(1, 0)
    screen.click("T gate")
    screen.tap(2, 0)
    screen.press("End")
    _expect_m2(screen, 0.42)
    screen.click("Clifford", "Gate CX")
    screen.drag(screen.place(3, 0), screen.place(3, 1))
    screen.click("Measure")
    screen.tap(4, 1)
    screen.press("End")
    _expect_m2(screen, 0)

    screen.op("rotate", 2, 0).click(button="right")
    screen.page.get_by_role("menuitem", name="Where does its magic go?").click()
    expect(screen.page.locator(".trace-line p")).to_contain_text("is removed at step 2")
    screen.settle()
    _photograph(screen.page.locator(".upper"), "tutorial-circuit.png")

    screen.press("Escape", "Control+z")
    screen.page.locator('[data-action="basis"][data-value="X"]').click()
    screen.settle()
    screen.tap(4, 1)
    screen.press("End")
    expect(screen.heading).to_have_text("Step 2 of 2")
    _expect_m2(screen, 0.42)


def share(screen: Screen) -> None:
    _, saved = screen.download(lambda: screen.pick("Export", "Interactive page"))
    other = Screen(screen.page.context.new_page())
    for address in (screen.link(), saved.rename(saved.with_suffix(".html")).as_uri()):
        other.page.goto(address)
        expect(other.heading).to_have_text("Step 2 of 2")
        _expect_m2(other, 0.42)
    other.page.close()


def sweep(screen: Screen) -> None:
    page = screen.page
    page.get_by_role("navigation", name="Pages").get_by_text("Experiments").click()
    screen.button("Custom sweep").click()
    expect(page.locator(".estimate")).to_contain_text("160 trajectories")
    screen.button("Run the sweep").click()
    expect(page.locator(".estimate")).to_contain_text("are stored", timeout=2 * driver.PATIENCE)
    card = page.locator("figure.card", has_text="Magic at the last layer")
    chart = card.locator(".chart[data-drawn]")
    until(page, lambda: all("mean of 20" in each for each in chart.evaluate(MARKERS)["readings"]))
    _photograph(card, "tutorial-sweep.png")
    page.get_by_label("Point").select_option(index=1)
    screen.button(re.compile("^Open trajectory 0 ")).click()
    expect(screen.heading).to_contain_text("Step", timeout=driver.PATIENCE)


def main() -> None:
    with sync_playwright() as playwright, driver.serving() as server:
        if (chromium := driver.find_chromium(playwright)) is None:
            sys.exit(driver.NO_CHROMIUM)
        faults: list[str] = []
        browser = playwright.chromium.launch(executable_path=chromium, args=_EVEN_LETTERS)
        page = driver.visit(driver.new_page(browser, faults, device_scale_factor=1.5), server.url)
        expect.set_options(timeout=30_000)
        for part in (first_load, step_through, change_the_rate, build, share, sweep):
            part(Screen(page))
        if faults:
            sys.exit("\n".join(faults))


if __name__ == "__main__":
    main()
