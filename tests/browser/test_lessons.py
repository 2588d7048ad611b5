"""Every lesson, example and stop of the tour, with real clicks, drags and keys."""

import json
import math
import re
import time

import pytest
from playwright.sync_api import expect

from iccr_app.models.editing.examples import examples
from iccr_app.models.glossary import define
from iccr_app.models.lessons.course import all_lessons
from iccr_app.models.lessons.prose import heading_words
from iccr_engine import nullity_bounds
from iccr_engine.circuits.edits import Recipe
from iccr_engine.formats.link import write_link
from tests.browser import driver
from tests.browser.cards import FLAWS
from tests.browser.screen import box_of

LESSONS = all_lessons()
PROJECTOR = {"width": 1280, "height": 720}
FONT_SIZE = "box => parseFloat(getComputedStyle(box).fontSize)"
OVERFLOW = "box => box.scrollHeight - box.clientHeight"


def press(page, name):
    page.locator(".lessons").get_by_role("button", name=name).click()


def go_to(page, lesson, number):
    press(page, LESSONS[lesson - 1].title)
    expect(page.locator(".lesson-name")).to_have_text(LESSONS[lesson - 1].title)
    press(page, f"Page {number}:")
    expect(page.locator(".prose h1")).to_have_text(LESSONS[lesson - 1].pages[number - 1].title)


def reading(page, label):
    return page.locator(f'.lessons output[aria-label="{label}"]')


def centre(shape):
    box = box_of(shape)
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def expect_scene(page, scene):
    """The numbers are in, and each of the scene's views has drawn itself."""
    expect(page.locator(".prose")).not_to_contain_text("…")
    names = [name for row in scene.rows for name in row]
    expect(page.locator(".lessons .row > .card")).to_have_count(len(names))
    for name in names:
        drawn = page.locator(f'.lessons [data-slot="{name}"] .view > :not(.waiting)')
        expect(drawn.first).to_be_visible()
    expect(page.locator(".lessons .waiting, .lessons .chart:not([data-drawn])")).to_have_count(0)
    expect(page.locator(".lessons .failure")).to_have_count(0)


def expect_fit(page):
    """Nothing scrolls, and nothing is clipped once each view has been drawn at its own size."""
    prose, views = page.locator(".prose"), page.locator(".lessons .row .view:visible")
    assert prose.evaluate(OVERFLOW) == page.locator(".lessons").evaluate(OVERFLOW) == 0
    assert prose.evaluate(FONT_SIZE) > 17
    deadline = time.monotonic() + 30
    while any(flaws := views.evaluate_all(f"(views) => views.map(\n{FLAWS})")):
        assert time.monotonic() < deadline, (prose.locator("h1").inner_text(), flaws)
        page.wait_for_timeout(100)


@pytest.mark.timeout(900)
def test_one_key_presents_every_page_and_each_fits_a_projector(page, open_app):
    page.set_viewport_size(PROJECTOR)
    open_app(page_name="lessons")
    expect(page.locator(".prose h1")).to_be_visible()
    page.keyboard.press("S")
    expect(page.locator(".lessons .bar")).to_be_hidden()
    prose = page.locator(".prose")
    for each in (each for lesson in LESSONS for each in lesson.pages):
        expect(prose.locator("h1")).to_have_text(heading_words(each.title))
        expect_scene(page, each.scene)
        expect(prose.locator(".answer")).to_be_empty()
        expect_fit(page)
        page.keyboard.press("PageDown")
        expect(prose.locator(".answer")).not_to_be_empty()
        expect_scene(page, each.prediction.scene)
        expect_fit(page)
        page.keyboard.press("PageDown")
    page.keyboard.press("Escape")
    expect(page.locator(".lessons .bar")).to_be_visible()


def test_a_reader_predicts_turns_the_qubit_and_reloads(page, open_app):
    open_app(page_name="lessons")
    expect(reading(page, "M₂ (bits)")).to_have_text("0")
    page.locator(".prose strong", has_text="Bloch sphere").hover()
    expect(page.locator("#iccr-tip")).to_have_text(define("Bloch sphere"))
    page.locator(".choices").get_by_text("Two").click()
    expect(page.locator(".predict")).to_contain_text("You said: TwoAnswer: None")
    expect(reading(page, "M₂ (bits)")).to_have_text(f"{math.log2(4 / 3):.3f}")

    bars = page.locator(".spectrum [data-pauli]")
    expect(bars).to_have_text(["I1", "X0.71", "Y0.71"])

    page.locator("[data-head]").hover()
    page.mouse.down()
    x, y = centre(page.locator("[data-ball]"))
    page.mouse.move(x - 70, y - 60, steps=5)
    expect(bars).to_have_count(4)
    driver.wait_ready(page)
    assert centre(page.locator("[data-head]")) == pytest.approx((x - 70, y - 60), abs=3)
    x, y = centre(page.locator('[data-pole="Y |i⟩"]'))
    page.mouse.move(x - 5, y + 5, steps=5)
    page.mouse.up()
    expect(bars).to_have_text(["I1", "Y1"])
    expect(reading(page, "nullity ν")).to_have_text("0")
    page.get_by_label("Tilt from Z").fill("60")
    expected = -math.log2((1 + math.sin(math.pi / 3) ** 4 + math.cos(math.pi / 3) ** 4) / 2)
    expect(reading(page, "M₂ (bits)")).to_have_text(f"{expected:.3g}")

    go_to(page, 2, 4)
    page.locator(".choices button").nth(1).click()
    expect(page.locator(".predict")).to_contain_text("Right: 1")
    page.reload()
    expect(page.locator(".predict")).to_contain_text("Right: 1")
    press(page, "Glossary")
    expect(page.locator("#glossary")).to_contain_text(define("cascade"))
    press(page, "Close")


def test_a_careless_presenter_gives_no_answer_away_and_tabs_to_nothing_hidden(page, open_app):
    open_app(page_name="lessons")
    heading, answer = page.locator(".prose h1"), page.locator(".answer")
    press(page, "Present")
    press(page, "Show answer")
    page.locator(".lessons").get_by_role("button", name="Next").dblclick(delay=100)
    driver.wait_ready(page)
    expect(heading).to_have_text(LESSONS[0].pages[1].title)
    expect(answer).to_be_empty()
    for _ in range(3):  # It is held down.
        page.keyboard.down("PageDown")
    page.keyboard.up("PageDown")
    driver.wait_ready(page)
    expect(heading).to_have_text(LESSONS[0].pages[1].title)
    expect(answer).not_to_be_empty()

    for _ in range(25):
        page.keyboard.press("Tab")
        assert page.locator(".shell > header:focus-within, .bar:focus-within").count() == 0
    page.keyboard.press("?")
    expect(page.locator("#help section", has_text="Lessons")).to_contain_text("show the answer")
    page.keyboard.press("Escape")
    press(page, "Exit")
    expect(page.locator(".shell > header")).to_be_visible()


def test_a_copied_address_opens_its_page(page, open_app):
    open_app(page_name="lessons")
    go_to(page, 5, 2)
    named = re.compile(r"\?page=lessons&lesson=5-where-the-magic-hides&at=2")
    expect(page).to_have_url(named)
    expect(page.locator(".lessons .wash path").first).to_be_attached()
    for name in ("Workbench", "Lessons"):
        page.get_by_role("button", name=name, exact=True).click()
        expect(page.locator(".shell")).to_have_attribute("data-page", name.lower())
    expect(page).to_have_url(named)
    other = page.context.new_page()
    other.goto(page.url)
    expect(other.locator(".prose h1")).to_have_text(LESSONS[4].pages[1].title)


def test_each_lesson_opens_in_the_workbench(page, open_app):
    open_app(page_name="lessons")
    for lesson in LESSONS:
        press(page, lesson.title)
        expect(page.locator(".lesson-name")).to_have_text(lesson.title)
        press(page, "Open in Workbench")
        expect(page.locator("main.workbench")).to_be_visible()
        driver.wait_ready(page)
        link = write_link(lesson.pages[0].scene.document)
        page.wait_for_function("link => location.hash.slice(1) === link", arg=link)
        expect(page.locator(".failure, .message.error")).to_have_count(0)
        page.go_back()
        expect(page.locator(".lessons")).to_be_visible()


def test_the_slider_the_puzzle_and_the_price(page, open_app):
    open_app(page_name="lessons")
    go_to(page, 4, 2)
    source = LESSONS[3].pages[1].scene.document.source
    for p in (0.12, 0.2):
        page.locator(".rate input").fill(str(p))
        left = nullity_bounds(Recipe(**{**vars(source), "p": p}).circuit())[-1]
        expect(reading(page, "Magic qubits at the end")).to_have_text(f"{left} of 40")
    page.locator(".rate input").focus()
    page.keyboard.press("PageDown")
    expect(page.locator(".predict")).to_contain_text("Answer: None")

    go_to(page, 5, 2)
    verdict = page.locator(".score p")
    press(page, "Measure X on qubit 0")
    expect(verdict).to_have_text("The magic survives 1 measurement.")
    press(page, "Hint")
    press(page, "Hint")
    expect(verdict).to_have_text("Solved with 2 measurements, the fewest possible.")
    page.reload()
    expect(verdict).to_have_text("Solved with 2 measurements, the fewest possible.")
    expect(page.locator('.puzzle [aria-pressed="true"]')).to_have_count(2)
    expect(reading(page, "M₂ (bits)")).to_have_text("0")
    press(page, "Clear")
    expect(reading(page, "M₂ (bits)")).to_have_text("0.415")

    go_to(page, 6, 3)
    overlap = page.locator(".lessons tr", has_text="χ = 1").locator("td").last
    expect(overlap).to_have_text(re.compile(r"0\.5"))
    press(page, "Better")
    expect(overlap).to_have_text("1")


def test_every_example_opens_with_its_line(page, open_app):
    """One that opens on a layer with a note of its own shows that note instead."""
    noted_layers = {"injection": 4}
    open_app()
    for example in examples():
        notes = {note.layer: note.text for note in example.document.notes}
        line = notes[noted_layers[example.name]] if example.name in noted_layers else example.watch
        page.get_by_role("button", name="Examples").click()
        page.locator(f'[data-action="example"][data-value="{example.name}"]').click()
        expect(page.get_by_role("status", name="Note")).to_have_text(line)
        driver.wait_ready(page)
        expect(page.locator(".failure, .message.error")).to_have_count(0)
        if step := example.document.playhead.step:
            expect(page.locator("main.workbench")).to_contain_text(f"Step {step} of")


@pytest.fixture
def first_visit(browser, server):
    page = browser.new_context(viewport=PROJECTOR).new_page()
    page.clock.install()
    yield driver.visit(page, server)
    page.context.close()


def test_the_tour_can_be_skipped_for_good_and_taken_later(first_visit):
    page, tour = first_visit, first_visit.get_by_role("dialog", name="Tour")
    expect(tour.get_by_role("button", name="Take the tour")).to_be_visible()
    tour.get_by_role("button", name="Skip").click()
    expect(tour).to_be_hidden()
    page.reload()
    driver.wait_ready(page)
    page.clock.run_for(1000)  # Past the time at which it would be offered.
    expect(tour).to_be_hidden()

    page.get_by_role("button", name="Lessons").click()
    page.keyboard.press("?")
    page.get_by_role("button", name=re.compile("tour", re.I)).click()
    expect(tour.get_by_role("button", name="Next")).to_be_focused()
    heading = page.get_by_role("heading", name=re.compile(r"Step \d+ of"))
    before = heading.inner_text()
    page.keyboard.press("ArrowRight")
    expect(heading).not_to_have_text(before)
    for stop in range(1, 7):
        expect(tour.locator(".note")).to_have_text(f"{stop} of 6")
        region = tour.locator("section:visible").get_attribute("data-region")
        ring = page.locator(".ring").bounding_box()
        assert ring == pytest.approx(page.locator(f'[data-tour="{region}"]').bounding_box(), abs=1)
        expect(tour).to_be_in_viewport(ratio=1)
        expect(page.get_by_role("tooltip")).to_be_hidden()
        if stop < 3:
            page.keyboard.press("Enter")
        else:  # The third stop's button stands over the curves, which have a tip of their own.
            tour.locator(".primary:visible").click()
            page.wait_for_timeout(100)
    expect(tour).to_be_hidden()


def test_a_teachers_folder_with_a_good_lesson_and_a_bad_one(page, tmp_path):
    document = {"format": "iccr-workbench", "version": 1, "source": {"text": "H 0\nT 0"}}
    (tmp_path / "t.json").write_text(json.dumps(document))
    head = '# <b>Mine</b>\n```lesson\nversion = 1\ndocument = "t.json"\n```\n## One\n'
    text = "<img src=x onerror=alert(1)> $M_2$ is {{m2 step=1}}" + "\n\nOne line too many." * 14
    (tmp_path / "a.md").write_text(head + text)
    page.set_viewport_size(PROJECTOR)
    (tmp_path / "b.md").write_text(head + "{{colour}}")
    with driver.serving("--lessons", str(tmp_path)) as server:
        driver.visit(page, server.url, page_name="lessons")
        expect(page.locator(".prose")).to_contain_text("<img src=x onerror=alert(1)> M2 is 0.415")
        expect(page.locator(".lesson-name")).to_have_text("<b>Mine</b>")
        page.keyboard.press("S")
        prose = page.locator(".presenting .prose")
        assert prose.evaluate(FONT_SIZE) < 19 and prose.evaluate(OVERFLOW) == 0
        page.keyboard.press("Escape")
        press(page, "b.md")
        expect(page.locator(".prose .failure")).to_contain_text("b.md: line 7: 'colour' is not")
        page.goto("about:blank")
