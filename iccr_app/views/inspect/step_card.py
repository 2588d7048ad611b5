"""The Step card: one iteration of ICCR, stage by stage, with what it did to the magic."""

from html import escape, unescape
from typing import Any, ClassVar

import param

from iccr_app.models.figures.narration import (
    ALGORITHM,
    Line,
    chance,
    factors,
    narrate,
    narrate_all,
    narrate_gadget,
    operation_words,
    stage_names,
    state_line,
    summary,
)
from iccr_app.models.figures.origin import origins, part_words
from iccr_app.models.figures.readings import CERTAIN, Reading
from iccr_app.models.figures.snapshot import Snapshot
from iccr_app.models.figures.tracing import read_chain
from iccr_app.models.sampling import BackgroundJob
from iccr_app.models.workbench import Workbench
from iccr_app.views.base.card import follow
from iccr_app.views.base.markup import button, term, tip
from iccr_app.views.base.view import styles
from iccr_app.views.inspect.controls import PADDING
from iccr_app.views.inspect.drawing import text_width
from iccr_app.views.inspect.inspector import Inspector
from iccr_app.views.inspect.stages import draw_all_stages, draw_gadget, draw_stage, draw_state
from iccr_app.views.inspect.tiles import draw_tiles
from iccr_engine import Measure, Rotation, Step
from iccr_engine.frame import Effect

# Pixels, as in step.css: everything but the drawing, in each layout.
_AROUND_DRAWING = {"tall": 306, "compact": 267, "wide": 267}
_SHORT_CARD = 420
_WIDE_CARD = 820
_LONGEST_TIP = 120


def _string(step: Step, width: float) -> str:
    """P as a row of chips. Those that drop out are the first to make room."""
    letters, support = factors(step.pulled), set(step.support)
    chip = 21 + 5 * len(str(max(letters, default=0)))
    sign = "+−"[step.pulled.sign.real < 0]
    rest = f" = {sign}1" * (bool(letters) and not support)
    width -= 8 * len(rest)
    room = int((width - 42) // chip)
    if len(letters) > room:
        room = int((width - 108) // chip)
    ranked = sorted(letters, key=lambda qubit: (qubit != step.target, qubit not in support))
    chips = [
        f'<span class="chip {letters[q] if q in support else "dropped"}"'
        f"{'' if q in support else term('simplify')}>{letters[q]}<sub>{q}</sub></span>"
        for q in sorted(ranked[:room])
    ]
    if len(letters) > room:
        whole = " ".join(
            f"{letter}{qubit}" for qubit, letter in list(letters.items())[:_LONGEST_TIP]
        )
        more = tip(whole + " …" * (len(letters) > _LONGEST_TIP))
        chips.append(f'<span class="note" tabindex="0"{more}>+{len(letters) - room:,} more</span>')
    start = f"<span{term('P')}>P = {sign}</span>"
    return f'<p class="string">{start}{"".join(chips) or "1"}<span>{rest}</span></p>'


def _lines(lines: list[Line]) -> str:
    items = (
        f"<li><b{tip(ALGORITHM[number])}>{number}</b><span{term(name)}>{escape(words)}</span></li>"
        for number, words, name in lines
    )
    source = tip("Numbered as the lines of Algorithm 1 in arXiv:2405.06054.")
    return (
        f'<div class="algorithm"><span{source}>Algorithm 1</span>'
        f'<ol class="lines" aria-label="Lines of Algorithm 1">{"".join(items)}</ol></div>'
    )


def _places(snapshot: Snapshot, step: Step) -> list[str]:
    """What the step is and where it stands, as HTML, from the fullest wording to the shortest."""
    plain = [f"{operation_words(step, brief)}, layer {step.layer:,}" for brief in (False, True)]
    if not (found := origins(snapshot.run, snapshot.index)):
        return plain
    outer, inner = found[0], found[-1]
    line = f", line {outer.line:,}" if outer.line else ""
    if len(inner.steps) == 1:
        return [words + line for words in plain] + plain[-1:]
    within = f" in <code>{escape(outer.gate.name)}</code>" if outer is not inner else ""
    part, gate = part_words(snapshot.run, snapshot.index, inner), inner.gate
    names = ((gate.label, within), (gate.label, ""), (gate.name, ""))
    return [f"{part} of <code>{escape(name)}</code>{more}{line}" for name, more in names]


def _text_of(html: str) -> str:
    return unescape(html.replace("<code>", "").replace("</code>", ""))


def _footer(snapshot: Snapshot, step: Step, gadget: bool) -> str:
    if step.effect == Effect.SKIPPED:
        words, action = "Skipped, so there is no outcome", ""
    elif step.outcome is None:
        words = "A rotation has no outcome"
        if "<code>" in _places(snapshot, step)[0]:  # The heading names the whole gate instead.
            words = f"{operation_words(step)}, layer {step.layer:,}"
            words = words[0].upper() + words[1:]
        action = button("Show gadget", "gadget", pressed=gadget, more=term("gadget"))
    else:
        forced = "Forced outcome" if step.key in dict(snapshot.document.forced) else "Outcome"
        postselects = getattr(step.operation, "postselect", None) is not None
        if postselects and not snapshot.run.log.misread[step.index]:
            forced = "Postselected outcome"
        words = f"{forced} {step.outcome}, probability {chance(step.probability)}"
        if isinstance(step.operation, Measure) and snapshot.run.log.misread[step.index]:
            words += f", misread as {1 - step.outcome}"
        flips = not postselects and step.probability < CERTAIN
        action = button("Flip outcome <kbd>F</kbd>", "flip", more=term("flip")) * flips
    return f"<footer><span data-outcome{term('outcome')}>{words}</span>{action}</footer>"


def _between_steps(snapshot: Snapshot) -> Line:
    if not snapshot.steps:
        words = "No steps yet: place a measurement or a T gate."
    elif snapshot.index < snapshot.steps_done:
        layer = snapshot.figures.layers[snapshot.index]
        words = f"Press → for step {snapshot.index + 1:,}, in layer {layer:,}."
    elif snapshot.index < snapshot.steps:
        words = "The run has got this far."
    else:
        words = "Every step is done. Press ← to go back."
    return Line("–", words, "step")


def _stage_buttons(step: Step, chosen: int | None) -> str:
    buttons = (
        button(
            f"{'abcd'[stage]} {name}",
            "stage",
            stage,
            pressed=stage == chosen,
            more=term("stage", f"Key {stage + 1}"),
        )
        for stage, name in enumerate(stage_names(step))
    )
    return f'<div class="tabs stages" role="group" aria-label="Stage">{"".join(buttons)}</div>'


class StepCard(Inspector):
    """The step at the playhead, stage by stage. Enlarged, it shows all four stages in a row."""

    gadget = param.Boolean(False, doc="Draws a rotation's gadget, until a stage is chosen.")

    name_on_page = "Step"
    size_alone = None, 470
    keys_alone = (
        *Inspector.keys_alone,
        ("F", "flip", ""),
        *((f"{k + 1}", "stage", k) for k in range(4)),
    )
    _stylesheets: ClassVar[list[Any]] = styles(__file__, "inspect.css", "step.css")

    def __init__(self, workbench: Workbench, **params: Any) -> None:
        super().__init__(workbench, **params)
        self.box = (410, 470)
        self.actions |= {"stage": self._choose_stage, "flip": workbench.flip}
        follow(workbench, "document", self._follow_stage)
        # A long run's curve skips some steps, and samples where an exact figure takes seconds.
        self._late: dict[bool, BackgroundJob[list[Reading]]] = {
            hurried: BackgroundJob(workbench.worker, self.refresh) for hurried in (True, False)
        }

    def _choose_stage(self, stage: int) -> None:
        self.gadget = False
        self.workbench.set_stage(stage)

    def _follow_stage(self, event: Any) -> None:
        if event.old.playhead.stage != event.new.playhead.stage:
            self.gadget = False

    def render(self, snapshot: Snapshot) -> str:
        step, width = snapshot.step, max(self.box[0] - 2 * PADDING, 280)
        layout = "compact" if self.box[1] < _SHORT_CARD else "tall"
        layout = "wide" if self.enlarged and self.box[0] >= _WIDE_CARD else layout
        height = max(self.box[1] - _AROUND_DRAWING[layout], 80)
        title = f"Step {snapshot.index:,} of {snapshot.steps:,}"
        if step is None:
            places = [f"end of layer {snapshot.layer:,}" if snapshot.layer else "the start"]
            parts = [
                '<p class="summary">The state is a Clifford U on a simpler state.</p>',
                f'<p class="string"{term("physical state")}>|Ψ⟩ = U (|0…0⟩ ⊗ |Φ⟩)</p>',
                draw_state(snapshot.state, width, height + 62 * (layout != "wide")),
                _lines([state_line(snapshot.state), _between_steps(snapshot)]),
                f'<div class="results">{self._tiles(snapshot)}</div>',
            ]
        else:
            places = _places(snapshot, step)
            parts = self._step(snapshot, step, layout == "wide", width, height)
        room = width - 26 - text_width(title, 15)
        place = next((p for p in places if text_width(_text_of(p), 11.5) <= room), places[-1])
        head = f'<span class="note place"{tip(_text_of(places[0]))}>{place}</span>'
        return self.frame(
            snapshot, f'<h2 aria-live="polite">{title}</h2>', head, parts, f"step {layout}"
        )

    def _step(
        self, snapshot: Snapshot, step: Step, wide: bool, width: float, height: float
    ) -> list[str]:
        stage, settings = snapshot.stage, snapshot.run.settings
        chi, ties = settings.chi, settings.ties
        turned = isinstance(step.operation, Rotation) and step.effect != Effect.SKIPPED
        if gadget := turned and self.gadget:
            drawing, lines = draw_gadget(step, width, height), narrate_gadget()
        elif wide:
            drawing, lines = draw_all_stages(step, width, height), narrate_all(step, chi, ties)
        else:
            drawing, lines = draw_stage(step, stage, width, height), narrate(step, stage, chi, ties)
        return [
            f'<p class="summary">{summary(step)}</p>',
            _stage_buttons(step, None if gadget else stage) * (not wide),
            _string(step, width),
            drawing,
            _lines(lines),
            f'<div class="results">{self._tiles(snapshot)}{_footer(snapshot, step, gadget)}</div>',
        ]

    def _tiles(self, snapshot: Snapshot) -> str:
        step, curve = snapshot.step, snapshot.figures.curve
        chains = [step.before.chain, step.after.chain] if step else [snapshot.state.chain]
        steps = range(snapshot.index - len(chains) + 1, snapshot.index + 1)
        readings = [reading for k in steps if (reading := curve.reading(k))]
        qubits, renyi = snapshot.circuit.qubits, snapshot.figures.renyi

        def late(hurried: bool) -> list[Reading] | None:
            return self._late[hurried].ask_once(
                None if snapshot.running else (chains, renyi),
                lambda: [read_chain(chain, qubits, renyi, hurried) for chain in chains],
            )

        if len(readings) < len(chains):
            readings = late(hurried=True) or []
        if any(reading.provisional for reading in readings):
            readings = late(hurried=False) or readings
        return draw_tiles(snapshot, readings, [len(chain) for chain in chains])
