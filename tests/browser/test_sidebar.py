"""The settings behind More, the offer to refine, and the detectors that fired."""

from playwright.sync_api import expect

from iccr_engine import brick_wall, export
from iccr_engine.circuits.edits import Recipe
from iccr_engine.formats.document import Document, Imported, Playhead
from tests.browser.screen import run_of


def test_the_settings_behind_more_reach_the_engine_and_the_link(screen):
    screen.show(Document(Recipe(6, 6, 0.3), playhead=Playhead(5)))
    screen.click("More circuit settings")
    screen.choose("Every brick", "CZ")
    screen.type("Period", 2)
    screen.choose("Model", "Measurement only")
    screen.type("Tilt", 0.25)
    screen.press("Escape")
    screen.click("More method settings")
    screen.choose("A tie goes to the", "Shortest stabilizer")
    screen.page.get_by_label("Absorb hidden stabilizers").press("Space")
    screen.choose("Refine", "Light")
    screen.press("Escape")
    document = screen.document()
    more = {"model": "measurement-only", "tilt": 0.25, "period": 2, "brick": "CZ"}
    assert document.source == Recipe(6, 6, 0.3, **more)
    assert (document.ties, document.absorb_stabilizers, document.refine) == (
        "shortest",
        True,
        "light",
    )
    screen.expect_step(run_of(document), 5)
    expect(screen.page.locator(".sidebar")).to_contain_text("measurement only · tilt 0.25")


def test_a_truncated_file_is_offered_the_light_search(screen):
    text = export(brick_wall(8, 8, 0.2, seed=1), "stim").text
    screen.show(Document(Imported(text)))
    expect(screen.button("Try Refine: light")).to_be_hidden()
    screen.type("Bond limit χ", 1)
    assert screen.document().refine is False
    screen.click("Try Refine: light")
    assert screen.document().refine == "light"


def test_a_fired_detector_leads_to_its_measurements_and_the_drop_is_counted(screen):
    text = "M 0\nTICK\nM 1\nTICK\nX_ERROR(1) 0\nMR 0\nDETECTOR rec[-2]\nDETECTOR rec[-1] rec[-3]"
    screen.show(Document(Imported(text, "a_long_name_" * 5 + ".stim")))
    assert screen.page.locator(".source").bounding_box()["height"] < 25
    expect(screen.button("D0")).to_be_hidden()
    screen.click("D1")
    expect(screen.heading).to_have_text("Step 1 of 4")
    screen.button("D1").press("Enter")
    expect(screen.heading).to_have_text("Step 3 of 4")
    screen.page.get_by_label("Drop final measurements").check()
    expect(screen.page.locator(".note.dropped")).to_contain_text(
        "Dropped 1 final measurement. 1 last"
    )
