"""No card clips, overlaps or leaves a control unnamed, for any kind of run, step or tab."""

from dataclasses import replace
from pathlib import Path

import pytest

import iccr_app
from iccr_app.assets import ASSETS
from iccr_app.models.figures import tracing
from iccr_app.models.workbench import Workbench
from iccr_app.views.inspect import MagicCard, StateCard, StepCard, TableauCard
from iccr_engine.circuits.edits import Recipe
from iccr_engine.formats.document import Document, Imported
from iccr_engine.frame.effects import Effect
from tests.app import runs
from tests.browser import cards

ENLARGED = (928, 568)
VIEWS = {
    StepCard: [()],
    TableauCard: [(), [("reading", "stabilizers")], [("letters", "")]],
    StateCard: [(), [("tab", "depth")], [("tab", "depth"), ("quantity", "entropies")]],
    MagicCard: [
        (),
        [(name, "") for name in ("per_qubit", "log_magic", "log_layers")],
        [("tab", "log"), ("sort", "loss")],
        [("tab", "convergence")],
    ],
}
DOCUMENTS = {
    "empty": runs.EMPTY,
    "no layers": Document(Recipe(qubits=3, depth=0)),
    "no qubits": Document(Imported("")),
    "no magic": runs.NO_MAGIC,
    "1": Document(Recipe(qubits=1, depth=6, p=0.5, t_rate=0.5)),
    "2": Document(Recipe(qubits=2, p=0.2), compare="chi"),
    "12": runs.LOSSY,
    "refined": replace(runs.LOSSY, refine=True, compare="chi", renyi=0.5),
    "64": replace(runs.SAMPLED, chi=4, compare="chi"),
    "1000": Document(Recipe(qubits=1000, depth=12, p=0.1, geometry="ring"), chi=2),
}


def assert_flawless(page, drawings):
    cards.mount(page, list(drawings.values()))
    found = dict(zip(drawings, cards.flaws(page), strict=True))
    assert {name: flaws for name, flaws in found.items() if flaws} == {}


@pytest.mark.parametrize("name", DOCUMENTS)
def test_every_view_of_a_run(page, name, monkeypatch):
    if name in ("64", "1000"):
        monkeypatch.setattr(tracing, "MAX_READINGS", 2)
    workbench = Workbench(DOCUMENTS[name])
    workbench.jump([0, *runs.steps_with(workbench, Effect.PROJECTED)][-1] or 1)
    drawings = {}
    for kind, views in VIEWS.items():
        for i, actions in enumerate(views):
            for window, boxes in cards.BOXES.items():
                drawings[kind, i, window] = cards.drawn(kind, workbench, boxes[kind], *actions)
        drawings[kind, "enlarged"] = cards.drawn(kind, workbench, ENLARGED, ("enlarged", "1"))
    assert_flawless(page, drawings)


def test_the_most_curves_that_can_be_drawn_at_once(page):
    workbench = Workbench(runs.LOSSY)
    for p in (0.1, 0.12, 0.2, 0.25):
        workbench.pin()
        workbench.change_recipe(p=p)
    workbench.change(compare="chi")
    workbench.jump(runs.steps_with(workbench, Effect.PROJECTED)[0])
    workbench.flip()
    sizes = cards.BOXES.items()
    assert_flawless(
        page, {k: cards.drawn(MagicCard, workbench, box[MagicCard]) for k, box in sizes}
    )


@pytest.mark.parametrize("name", ["LOSSY", "DOPED", "ODDITIES", "PRODUCTS"])
def test_every_stage_of_every_kind_of_step(page, name):
    workbench, drawings = Workbench(getattr(runs, name)), {}
    for step in {k for effect in Effect for k in runs.steps_with(workbench, effect)[-2:]}:
        workbench.jump(step)
        small = cards.BOXES[1280][StepCard]
        for stage in range(4):
            workbench.set_stage(stage)
            drawings[step, stage] = cards.drawn(StepCard, workbench, small)
        drawings[step, "gadget"] = cards.drawn(StepCard, workbench, small, ("gadget", ""))
        drawings[step, "all"] = cards.drawn(StepCard, workbench, ENLARGED, ("enlarged", "1"))
    assert_flawless(page, drawings)


def test_no_sign_in_the_app_is_left_to_the_fonts_of_the_system(page):
    code = Path(iccr_app.__file__).parent
    files = [*code.glob("views/**/*.py"), *code.glob("models/**/*.py")]
    files += [path for kind in ("toml", "js", "md") for path in ASSETS.rglob(f"*.{kind}")]
    signs = {sign for path in files for sign in path.read_text(encoding="utf-8")}
    cards.mount(page, [])
    page.evaluate(
        "text => { document.body.style.font = '13px var(--font)'; document.body.append(text) }",
        " ".join(f"X{sign}" for sign in sorted(signs)),
    )
    devtools = page.context.new_cdp_session(page)
    root = devtools.send("DOM.getDocument")["root"]["nodeId"]
    devtools.send("CSS.enable")
    body = devtools.send("DOM.querySelector", {"nodeId": root, "selector": "body"})
    fonts = devtools.send("CSS.getPlatformFontsForNode", body)["fonts"]
    assert fonts and [font for font in fonts if not font["isCustomFont"]] == []


def test_the_search_for_flaws_finds_a_card_that_is_too_small(page):
    html, css, _ = cards.drawn(StepCard, runs.at(runs.LOSSY, 10), (411, 468))
    cards.mount(page, [(html, css, (240, 300))])
    assert any("clipped" in flaw for flaw in cards.flaws(page)[0])
