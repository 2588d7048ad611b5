"""The context menu's entries that start a trace or ask why."""

import re
from collections.abc import Callable, Iterator
from functools import partial
from typing import assert_never

from iccr_app.models.asking.entries import (
    Choices,
    Command,
    Entry,
    OnCircuit,
    OnDetector,
    OnTableau,
    Prompt,
    Target,
)
from iccr_app.models.figures.narration import pauli_words
from iccr_app.models.figures.noise import noise_results
from iccr_app.models.figures.snapshot import Snapshot
from iccr_app.models.workbench import Workbench
from iccr_engine import Pauli
from iccr_engine.circuits import Noise, Operation
from iccr_engine.formats import Traced
from iccr_engine.frame import Effect
from iccr_engine.physical import parse_pauli
from iccr_engine.renormalize import parity_records

_WAYS = {"Forwards": False, "Backwards": True}
_MOST_DETECTORS, _MOST_ROTATIONS = 4, 7


def is_doubtful(snapshot: Snapshot, detector: int) -> bool:
    """Whether a detector can have either parity without noise."""
    expected = snapshot.reference.detectors if snapshot.reference else ()
    return detector < len(expected) and expected[detector].certainty in ("random", "uncertain")


def has_fired(snapshot: Snapshot, detector: int) -> bool:
    return detector < len(snapshot.detectors) and snapshot.detectors[detector]


def _operation(snapshot: Snapshot, at: OnCircuit) -> Operation | None:
    return None if at.position is None else snapshot.circuit.layers[at.layer - 1][at.position]


def _detector_entries(
    workbench: Workbench, snapshot: Snapshot, detector: int, name: str
) -> Iterator[Entry]:
    run = partial(workbench.trace, Traced("detector", detector=detector))
    if doubtful := is_doubtful(snapshot, detector):
        yield Command(f"Why is {name or 'this'} random?", run)
    if fired := has_fired(snapshot, detector):
        yield Command(f"Why did {name or 'it'} fire?", run)
    if not (doubtful or fired):
        yield Command(f"Trace detector D{detector}", run)


def _step_entries(workbench: Workbench, snapshot: Snapshot, at: OnCircuit) -> Iterator[Entry]:
    log = snapshot.run.log

    def ask(of: str, k: int) -> Callable[[], None]:
        traced = Traced(of, layer=int(log.layer[k]), position=int(log.position[k]))
        return partial(workbench.trace, traced)

    done = [k for k in at.steps if k < snapshot.steps_done]
    if len(at.steps) > 1:
        adding = [k for k in done if log.effect[k] == Effect.INJECTED][:_MOST_ROTATIONS]
        if adding:
            runs = {f"{k + 1:,}": ask("magic", k) for k in adding}
            yield Choices("Where does its magic go? Step", runs)
        return
    for k in done:
        if log.effect[k] in (Effect.ABSORBED, Effect.INJECTED) and log.outcome[k] >= 0:
            yield Command("Why is this random?", ask("coin", k))
        if log.effect[k] in (Effect.INJECTED, Effect.ROTATED, Effect.PHASE):
            yield Command("Where does its magic go?", ask("magic", k))
        if log.effect[k] == Effect.PROJECTED:
            yield Command("Whose magic did it use up?", ask("magic", k))


def why_entries(workbench: Workbench, snapshot: Snapshot, target: Target) -> Iterator[Entry]:
    if isinstance(target, OnDetector) and target.detector is not None:
        yield from _detector_entries(workbench, snapshot, target.detector, "")
    if isinstance(target, OnCircuit):
        yield from _step_entries(workbench, snapshot, target)
        if (op := _operation(snapshot, target)) and op.record is not None:
            detectors = enumerate(parity_records(snapshot.circuit)[0])
            for k in [k for k, records in detectors if op.record in records][:_MOST_DETECTORS]:
                yield from _detector_entries(workbench, snapshot, k, f"D{k}")


def _own_string(snapshot: Snapshot, at: OnCircuit) -> Pauli | None:
    """What the operation there measures or turns about, or the error that it drew."""
    op = _operation(snapshot, at)
    if not isinstance(op, Noise):
        return getattr(op, "pauli", None)
    assert at.position is not None
    term = noise_results(snapshot, at.layer)[at.position]
    return op.terms[term - 1][1] if term > 0 else None


def _read_detector(snapshot: Snapshot, text: str) -> Traced:
    count = len(parity_records(snapshot.circuit)[0])
    number = re.fullmatch(r"[Dd]?([0-9]{1,9})", text.strip())
    if not number or int(number[1]) >= count:
        raise ValueError(f"The detectors are D0 to D{count - 1}, and not “{text[:20]}”.")
    return Traced("detector", detector=int(number[1]))


def _read_row(snapshot: Snapshot, text: str) -> Pauli:
    row = parse_pauli(text, snapshot.circuit.qubits)
    if row.letters not in ("X", "Z") or row.sign < 0:
        raise ValueError(f"A row is X or Z and its number, such as Z0, and not “{text[:20]}”.")
    return row


def trace_entries(workbench: Workbench, snapshot: Snapshot, target: Target) -> Iterator[Entry]:
    def start(pauli: Pauli, layer: int, position: int | None, backwards: bool) -> None:
        workbench.trace(Traced("string", str(pauli), layer, position, backwards))

    def both_ways(label: str, pauli: Pauli, layer: int, position: int | None) -> Choices:
        runs = {way: partial(start, pauli, layer, position, back) for way, back in _WAYS.items()}
        return Choices(label, runs)

    def typed(
        label: str, hint: str, read: Callable[[str], Pauli], layer: int, position: int | None
    ) -> Prompt:
        def run(backwards: bool, text: str) -> None:
            start(read(text), layer, position, backwards)

        return Prompt(label, hint, {way: partial(run, back) for way, back in _WAYS.items()})

    match target:
        case OnCircuit(after=after):
            circuit = snapshot.circuit
            if target.position is not None and (own := _own_string(snapshot, target)):
                label = f"Trace its {pauli_words(own)}"
                yield both_ways(label, own, target.layer, target.position + 1)
            else:
                where = f"layer {after:,}’s end" if after else "the start"
                for way, backwards in _WAYS.items():
                    if after != (0 if backwards else circuit.depth):
                        strings = {letter: Pauli(letter, (target.qubit,)) for letter in "XYZ"}
                        runs = {
                            letter: partial(start, pauli, after, None, backwards)
                            for letter, pauli in strings.items()
                        }
                        yield Choices(f"Trace {way.lower()} from {where}", runs)
            where = f"the end of layer {after:,}" if after else "the start"
            hint = f"On physical qubits, such as X0*Z1, from {where}."
            read = partial(parse_pauli, qubits=circuit.qubits)
            yield typed("Trace a string", hint, read, after, None)
        case OnDetector():
            run = lambda text: workbench.trace(_read_detector(snapshot, text))  # noqa: E731
            yield Prompt("Trace any detector", "Its number, such as D0.", {"Trace": run})
        case OnTableau(row=row, layer=layer, position=position):
            if row:
                yield both_ways("Trace this row", target.string(row), layer, position)
            hint = "Its letter and its number j, such as Z0."
            read_row = lambda text: target.string(_read_row(snapshot, text))  # noqa: E731
            yield typed("Trace any row", hint, read_row, layer, position)
        case _:
            assert_never(target)
