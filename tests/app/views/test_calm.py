"""What the screen leaves out until it applies, and what it says in plain words."""

import re

import pytest

from iccr_app.models.workbench import Workbench
from iccr_app.views.controls.sidebar_fields import method_fields
from iccr_app.views.inspect import MagicCard, StepCard
from iccr_engine.formats import Document, Imported, Playhead
from tests.app.runs import LOSSY, small
from tests.browser.cards import acted

BOX = (410, 470)


def step_card(text, step):
    workbench = Workbench(Document(Imported(text), playhead=Playhead(step)))
    return acted(StepCard, workbench, BOX).html


@pytest.mark.parametrize(
    ("text", "step", "sentence", "flips"),
    [
        ("M 0", 1, "The outcome was certain, and the magic stays.", False),
        ("H 0\nM 0", 1, "The outcome is a coin toss, and the magic stays.", True),
        ("T 0", 1, "This T gate leaves the state as it was.", False),
        ("H 0\nT 0", 1, "This T gate adds a magic qubit.", False),
        ("H 0\nT 0\nH 0\nT_DAG 0", 2, "This T† gate acts on magic qubits only.", False),
        ("H 0\nT 0\nMX 0", 2, "This measurement uses up a magic qubit.", True),
    ],
)
def test_the_step_card_opens_with_a_plain_sentence(text, step, sentence, flips):
    html = step_card(text, step)
    assert re.search(r"</header><p[^>]*>([^<]*)", html)[1] == sentence
    assert ("Flip outcome" in html) == flips


def test_between_steps_there_is_no_stage_to_choose():
    assert 'data-action="stage"' in step_card("H 0\nM 0", 1)
    assert 'data-action="stage"' not in step_card("H 0\nM 0", 0)


@pytest.mark.parametrize(("chi", "panels"), [(None, ("magic",)), (1, ("magic", "fidelity"))])
def test_only_a_truncated_run_has_a_strip_for_the_fidelity(chi, panels):
    chart = acted(MagicCard, Workbench(small(LOSSY, 8, chi=chi)), BOX).shown_chart
    assert chart.options[-1] == panels and ("ln F" in chart.label) == bool(chi)
    assert len(chart.values["panels"]["rows"]) == len(panels)


def test_the_closed_more_menu_says_what_is_set_in_it():
    assert 'data-key="set"' not in method_fields(Document(), None)
    menu, note = method_fields(Document(renyi=3, refine=True), None).split('data-key="set"')
    assert 'id="renyi"' in menu and 'id="refine"' in menu
    assert note.startswith(">Rényi index 3 · refine: medium<")
