"""Average this, from the sidebar's button to the band in the Magic card."""

import math

import pytest
from playwright.sync_api import expect

from iccr_engine.formats import Document, Imported
from tests.browser import driver
from tests.browser.plots import Plot
from tests.browser.screen import Screen

# Qubit 0 gets a T gate only if a fair coin on qubit 1 says so.
COIN = """OPENQASM 2.0; include "qelib1.inc"; qreg q[2]; creg c[1];
h q[0]; h q[1]; measure q[1] -> c[0]; if (c == 1) t q[0];"""


def test_the_mean_is_drawn_with_its_band_and_goes_with_a_change(page, open_app):
    screen = Screen(open_app(Document(Imported(COIN))))
    card, sidebar = page.locator('[data-slot="magic"]'), page.locator('[data-slot="sidebar"]')
    screen.click("Average this")
    expect(sidebar).to_contain_text("Mean of 40 trajectories", timeout=driver.PATIENCE)
    expect(card.locator('[data-series="average sre"]')).to_contain_text("of 40 (exact)")

    def drawn(source):
        plot = Plot(card)
        return plot.column(source, "series"), plot.column(source, "ys")

    mean = dict(zip(*drawn("magic lines"), strict=True))["average sre"]
    heads = 40 * mean[-1] / math.log2(4 / 3)
    assert heads == pytest.approx(round(heads), abs=1e-3) and 7 < heads < 33
    assert "average sre" in drawn("magic bands")[0]

    screen.type("Bond limit χ", 2)
    expect(card.locator('[data-series="average sre"]')).to_have_count(0)
    expect(screen.button("Average this")).to_be_visible()
