"""On the Experiments page, what is saved is what is shown, and a hasty click does no harm."""

from playwright.sync_api import expect

from iccr_engine.experiments import PRESETS
from tests.browser.test_experiments import (
    MARKERS,
    SLOW,
    button,
    chart,
    choose,
    download,
    enter,
    until,
)


def test_ln_f_has_a_log_axis_and_a_hidden_curve_is_not_saved(page, open_app):
    open_app(page_name="experiments")
    choose(page, PRESETS["fidelity"].title)
    button(page, "Axes ▾").first.click()
    page.get_by_label("Log y").first.check()
    until(page, lambda: chart(page).evaluate(MARKERS)["scale"] == "LogScale")
    page.keyboard.press("Escape")
    first, second, *_ = chart(page).locator("[data-series]").all()
    first.click()
    button(page, "Save ▾").first.click()
    svg = download(page, button(page, "SVG"))
    assert "<!-- −ln F -->" in svg and f"<!-- {second.inner_text()} -->" in svg
    assert f"<!-- {first.inner_text()} -->" not in svg


def test_a_double_click_runs_the_sweep_once(page, open_app):
    open_app(page_name="experiments")
    choose(page, "Custom sweep")
    for label, text in {"Measurement rate p": "0.3", "Qubits N": "4", "Trajectories": "4"}.items():
        enter(page, label, text)
    expect(page.locator(".estimate")).to_contain_text("4 trajectories")
    button(page, "Run the sweep").dblclick()
    button(page, "Cancel").dispatch_event("click", {"detail": 2})  # As from a slower hand.
    expect(page.locator(".estimate")).to_contain_text("All 4 trajectories are stored", **SLOW)
    expect(page.locator(".trouble")).to_be_empty()
