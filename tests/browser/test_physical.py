"""The State card's tab for the physical state, held against a dense vector."""

import re
from dataclasses import replace
from xml.etree import ElementTree

import pytest
from playwright.sync_api import expect

from iccr_engine import Pauli
from iccr_engine.circuits import Recipe
from iccr_engine.formats import Document, Playhead
from tests.browser.plots import Plot
from tests.browser.screen import rounded, run_of
from tests.physical.oracles import entropy, mean, region_m2, true_vector

SMALL = Document(Recipe(qubits=10, depth=8, p=0.1, seed=1), chi=None, playhead=Playhead(0, 8))


@pytest.fixture
def tab(screen):
    screen.click("Physical")
    yield screen.page.locator('[data-slot="physical"]')
    screen.type("Region", "")
    screen.click("S₂", "Effective")


def tile(tab, name):
    return tab.locator(f'[data-tile="{name}"] strong')


def wait_for(tab):
    tab.locator('[aria-busy="false"]').wait_for()


def test_the_tab_shows_the_dense_vectors_figures(screen, tab):
    screen.show(SMALL)
    screen.click("S₁")
    screen.type("Region", "2-4, 7")
    expect(tile(tab, "magic")).to_have_text(re.compile(r"\d"))
    wait_for(tab)
    vector, region, plot = true_vector(run_of(SMALL)), [2, 3, 4, 7], Plot(tab)
    assert entropy(vector, region, 1) == rounded(tile(tab, "entropy").inner_text())
    assert region_m2(vector, region) == rounded(tile(tab, "magic").inner_text())
    expected = [entropy(vector, range(cut), 1) for cut in range(11)]
    assert plot.column("physical", "y") == pytest.approx(expected, abs=1e-9)
    cut = next(cut for cut, bits in enumerate(expected) if 0.1 < bits % 1 < 0.9)
    plot.hover(cut - 0.5)
    expect(plot.readout).to_contain_text(f"Cut {cut - 1} | {cut}: S₁ = {expected[cut]:.3f} (exact)")
    for qubit in range(10):
        words = tab.locator(f'[data-bloch="{qubit}"]').get_attribute("data-tip").replace("−", "-")
        means = [mean(vector, Pauli(letter, (qubit,))) for letter in "XYZ"]
        assert means == [rounded(shown) for shown in re.findall(r"= (-?[\d.]+)", words)]
    expect(screen.plot.locator(".region rect")).to_have_count(2)

    screen.show(replace(SMALL, playhead=Playhead(0, 0)))
    expect(tile(tab, "entropy")).to_have_text("0")
    expect(tile(tab, "logicals")).to_have_text("8")


def test_a_dragged_region_arrives_and_a_bad_one_is_explained(screen, tab):
    screen.show(SMALL)
    left = screen.plot.bounding_box()["x"] + 20
    screen.drag(*((left, screen.place(1, qubit)[1]) for qubit in (1, 3)))
    field = tab.get_by_role("textbox", name="Region")
    expect(field).to_have_value("1-3")
    screen.type("Region", "1-30")
    expect(tab.get_by_role("alert")).to_have_text("There is no qubit 30: the qubits are 0 to 9.")
    expect(field).to_have_value("1-30")
    screen.click("Clear the region")
    expect(field).to_have_value("")
    expect(screen.plot.locator(".region rect")).to_have_count(0)


def test_a_saved_drawing_of_a_few_qubits_says_how_far_to_trust_it(screen, tab):
    for chi, region, words in ((None, "2", "Qubit 2: exact"), (1, "2,3", "Qubits 2, 3: truncated")):
        screen.show(replace(SMALL, chi=chi))
        screen.type("Region", region)
        screen.click("Enlarge the State card")
        expect(tab.locator(".textbook .drawing")).to_have_attribute("data-caption", words)
        _, path = screen.download(lambda: screen.click("Save this figure as SVG"))
        screen.press("Escape")
        assert ElementTree.parse(path).findall("{*}text")[-1].text == words


def test_it_copes_with_a_thousand_qubits(screen, tab):
    recipe = Recipe(qubits=1000, depth=6, p=0.1, t_rate=0.003, initial="zero", seed=1)
    screen.show(Document(recipe, chi=4, playhead=Playhead(0, 6)))
    screen.type("Region", "400-599")
    expect(tab.locator('[data-bloch="500"]')).to_be_visible()
    expect(tile(tab, "logicals")).to_be_visible()
    wait_for(tab)
    plot = Plot(tab)
    assert len(plot.column("physical", "y")) == 1001
    screen.page.mouse.click(*plot.point(900))
    expect(tab.locator('[data-bloch="900"]')).to_be_visible()
    tab.get_by_role("slider").press("End")
    expect(tab.locator('[data-bloch="999"]')).to_be_visible()
    tab.get_by_role("slider").blur()
