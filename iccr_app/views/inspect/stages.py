"""The four stages of a step as circuit diagrams, after the paper's scheme."""

import math
from typing import assert_never

from iccr_app.models.figures.narration import angle_words, factors, gate_name, is_weak, stage_names
from iccr_app.models.figures.readings import CERTAIN
from iccr_app.views.base.markup import term, tip
from iccr_app.views.inspect.diagram import OTHERS, Diagram, choose_wires, wires_that_fit
from iccr_app.views.inspect.drawing import Box, group, path, rect, svg, text
from iccr_engine import Reset, Rotation, State, Step
from iccr_engine.circuits import Measure
from iccr_engine.frame import Effect

_WIRES_START = 48
_BARS = 76
# Pixels: stage d without its CNOTs, and stages a to c when all four stand in a row.
_LAST_WIDTH = 264
_ROW_WIDTHS = (122, 126, 184)
_ROW_GAP = 16
_POWERS_OF_S = ("", "S", "S²", "S³")
_EXTRA = (
    "Cliffords beyond the paper's. With shortest ties, a CX from each dropped Z changes no state, "
    "and keeps the new stabilizer short. Refining adds gates that leave the magic qubits less "
    "entangled, and absorbing adds those that take hidden stabilizers out of the MPS."
)
_UNDONE = "Undone before V on all but the target, so that those qubits keep their own basis."
_IDLE = (Effect.FIXED, Effect.PHASE, Effect.SKIPPED)


def _ranked(step: Step) -> list[int]:
    """The support, with the target first and then its nearest rivals."""
    overlaps = {candidate.qubit: round(candidate.overlap, 9) for candidate in step.candidates}
    return sorted(step.support, key=lambda qubit: (qubit != step.target, -overlaps.get(qubit, 0)))


def _wires(step: Step, stage: int, width: float, height: float) -> list[int]:
    """Every qubit if there is room; otherwise those that the stage is about."""
    width -= 28 * (isinstance(step.operation, Reset) + bool(len(step.extra_gates)))
    most = min(wires_that_fit(height), max(3, int((width - _LAST_WIDTH) // 14) + 1))
    observed, ranked, pulled = step.observable.qubits, _ranked(step), factors(step.pulled)
    wanted = [*ranked, *pulled, *observed] if stage else [*ranked[:1], *observed, *ranked, *pulled]
    if stage >= 2 and step.effect not in _IDLE:
        wanted = [*ranked, *observed * isinstance(step.operation, Reset)]
    return choose_wires(wanted or [0], most, step.before.qubits)


def _observed(step: Step) -> dict[int, str]:
    return dict(zip(step.observable.qubits, step.observable.letters, strict=True))


def _signed(letters: dict[int, str], sign: float) -> dict[int, str]:
    """The string with its minus sign, if any, on its first letter."""
    return {q: "−" * (sign < 0 and not i) + letter for i, (q, letter) in enumerate(letters.items())}


def _operation(
    diagram: Diagram, step: Step, letters: dict[int, str], name: str, sign: int = 1
) -> None:
    """The projector or the rotation, about a string called `name`."""
    faded = letters.keys() - set(step.support) if name == "P" else ()
    if step.effect == Effect.SKIPPED:
        diagram.string(letters, "gone", "skipped", tip("Its condition did not hold."))
        return
    match op := step.operation:
        case Rotation():
            diagram.string(letters, "rotation", f"exp(−iθ{name}/2)", term("rotation"), faded)
        case Measure() if op.is_weak:
            heading = f"a{'+−'[bool(step.outcome) ^ (sign < 0)]}b{name}"
            diagram.string(letters, "rotation", heading, term("weak measurement"), faded)
        case Measure() | Reset():
            heading = f"(1{'+−'[bool(step.outcome) ^ (sign < 0)]}{name})/2"
            diagram.string(letters, "projector", heading, term("projector"), faded)
        case _:
            assert_never(op)


def _measure(diagram: Diagram, step: Step) -> None:
    letters = _observed(step)
    name = gate_name(step.operation) if isinstance(step.operation, Rotation) else ""
    if name.startswith("T") and step.effect != Effect.SKIPPED:
        return diagram.gates(dict.fromkeys(letters, name), term("T gate"), style="rotation")
    if len(letters) == 1:
        return _operation(diagram, step, letters, step.observable.letters, step.observable.sign)
    return _operation(diagram, step, _signed(letters, step.observable.sign), "O")


def _turns(step: Step) -> dict[int, str]:
    return {qubit: name for qubit, name in step.basis_changes.items() if name != "I"}


def _rotate(diagram: Diagram, step: Step) -> None:
    diagram.gates(_turns(step), term("basis change"), "qᵢ")
    sign = int(step.simplified.sign.real)
    _operation(diagram, step, dict.fromkeys(step.support, "Z"), "∏Z", sign)
    diagram.gates(_turns(step), term("basis change"), "qᵢ†")


def _replace(diagram: Diagram, step: Step, target: int) -> None:
    """`step.gates`, in order."""
    turns = _turns(step)
    others = {qubit: name for qubit, name in turns.items() if qubit != target}
    diagram.gates(others, term("basis change", _UNDONE), "qᵢ")
    first = len(diagram.columns)
    if str(step.cascade).startswith("X"):
        diagram.gates({target: "X"}, tip("The Z string came out −1, so the parity is odd."))
    diagram.cnots([qubit for qubit in step.support if qubit != target], target)
    if step.q:
        diagram.gates({target: _POWERS_OF_S[step.q]}, term("q*", f"S to the power q* = {step.q}."))
    diagram.outline(first, "V", term("cascade"))
    diagram.gates(turns, term("basis change"), "qᵢ†")


def _control(diagram: Diagram, step: Step, target: int) -> None:
    rest = {q: letter for q, letter in factors(step.simplified).items() if q != target}
    more = tip("The rest of the string, R, applied when the new magic qubit is 1. A Clifford.")
    diagram.linked(rest, more, "R", target)
    if step.simplified.sign.real < 0:
        diagram.gates({target: "Z"}, tip("The minus sign of R, controlled on this qubit."))


def _split(diagram: Diagram, step: Step) -> None:
    letters = factors(step.simplified)
    if (target := step.target) is None:
        operator = "a + sbP" if is_weak(step) else "cos(θ/2) − i sin(θ/2) P"
        more = tip(f"{operator}: a sum of two strings, so an MPO of bond dimension 2.")
        diagram.linked(letters, more, "MPO")
        return
    _control(diagram, step, target)
    if is_weak(step):
        _operation(diagram, step, {target: letters[target]}, letters[target])
    else:
        diagram.string({target: letters[target]}, "rotation", "by θ", term("rotation"))
    _control(diagram, step, target)


def _before_frame(diagram: Diagram, step: Step, stage: int) -> None:
    if stage == 1:
        _operation(diagram, step, _signed(factors(step.pulled), step.pulled.sign.real), "P")
    elif step.effect in _IDLE:
        words = "skipped" if step.effect == Effect.SKIPPED else "dropped"
        more = tip("It does nothing to the state, so it leaves the circuit.")
        diagram.string(dict.fromkeys(factors(step.pulled), ""), "gone", words, more)
    elif stage == 2:
        (_split if step.operation.may_add_magic else _rotate)(diagram, step)
    else:
        if len(step.extra_gates):
            diagram.block("C", tip(_EXTRA), style="brick")
        if step.target is not None:
            (_control if step.effect == Effect.INJECTED else _replace)(diagram, step, step.target)


def _candidate_bars(diagram: Diagram, step: Step, left: float) -> list[str]:
    parts = [diagram.heading(left + _BARS / 2, "overlap", term("target overlap"))]
    rest = [candidate.overlap for candidate in step.candidates if candidate.qubit not in diagram.y]
    for qubit, q, overlap in step.candidates:
        if (y := diagram.y.get(qubit)) is None:
            continue
        won = qubit == step.target
        style = ("magic" if step.effect == Effect.PROJECTED else "stabilizer") if won else "rival"
        bar = [
            rect(Box(left, y - 5, 40, 10), "well", 2),
            rect(Box(left, y - 5, 40 * overlap, 10), style, 2),
            text(left + _BARS, y, f"{overlap:.3f}", "bold end" if won else "end"),
        ]
        words = f"Effective qubit {qubit}: overlap {overlap:.6f} at q = {q}" + ", the target" * won
        parts.append(group(bar, f' data-candidate="{qubit}"' + term("target overlap", words)))
    if rest:
        y, wide = diagram.y[OTHERS], 40 / max(len(rest), 4)
        bars = "".join(
            f"M{left + i * wide:.2f} {y + 7:.1f}v{-14 * overlap:.1f}h{0.8 * wide:.2f}V{y + 7:.1f}z"
            for i, overlap in enumerate(rest)
        )
        words = f"The other candidates: {len(rest):,}, from {min(rest):.3f} to {max(rest):.3f}."
        best = f"≤{math.ceil(100 * max(rest) - 1e-7) / 100:.2f}"
        shapes = [path(bars, "rival"), text(left + _BARS, y, best, "muted end")]
        parts.append(group(shapes, tip(words)))
    return parts


def _stage(step: Step, stage: int, wires: list[int], width: float, height: float) -> list[str]:
    diagram = Diagram(wires, height)
    if stage:
        _before_frame(diagram, step, stage)
    diagram.block("U", term("frame"))
    if not stage:
        _measure(diagram, step)
    if isinstance(reset := step.operation, Reset) and step.outcome:
        diagram.gates({reset.qubit: reset.correction.letters}, term("reset"), "reset")
    has_bars = stage == 3 and bool(step.candidates)
    parts = diagram.draw(_WIRES_START, width - (_BARS + 6) * has_bars)
    if stage < 3 or step.effect in _IDLE:
        parts += diagram.starts(step.before, "|Ψ₀⟩")
    else:
        changed = step.support if step.target is None else [step.target]
        parts += diagram.starts(step.after, "|Ψ′⟩", changed)
    return parts + (_candidate_bars(diagram, step, width - _BARS) if has_bars else [])


def draw_stage(step: Step, stage: int, width: float, height: float) -> str:
    parts = _stage(step, stage, _wires(step, stage, width, height), width, height)
    return svg("Step", f"Stage {'abcd'[stage]} as a circuit diagram", width, height, parts)


def draw_all_stages(step: Step, width: float, height: float) -> str:
    """The stages in a row, as in the paper's figure."""
    room = width - sum(_ROW_WIDTHS) - 3 * _ROW_GAP
    spare = max(room - _LAST_WIDTH - 14 * len(step.support), 0) / 4
    widths = [*(wide + spare for wide in _ROW_WIDTHS), room - 3 * spare]
    signs = "=", "=", "≈" if step.fidelity < 1 else "∝" if step.probability < CERTAIN else "="
    parts, left, top = [], 0.0, 20
    wires = _wires(step, 0, room, height - top)
    for stage, (name, wide) in enumerate(zip(stage_names(step), widths, strict=True)):
        title = text(0, 7 - top, f"({'abcd'[stage]}) {name}", "bold start", term("stage"))
        panel = [title, *_stage(step, stage, wires, wide, height - top)]
        parts.append(group(panel, f' transform="translate({left:.0f} {top})"'))
        if stage < 3:
            parts.append(text(left + wide + 10, (height + top + 12) / 2, signs[stage], "large"))
        left += wide + _ROW_GAP
    return svg("Step", "The four stages as circuit diagrams", width, height, parts)


def draw_gadget(step: Step, width: float, height: float) -> str:
    """The rotation as a measurement of an ancilla, and that measurement pulled back."""
    gadget, rotation = step.gadget, step.operation
    assert gadget is not None and isinstance(rotation, Rotation)
    ancilla, observed = gadget.ancilla, _observed(step)
    wires = choose_wires([*observed, *_ranked(step)], wires_that_fit(height) - 1, ancilla)
    circuit, pulled = (Diagram([*wires, ancilla], height) for _ in range(2))
    string = _signed(factors(gadget.string), gadget.string.sign.real)
    pulled.string(string, "projector", "(1+P⊗Z)/2", term("projector"))
    for diagram in (circuit, pulled):
        diagram.block("U", term("frame"), wires)
        if set(observed.values()) == {"Z"} and step.observable.sign > 0:
            diagram.cnots(observed, ancilla, term("gadget"))
        else:
            more = term("gadget", f"Flips the ancilla when {step.observable} is −1.")
            diagram.linked({**observed, ancilla: "⊕"}, more, "")
    circuit.string({ancilla: "Z"}, "projector", "(1+Z)/2", term("gadget"))
    middle = (_WIRES_START + width) / 2
    ket = "|T⟩" if gate_name(rotation) == "T" and rotation.angle > 0 else "|θ⟩"
    words = f"The ancilla starts in (|0⟩ + exp(iθ)|1⟩)/√2, with θ = {angle_words(rotation.angle)}."
    parts = [
        *circuit.draw(_WIRES_START, middle - 12),
        *pulled.draw(middle + 12, width),
        *circuit.starts(step.before, "|Ψ₀⟩"),
        text(22, circuit.y[ancilla], "A", "muted end", term("ancilla")),
        text(36, circuit.y[ancilla], ket, "magic bold", tip(words)),
        text(middle, (circuit.top + circuit.bottom) / 2, "=", "large"),
    ]
    return svg("Step", "The gadget, before and after it is pulled back", width, height, parts)


def draw_state(state: State, width: float, height: float) -> str:
    """The form in which a state is held between steps."""
    wires = choose_wires(range(state.qubits), wires_that_fit(height), state.qubits)
    if not wires:
        return svg("Step", "A state of no qubits", width, height, [])
    diagram = Diagram(wires, height)
    diagram.block("U", term("frame"))
    parts = [*diagram.draw(_WIRES_START, width - 40), *diagram.starts(state)]
    parts.append(text(width - 18, (diagram.top + diagram.bottom) / 2, "|Ψ⟩", "large", term("Ψ")))
    return svg("Step", "The frame U acting on the effective state", width, height, parts)
