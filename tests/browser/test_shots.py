"""The Shots tab under real clicks."""

import stim
from playwright.sync_api import expect

from iccr_engine.formats import Document, Imported
from tests.browser.driver import PATIENCE
from tests.browser.screen import Screen, run_of

CODE = stim.Circuit.generated(
    "repetition_code:memory", distance=3, rounds=2, before_round_data_depolarization=0.05
)


def test_an_undetected_error_is_found_and_opened(open_app):
    screen = Screen(open_app(Document(Imported(str(CODE)))))
    card = screen.page.locator('[data-slot="magic"]')
    screen.click("Shots")
    expect(card).to_contain_text("100,000 exact shots", timeout=PATIENCE)
    screen.click("undetected error")
    expect(screen.message).to_contain_text("This trajectory has an undetected error")

    document = screen.document()
    run = run_of(document)
    detectors, flips = CODE.compile_m2d_converter().convert(
        measurements=run.outcomes.astype(bool)[None], separate_observables=True
    )
    assert flips.all() and not detectors.any()
    errors = [layer for (layer, _, n), result in run.branch.items() if n < 0 and result]
    assert len(errors) >= 3 and document.playhead.layer == min(errors)
    expect(screen.plot.locator(".fired").first).to_be_visible()

    card.locator('[data-bar="D1"] .hit').click()
    expect(card.locator('[data-bar="D1"][data-marked]')).to_have_count(1)
    screen.press("Control+z")
    assert screen.document().forced == document.forced
    screen.press("Control+z")
    assert not screen.document().forced
