"""The live half of a lesson's page: which view each name stands for, and their layout."""

from collections.abc import Callable
from functools import partial

from iccr_app.models.figures.snapshot import Snapshot
from iccr_app.models.lessons.lesson import Scene
from iccr_app.models.workbench import Workbench
from iccr_app.views.base.view import View, styles
from iccr_app.views.canvas import CircuitCard
from iccr_app.views.controls.transport import Transport
from iccr_app.views.inspect import MagicCard, StateCard, StepCard, TableauCard
from iccr_app.views.lessons.bloch import BlochCard
from iccr_app.views.lessons.comparison import BondsCard, PriceCard, ResourcesCard
from iccr_app.views.lessons.puzzle import PuzzleCard
from iccr_app.views.lessons.rate import RateSlider, TransitionCard
from iccr_app.views.lessons.shots import ShotsCard
from iccr_app.views.lessons.spectrum import SpectrumCard


def _transport(workbench: Workbench) -> Transport:
    """A circuit with no steps moves by layer: a phone has no Shift, and no room for the menu."""
    transport = Transport(workbench)

    def choose_unit(before: Snapshot | None, now: Snapshot | None) -> None:
        if now and (before is None or bool(before.steps) != bool(now.steps)):
            transport.unit = "step" if now.steps else "layer"

    workbench.param.watch(lambda event: choose_unit(event.old, event.new), "snapshot")
    choose_unit(None, workbench.snapshot)
    return transport


_TRIMMED = styles(__file__, "lesson_cards.css")[-1:]
_CARDS: dict[str, Callable[[Workbench], View]] = {
    "transport": _transport,
    "step": partial(StepCard, stylesheets=_TRIMMED),
    "tableau": partial(TableauCard, stylesheets=_TRIMMED),
    "state": partial(StateCard, stylesheets=_TRIMMED),
    "magic": partial(MagicCard, stylesheets=_TRIMMED),
    "bloch": BlochCard,
    "spectrum": SpectrumCard,
    "rate": RateSlider,
    "transition": TransitionCard,
    "bonds": BondsCard,
    "price": PriceCard,
    "resources": ResourcesCard,
    "shots": ShotsCard,
}


def slot_names(scene: Scene) -> list[str]:
    names = [name for row in scene.rows for name in row]
    return names + ["transport"] * ("circuit" in names)


def build_view(name: str, scene: Scene, workbench: Workbench) -> View:
    if name == "circuit":
        return CircuitCard(
            workbench, scene.tools, text=False, show_reach=scene.reach, stylesheets=_TRIMMED
        )
    if name == "puzzle":
        return PuzzleCard(workbench, scene.document)
    return _CARDS[name](workbench)


def _card(name: str) -> str:
    transport = '<div data-slot="transport"></div>' * (name == "circuit")
    slot = f'<div data-slot="{name}"></div>'
    return f'<div class="card {name}" data-key="{name}">{slot}{transport}</div>'


def stage_html(scene: Scene) -> str:
    rows = "".join(f'<div class="row">{"".join(map(_card, row))}</div>' for row in scene.rows)
    return f'<div class="stage" data-key="stage">{rows}</div>'
