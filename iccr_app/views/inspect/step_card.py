"""The Step card: one iteration of ICCR, stage by stage, with what it did to the magic."""

import math
from collections.abc import Generator
from functools import partial
from html import escape
from typing import Any, ClassVar

from iccr_app.models.curves import Reading, short, sre_symbol
from iccr_app.models.narration import (
    Line,
    factors,
    narrate,
    narrate_gadget,
    operation_words,
    share,
    state_line,
)
from iccr_app.models.snapshot import Snapshot
from iccr_app.models.tracing import read
from iccr_app.models.workbench import Workbench
from iccr_app.views.html import Card, styles
from iccr_app.views.inspect.controls import PADDING, button, card
from iccr_app.views.inspect.drawing import CHARACTER, term, tip
from iccr_app.views.inspect.stages import draw_gadget, draw_stage, draw_state
from iccr_engine.circuits.operations import Measure, Rotation
from iccr_engine.magic.estimate import Estimate
from iccr_engine.renormalize.chain import Chain
from iccr_engine.renormalize.step import Step

_STAGES = ("Measure", "Pull back", "Rotate", "Replace")
_ROTATION_STAGES = ("Gate", "Pull back", "Split", "Replace")
_PLACES = {
    "In": "The input of Algorithm 1 of the paper.",
    "Out": "The output of Algorithm 1 of the paper.",
    "C": "Appendix C of the paper: the T gadget with its ancilla removed.",
    "–": "No line of Algorithm 1 applies.",
}
# Pixels, as in step.css: everything but the drawing and the lines, in a tall card and a short one.
_FIXED_HEIGHT = {False: 230, True: 197}
_SHORT_CARD = 420
_LINE_HEIGHT = 17
_LONGEST_TIP = 120


def _string(step: Step, width: float) -> str:
    """P as a row of chips. Those that drop out are the first to make room."""
    letters, support = factors(step.pulled), set(step.support)
    chip = 21 + 5 * len(str(max(letters, default=0)))
    room = int((width - 42) // chip)
    if len(letters) > room:
        room = int((width - 100) // chip)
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
    sign = "+−"[step.pulled.sign.real < 0]
    return f'<p class="string"><span{term("P")}>P = {sign}</span>{"".join(chips) or "1"}</p>'


def _lines(lines: list[Line]) -> str:
    items = (
        f"<li><b{tip(_PLACES.get(number, f'Line {number} of Algorithm 1 of the paper.'))}>"
        f"{'App. C' if number == 'C' else number}</b><span{term(name)}>{escape(words)}</span></li>"
        for number, words, name in lines
    )
    return f'<ol class="lines" aria-label="Lines of Algorithm 1">{"".join(items)}</ol>'


def _tile(key: str, label: str, value: str, method: str, more: str, width: float) -> str:
    size = min(16, (width / 3 - 18) / (0.6 * len(value)))
    return (
        f'<div class="tile" data-tile="{key}" tabindex="0"{more}><span>{label}</span>'
        f'<strong style="font-size:{size:.1f}px">{value}</strong><small>{method}</small></div>'
    )


def _spelled(estimates: list[Estimate]) -> str:
    names = ("Before: ", "After: ") if len(estimates) > 1 else ("",)
    return "\n".join(f"{name}{estimate}" for name, estimate in zip(names, estimates, strict=True))


def _nullity_tile(readings: list[Reading], counts: list[int], width: float) -> str:
    counted = "The paper's count: " + " → ".join(map(str, counts))
    if not readings:
        value = " → ".join(f"≤{count}" for count in counts)
        return _tile("nullity", "nullity ν", value, "the paper's count", term("count"), width)
    estimates = [reading.nullity for reading in readings]
    value = " → ".join(estimate.figure.replace(" ", "") for estimate in estimates)
    method = "upper bound" if estimates[-1].bound else "exact"
    if estimates[-1].value != counts[-1]:
        method = f"{method.removeprefix('upper ')}; count {counts[-1]}"
    more = term("nullity", f"{_spelled(estimates)}\n{counted}")
    return _tile("nullity", "nullity ν", value, method, more, width)


def _sre_tile(readings: list[Reading], renyi: float, width: float) -> str:
    label = f"{sre_symbol(renyi)} (bits)"
    if not readings:
        return _tile("sre", label, "…", "computing", term("SRE"), width)
    estimates = [reading.sre for reading in readings]
    error = max(estimate.error for estimate in estimates)
    method = "truncated" if estimates[-1].truncated else "sampled" if error else "exact"
    if error:
        places = max(0, -math.floor(math.log10(error)))
        value = " → ".join(f"{estimate.value:.{places}f}" for estimate in estimates)
        method = f"±{error:.{places}f}, {method}"
    else:
        value = " → ".join(short(estimate, 2) for estimate in estimates)
    return _tile("sre", label, value, method, term("SRE", _spelled(estimates)), width)


def _fidelity_tile(snapshot: Snapshot, width: float) -> str:
    log = snapshot.state.log_fidelity
    total = f"ln F = {log:.3g}".replace("-", "−") if log else "nothing lost yet"
    if snapshot.step is None:
        kept, label, more = math.exp(log), "fidelity F", term("fidelity")
    else:
        kept, label = snapshot.step.fidelity, "fidelity kept fₙ"
        more = term("f_n", f"fₙ = {kept:.10g}")
    return _tile("fidelity", label, share(kept), total, more + " data-lossy" * (kept < 1), width)


def _footer(snapshot: Snapshot, step: Step, gadget: bool) -> str:
    if isinstance(step.operation, Rotation):
        words = "A rotation has no outcome"
        action = button("Show gadget", "gadget", pressed=gadget, more=term("gadget"))
    elif step.outcome is None:
        words, action = "Skipped, so there is no outcome", ""
    else:
        forced = "Forced outcome" if step.key in dict(snapshot.document.forced) else "Outcome"
        words = f"{forced} {step.outcome}, probability {share(step.probability)}"
        if isinstance(step.operation, Measure) and snapshot.run.log.misread[step.index]:
            words += f", misread as {1 - step.outcome}"
        action = button("Flip outcome <kbd>F</kbd>", "flip", more=term("flip"))
    return f"<footer><span data-outcome{term('outcome')}>{words}</span>{action}</footer>"


def _between_steps(snapshot: Snapshot) -> Line:
    if not snapshot.steps:
        words = "No steps: place a measurement or a T gate on the circuit."
    elif snapshot.index < snapshot.steps_done:
        words = f"Press → for step {snapshot.index + 1:,}, in layer {snapshot.figures.layers[snapshot.index]:,}."
    elif snapshot.index < snapshot.steps:
        words = "The run has got this far."
    else:
        words = "Every step is done. Press ← to go back."
    return Line("–", words, "step")


class StepCard(Card):
    measured = True
    _stylesheets: ClassVar[list[Any]] = styles("inspect.css", "step.css")

    def __init__(self, workbench: Workbench, **params: Any) -> None:
        super().__init__(workbench, **params)
        self.box = (410, 470)
        self._gadget = False
        self._asked: tuple[list[Chain], float] | None = None
        self._answer: list[Reading] = []

    def on_action(self, action: str, value: Any) -> None:
        if action == "stage":
            self._gadget = False
            self.workbench.set_stage(int(value))
        elif action == "flip":
            self.workbench.flip()
        elif action == "gadget":
            self._gadget = not self._gadget
        self.refresh()

    def render(self, snapshot: Snapshot) -> str:
        step, width = snapshot.step, max(self.box[0] - 2 * PADDING, 280)
        gadget = self._gadget and step is not None and isinstance(step.operation, Rotation)
        if step is None:
            place = f"end of layer {snapshot.layer:,}" if snapshot.layer else "the start"
            lines = [state_line(snapshot.state), _between_steps(snapshot)]
        else:
            place = f"{operation_words(step)}, layer {step.layer:,}"
            lines = narrate(step, snapshot.stage, snapshot.run.settings.chi)
            lines = narrate_gadget(step) if gadget else lines
        compact = self.box[1] < _SHORT_CARD
        rows = sum(math.ceil(len(line.words) * CHARACTER * 0.95 / (width - 42)) for line in lines)
        height = max(self.box[1] - _FIXED_HEIGHT[compact] - _LINE_HEIGHT * rows, 80)
        if step is None:
            form = f'<p class="string"{term("physical state")}>|Ψ⟩ = U (|0…0⟩ ⊗ |Φ⟩)</p>'
            top, footer = [form, draw_state(snapshot.state, width, height + 30)], ""
        else:
            drawing = draw_gadget if gadget else partial(draw_stage, stage=snapshot.stage)
            top = [_string(step, width), drawing(step, width=width, height=height)]
            footer = _footer(snapshot, step, gadget)
        parts = [self._stages(snapshot, gadget), *top, _lines(lines), self._tiles(snapshot, width)]
        title = f"Step {snapshot.index:,} of {snapshot.steps:,}"
        head = f'<span class="note place"{tip(place)}>{escape(place)}</span>'
        body = card("Step", title, head, [*parts, footer], ' aria-live="polite"')
        return f'<div class="step{" compact" * compact}">{body}</div>'

    def _stages(self, snapshot: Snapshot, gadget: bool) -> str:
        step = snapshot.step
        names = _ROTATION_STAGES if step and isinstance(step.operation, Rotation) else _STAGES
        buttons = (
            button(
                f"{'abcd'[stage]} {name}",
                "stage",
                stage,
                pressed=bool(step) and stage == snapshot.stage and not gadget,
                more=term("stage", f"Key {stage + 1}") if step else " disabled",
            )
            for stage, name in enumerate(names)
        )
        return f'<div class="tabs stages" role="group" aria-label="Stage">{"".join(buttons)}</div>'

    def _tiles(self, snapshot: Snapshot, width: float) -> str:
        step, figures = snapshot.step, snapshot.figures
        chains = [step.before.chain, step.after.chain] if step else [snapshot.state.chain]
        steps = range(snapshot.index - len(chains) + 1, snapshot.index + 1)
        readings = [reading for k in steps if (reading := figures.curve.reading(k))]
        if len(readings) < len(chains):
            readings = self._read_later(snapshot, chains)
        tiles = (
            _nullity_tile(readings, [len(chain) for chain in chains], width),
            _sre_tile(readings, figures.renyi, width),
            _fidelity_tile(snapshot, width),
        )
        return f'<div class="tiles">{"".join(tiles)}</div>'

    def _read_later(self, snapshot: Snapshot, chains: list[Chain]) -> list[Reading]:
        """A long run's curve skips some steps. Their figures follow once the step is drawn."""
        asked = (chains, snapshot.figures.renyi)
        if asked == self._asked:
            return self._answer
        if snapshot.busy and snapshot.layers_done < snapshot.circuit.depth:
            return []
        self._asked, self._answer = asked, []

        def work() -> Generator[None, None, None]:
            readings = []
            for chain in chains:
                readings.append((yield from read(chain, snapshot.circuit.qubits, asked[1])))
            if self._asked is asked:
                self._answer = readings

        worker = self.workbench.worker
        worker.post(partial(worker.submit, self.name, work, lambda _: self.refresh()))
        return []
