"""The four stages of a step as circuit diagrams, after the paper's scheme."""

import math

from iccr_app.models.narration import angle_words, factors, gate_name
from iccr_app.views.inspect.diagram import OTHERS, Diagram, choose_wires, wires_that_fit
from iccr_app.views.inspect.drawing import Box, group, path, rect, svg, term, text, tip
from iccr_engine.circuits.operations import Reset, Rotation
from iccr_engine.renormalize.effects import Effect
from iccr_engine.renormalize.state import State
from iccr_engine.renormalize.step import Step

_WIRES_START = 48
_BARS = 76
_EXTRA = "Further Cliffords, chosen to leave the magic qubits less entangled."


def _room(width: float, height: float) -> int:
    """A wire needs height, and each one adds a CNOT to the width of the cascade."""
    return max(3, min(wires_that_fit(height), int((width - 250) // 14) + 1))


def _ranked(step: Step) -> list[int]:
    """The support, with the target first and then its nearest rivals."""
    overlaps = {candidate.qubit: round(candidate.overlap, 9) for candidate in step.candidates}
    return sorted(step.support, key=lambda qubit: (qubit != step.target, -overlaps.get(qubit, 0)))


def _observed(step: Step) -> dict[int, str]:
    return dict(zip(step.observable.qubits, step.observable.letters, strict=True))


def _operation(
    diagram: Diagram, step: Step, letters: dict[int, str], name: str, sign: int = 1
) -> None:
    """The projector or the rotation, about a string called `name`."""
    faded = letters.keys() - set(step.support) if name == "P" else ()
    if isinstance(step.operation, Rotation):
        heading = "exp(−iθP/2)" if name == "P" else gate_name(step.operation)
        diagram.string(letters, "rotation", heading, term("rotation"), faded)
    elif step.outcome is None:
        diagram.string(letters, "outline", "skipped", tip("Its condition did not hold."))
    else:
        heading = f"(1{'+−'[step.outcome ^ (sign < 0)]}{name})/2"
        diagram.string(letters, "projector", heading, term("projector"), faded)


def _finish(diagram: Diagram, step: Step) -> None:
    diagram.block("U", term("frame"))
    if isinstance(reset := step.operation, Reset) and step.outcome and reset.qubit in diagram.y:
        diagram.gates({reset.qubit: "X" if reset.basis == "Z" else "Z"}, term("reset"), "reset")


def _measure(diagram: Diagram, step: Step) -> None:
    diagram.block("U", term("frame"))
    letters = _observed(step)
    name = step.observable.letters if len(letters) == 1 else "O"
    _operation(diagram, step, letters, name, step.observable.sign if len(letters) == 1 else 1)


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
    diagram.gates({q: name for q, name in turns.items() if q != target}, term("basis change"), "qᵢ")
    first = diagram.columns
    for instruction in step.cascade:
        name = instruction.name  # type: ignore[union-attr]
        if name == "CX":
            diagram.cnots([qubit for qubit in step.support if qubit != target], target)
        elif name == "X":
            diagram.gates({target: "X"}, tip("The Z string came out −1, so the parity is odd."))
        else:
            diagram.gates({target: name}, term("q*", f"S to the power q* = {step.q}."))
    diagram.outline(first, "V", term("cascade"))
    diagram.gates(turns, term("basis change"), "qᵢ†")


def _control(diagram: Diagram, step: Step, target: int, heading: str = "R") -> None:
    rest = {q: letter for q, letter in factors(step.simplified).items() if q != target}
    more = tip("The rest of the string, R, applied when the new magic qubit is 1. A Clifford.")
    diagram.linked(rest, more, heading, target)
    if step.simplified.sign.real < 0:
        diagram.gates({target: "Z"}, tip("The minus sign of R, controlled on this qubit."))


def _split(diagram: Diagram, step: Step) -> None:
    letters = factors(step.simplified)
    if (target := step.target) is None:
        more = tip("cos(θ/2) − i sin(θ/2) P: a sum of two strings, so an MPO of bond dimension 2.")
        diagram.linked(letters, more, "MPO")
        return
    _control(diagram, step, target)
    diagram.string({target: letters[target]}, "rotation", "by θ", term("rotation"))
    _control(diagram, step, target)


def _add_stage(diagram: Diagram, step: Step, stage: int) -> None:
    if stage == 0:
        return _measure(diagram, step)
    if stage == 1:
        _operation(diagram, step, factors(step.pulled), "P")
    elif step.effect in (Effect.FIXED, Effect.PHASE, Effect.SKIPPED):
        pass
    elif stage == 2:
        (_split if isinstance(step.operation, Rotation) else _rotate)(diagram, step)
    else:
        if len(step.extra_gates):
            diagram.block("C", tip(_EXTRA), style="brick")
        if step.target is not None:
            (_control if step.effect == Effect.INJECTED else _replace)(diagram, step, step.target)
    return _finish(diagram, step)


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
        words = f"Qubit {qubit}: overlap {overlap:.6f} at q = {q}" + ", the target" * won
        parts.append(group(bar, f' data-candidate="{qubit}"' + term("target overlap", words)))
    if rest:
        y, wide = diagram.y[OTHERS], 40 / len(rest)
        bars = "".join(
            f"M{left + i * wide:.2f} {y + 7:.1f}v{-14 * overlap:.1f}h{0.8 * wide:.2f}V{y + 7:.1f}z"
            for i, overlap in enumerate(rest)
        )
        words = f"A bar for each of the {len(rest):,} other candidates, from {min(rest):.3f} to {max(rest):.3f}."
        best = text(left + _BARS, y, f"≤{math.ceil(100 * max(rest) - 1e-7) / 100:.2f}", "muted end")
        parts.append(group([path(bars, "rival"), best], tip(words)))
    return parts


def draw_stage(step: Step, stage: int, width: float, height: float) -> str:
    wanted = _ranked(step)
    if stage < 2 or not wanted or step.effect == Effect.SKIPPED:
        wanted = [*step.observable.qubits, *wanted, *factors(step.pulled)] or [0]
    wires = choose_wires(wanted, _room(width, height))
    diagram = Diagram(wires, height)
    _add_stage(diagram, step, stage)
    has_bars = stage == 3 and bool(step.candidates)
    magic = set((step.after if stage == 3 else step.before).magic_qubits)
    parts = diagram.draw(_WIRES_START, width - (_BARS + 6) * has_bars)
    parts += diagram.starts(magic, len(set(wanted)) - len(wires) + 1)
    if has_bars:
        parts += _candidate_bars(diagram, step, width - _BARS)
    return svg("Step", f"Stage {'abcd'[stage]} as a circuit diagram", width, height, parts)


def draw_gadget(step: Step, width: float, height: float) -> str:
    """The rotation as a measurement of an ancilla, and that measurement pulled back."""
    gadget, rotation = step.gadget, step.operation
    assert gadget is not None and isinstance(rotation, Rotation)
    ancilla, observed = gadget.ancilla, _observed(step)
    wanted = [*observed, *_ranked(step)]
    wires = choose_wires(wanted, wires_that_fit(height) - 1)
    circuit, pulled = (Diagram([*wires, ancilla], height) for _ in range(2))
    pulled.string(factors(gadget.string), "projector", "(1+PZ)/2", term("projector"))
    for diagram in (circuit, pulled):
        diagram.block("U", term("frame"), wires)
        if set(observed.values()) == {"Z"} and step.observable.sign > 0:
            diagram.cnots(observed, ancilla, term("gadget"))
        else:
            more = term("gadget", f"Flips the ancilla when {step.observable} is −1.")
            diagram.linked({**observed, ancilla: "⊕"}, more, "")
    circuit.string({ancilla: "Z"}, "projector", "(1+Z)/2", term("gadget"))
    middle = (_WIRES_START + width) / 2
    ket = "|T⟩" if gate_name(rotation) == "T" else "|θ⟩"
    words = f"The ancilla starts in (|0⟩ + exp(iθ)|1⟩)/√2, with θ = {angle_words(rotation.angle)}."
    parts = [
        *circuit.draw(_WIRES_START, middle - 12),
        *pulled.draw(middle + 12, width),
        *circuit.starts(set(step.before.magic_qubits), len(set(wanted)) - len(wires) + 1, ancilla),
        text(36, circuit.y[ancilla], ket, "magic bold", tip(words)),
        text(middle, (circuit.top + circuit.bottom) / 2, "=", "large"),
    ]
    return svg("Step", "The gadget, before and after it is pulled back", width, height, parts)


def draw_state(state: State, width: float, height: float) -> str:
    """The form in which a state is held between steps."""
    wires = choose_wires(range(state.qubits), wires_that_fit(height))
    diagram = Diagram(wires, height)
    diagram.block("U", term("frame"))
    parts = diagram.draw(_WIRES_START, width - 40)
    parts += diagram.starts(set(state.magic_qubits), state.qubits - len(wires) + 1)
    parts.append(text(width - 18, (diagram.top + diagram.bottom) / 2, "|Ψ⟩", "large", term("Ψ")))
    return svg("Step", "The frame U acting on the effective state", width, height, parts)
