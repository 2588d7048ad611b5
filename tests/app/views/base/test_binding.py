"""What the browser can reach, and that no card keeps a stale drawing."""

import json
import re

import pytest

from iccr_app.models.workbench import Workbench
from iccr_app.views.canvas import CircuitCard
from iccr_app.views.controls.transport import Transport
from iccr_app.views.inspect import MagicCard, StateCard, StepCard, TableauCard

CARDS = (CircuitCard, Transport, StepCard, TableauCard, StateCard, MagicCard)


@pytest.fixture(autouse=True)
def no_rendered_charts(monkeypatch):
    monkeypatch.setattr("iccr_app.views.charts.views.shared_frame", lambda *_: None)


def placed(kind, workbench=None, **options):
    card = kind(workbench or Workbench(), **options)
    card.on_placed()
    return card


def send(card, action, value=None):
    card._handle_msg({"action": action, "value": value, "count": 1})


def test_a_control_sets_its_parameter_and_the_parameter_draws_its_control():
    card = placed(MagicCard)
    for action, value in (("tab", "log"), ("qubit", " 3 "), ("per_qubit", "")):
        send(card, action, value)
    assert (card.tab, card.qubit, card.per_qubit) == ("log", 3, True)
    card.qubit = 5
    assert 'value="5" placeholder="any" data-action="qubit"' in card.html
    send(card, "qubit", "")
    assert card.qubit is None
    with pytest.raises(ValueError, match="tab"):
        card.tab = "junk"


@pytest.mark.parametrize(
    ("kind", "action", "value", "words"),
    [
        (MagicCard, "tab", "junk", "must be one of those on offer, not junk"),
        (MagicCard, "layer", "2.5", "The layer must be a whole number, 0 or more, not 2.5"),
        (Transport, "threshold", "nan", "must be a number from 0 to 1, not nan"),
        (Transport, "threshold", "", "not nothing"),
        (Transport, "jump", [1], "cannot take"),
        (CircuitCard, "half_turns", "1e9", "from −1000 to 1000"),
        *((MagicCard, name, "1", "no action") for name in ("width", "sight", "box", "refresh", "")),
        (CircuitCard, "name", "other", "no action"),
    ],
)
def test_a_bad_action_is_explained_and_changes_nothing(kind, action, value, words):
    card = placed(kind)
    before = card.param.values(), card.workbench.document, card.html
    send(card, action, value)
    assert words in card.problem
    assert (card.param.values() | {"first_values": before[0]["first_values"]}) == before[0]
    assert (card.workbench.document, card.html) == before[1:]


@pytest.mark.parametrize("kind", CARDS)
def test_every_control_has_its_action_and_no_option_is_a_property_in_the_browser(kind):
    card = placed(kind)
    assert set(re.findall(r'data-(?:action|point)="([^" ]+)', card.html)) <= set(card.actions)
    assert not card.get_root().data.properties() & set(card.option_names)


def test_tooltips_stop_giving_the_exact_nullity_when_the_comparison_is_turned_off():
    card = placed(CircuitCard)

    def tips(card):
        return [glyph.get("tip") for glyph in json.loads(card.scene)["glyphs"]]

    compared = tips(card)
    card.workbench.change(compare="none")
    assert tips(card) == tips(placed(CircuitCard, card.workbench)) != compared


@pytest.mark.parametrize(
    ("kind", "options"),
    [(kind, {}) for kind in CARDS]
    + [(MagicCard, {"tab": "log"}), (StateCard, {"tab": "depth"}), (StateCard, {"enlarged": True})],
)
def test_a_card_that_followed_the_changes_shows_what_a_new_one_does(kind, options):
    card = placed(kind, **options)
    bench = card.workbench

    def drawing(card):
        values = [card.html, card.shown.get("scene", ""), card.shown.get("chart_values", "")]
        return [re.sub(r'"run":\d+', "", value) for value in values]

    for change in (
        lambda: bench.set_stage(1),
        bench.pin,
        lambda: bench.change(renyi=3),
        lambda: bench.change(compare="none"),
        bench.flip,
        lambda: bench.change(chi=4),
        lambda: bench.jump_to_layer(3),
        bench.unpin,
        bench.undo,
    ):
        change()
        assert drawing(card) == drawing(placed(kind, bench, **options))


def test_a_step_leaves_the_slow_drawings_alone():
    magic = placed(MagicCard)
    circuit = placed(CircuitCard, magic.workbench)
    chart, kept = magic.shown_chart, circuit._kept[CircuitCard._scene.__wrapped__][1]
    magic.workbench.move(1)
    assert magic.shown_chart is chart
    assert circuit._kept[CircuitCard._scene.__wrapped__][1] is kept
