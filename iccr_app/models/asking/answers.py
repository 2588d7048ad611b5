"""The answer to what a document traces: a sentence, a string on the wires, and places to visit."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from iccr_app.models.asking.questions import has_fired, is_doubtful
from iccr_app.models.figures.narration import pauli_words, plural
from iccr_app.models.figures.origin import place_of, site_of, steps_at
from iccr_app.models.figures.snapshot import Snapshot
from iccr_app.models.figures.wording import mention
from iccr_engine import Measure, Pauli, trace, trace_detector
from iccr_engine.circuits import Site
from iccr_engine.formats import Traced
from iccr_engine.frame import Effect
from iccr_engine.physical import parse_pauli
from iccr_engine.renormalize import Trace

_LISTED = 3


class Stop(NamedTuple):
    """An operation, or in layer 0 the start of qubit `position`.

    `role` is "clash", "split", "error" or "magic", and `qubits` are the wires to flag.
    """

    layer: int
    position: int
    qubits: tuple[int, ...]
    role: str
    words: str


@dataclass(frozen=True, eq=False)
class Answer:
    """Its stops are the trace's clashes, which may be very many, and then `others`.

    `column` is a string that stands just before the first stop. `origin` is the stop to which all
    others are tied, and `focus` the one that answers the question. `without` is a rotation with
    no fate, whose part shows only in a comparison.
    """

    words: str
    trace: Trace | None = None
    others: Sequence[Stop] = field(default_factory=list)
    column: Pauli | None = None
    origin: int | None = None
    focus: int | None = None
    without: Site | None = None

    def __len__(self) -> int:
        return (len(self.trace.clashes) if self.trace else 0) + len(self.others)

    def places(self) -> NDArray[np.int64]:
        """A row of (layer, position) for each stop."""
        others = np.array([stop[:2] for stop in self.others], np.int64).reshape(-1, 2)
        if self.trace is None:
            return others
        clashes = self.trace.clashes
        return np.vstack([np.column_stack([clashes.layers, clashes.positions]), others])

    def stop(self, index: int) -> Stop:
        if self.trace is None or index >= len(self.trace.clashes):
            return self.others[index - len(self)]
        return _clash(self.trace, index)


def _listed(phrases: Sequence[str]) -> str:
    rest = len(phrases) - _LISTED
    return "; ".join(phrases[:_LISTED]) + (f"; and {rest:,} more" if rest > 0 else "")


def _clash(found: Trace, index: int) -> Stop:
    (layer, op), position = found.clashes[index], int(found.clashes.positions[index])
    name = mention(op, layer)
    if op.when:
        role, words = "clash", f"It depends on {name}, and goes on as if that did not act."
    elif op.may_add_magic:
        role, words = "split", f"It splits at {name}, and the trace follows the unturned part."
    else:
        role, words = "clash", f"It anticommutes with {name}."
    return Stop(layer, position, op.qubits, role, words)


def _start_stops(snapshot: Snapshot, found: Trace) -> list[Stop]:
    magic, string = set(snapshot.run.initial_chain.qubits), found.after(0)
    letters = dict(zip(string.qubits, string.letters, strict=True))
    stops = []
    for q in found.start_clashes:
        role, why = (
            ("split", "which is magic") if q in magic else ("clash", "which does not fix it")
        )
        words = f"It reaches the initial state of physical qubit {q} as {letters[q]}, {why}."
        stops.append(Stop(0, q, (q,), role, words))
    return stops


def _string(snapshot: Snapshot, traced: Traced) -> Answer:
    circuit, backwards = snapshot.circuit, traced.backwards
    pauli = parse_pauli(traced.pauli, circuit.qubits)
    found = trace(circuit, pauli, traced.layer, backwards, position=traced.position)
    last = pauli_words(found.after(0 if backwards else circuit.depth))
    since = f"layer {traced.layer:,}" if traced.layer else "the start"
    words = f"Physical {pauli_words(pauli)} from {since} "
    words += f"was {last} at the start." if backwards else f"ends as {last}."
    splits = int(found.clashes.splits().sum())
    if rest := len(found.clashes) - splits:
        words += f" It clashes with {plural(rest, 'operation')}."
    if splits:
        words += f" It splits at {plural(splits, 'rotation')}, and goes on."
    if not found.clashes:
        words += " No operation clashes with it."
    return Answer(words, found)


def _fault_stops(snapshot: Snapshot, found: Trace) -> list[Stop]:
    stops = []
    for layer, position, error in found.faults(snapshot.run):
        op = snapshot.circuit.layers[layer - 1][position]
        if error:
            words = f"{pauli_words(error)} in layer {layer:,}"
        else:
            words = mention(op, layer) + (", misread" if isinstance(op, Measure) else "")
        stops.append(Stop(layer, position, (error or op).qubits, "error", words))
    return stops


def _detector(snapshot: Snapshot, traced: Traced) -> Answer:
    k = traced.detector
    found = trace_detector(snapshot.circuit, k)
    starts = _start_stops(snapshot, found)
    faults = _fault_stops(snapshot, found) if snapshot.is_complete else []
    errors = [stop._replace(words=f"An error crosses it: {stop.words}.") for stop in faults]
    doubts = Answer("", found, starts)
    splits = np.append(found.clashes.splits(), [stop.role == "split" for stop in starts])
    focus = None
    if is_doubtful(snapshot, k) and len(doubts):
        assert snapshot.reference
        focus = int(splits.argmin())  # The first that is no split, or else the first.
        words = f"D{k} is {snapshot.reference.detectors[k].certainty} even without noise. "
        words += "Traced back, i" + doubts.stop(focus).words[1:]
        if focus:
            words += f" On the way it splits {plural(focus, 'time')}."
    elif len(doubts):
        words = f"Traced back, D{k} splits or clashes {plural(len(doubts), 'time')}."
    else:
        words = f"D{k} clashes with nothing, so it is fixed without noise."
    if faults:
        verdict = "fired" if has_fired(snapshot, k) else "did not fire"
        crossed = f"{plural(len(faults), 'error')} crossed it: "
        crossed += _listed([stop.words for stop in faults])
        words = (
            f"{words} It {verdict}, and {crossed}."
            if len(doubts)
            else f"D{k} {verdict}. {crossed}."
        )
        focus = len(doubts) if focus is None else focus
    elif has_fired(snapshot, k):
        words += " It fired, though no error crossed it."
    return Answer(words, found, [*starts, *errors], focus=focus)


def _step_stop(snapshot: Snapshot, k: int, role: str) -> tuple[Stop, str]:
    """A step's stop, and its name within a sentence."""
    layer, position = place_of(snapshot.run, k + 1)
    op = snapshot.circuit.layers[layer - 1][position]
    name = mention(op, layer)
    return Stop(layer, position, op.qubits, role, f"Step {k + 1:,}: {name}."), name


def _coin(snapshot: Snapshot, k: int) -> Answer:
    stop, name = _step_stop(snapshot, k, "clash")
    step = snapshot.run.steps[k]
    stabilizer = step.flipped_stabilizer(snapshot.document.is_ring)
    if stabilizer is None or step.effect == Effect.SKIPPED:
        return Answer(f"T{name[1:]} flips no stabilizer.", others=[stop])
    words = (
        f"T{name[1:]} is a fair coin, because it anticommutes with the physical stabilizer "
        f"{pauli_words(stabilizer)}. None that it flips spans fewer qubits."
    )
    return Answer(words, others=[stop], column=stabilizer, focus=0)


def _fate(snapshot: Snapshot, k: int) -> Answer:
    (stop, name), fate = _step_stop(snapshot, k, "magic"), snapshot.run.fate(k)
    if fate is None:
        until = "the end" if snapshot.is_complete else f"layer {snapshot.layers_done:,} so far"
        bound = "That follows the paper’s count, which is an upper bound."
        return Answer(f"The magic of {name} survives to {until}. {bound}", None, [stop], origin=0)
    end, there = _step_stop(snapshot, fate, "magic")
    if snapshot.circuit.layers[end.layer - 1][end.position].may_add_magic:
        how = f"merges at step {fate + 1:,} with that of {there}, which would have added it anyway"
    else:
        how = f"is removed at step {fate + 1:,}, by {there}"
    return Answer(f"The magic of {name} {how}.", None, [stop, end], origin=0, focus=1)


def _sources(snapshot: Snapshot, k: int) -> Answer:
    stop, name = _step_stop(snapshot, k, "magic")
    sources = [_step_stop(snapshot, each, "magic") for each in snapshot.run.magic_sources(k)]
    whose, effect = _listed([source for _, source in sources]), snapshot.run.log.effect[k]
    if effect == Effect.PROJECTED and sources:
        words = f"removes the magic of {whose}."
    elif effect == Effect.PROJECTED:
        words = (
            "removes no one gate’s magic: the initial state held it, or several gates shared it."
        )
    elif effect in (Effect.ROTATED, Effect.INJECTED):
        words = "adds no magic qubit to the paper’s count: it turns magic that was there."
        words += f" That of {whose} merges with its own." if sources else ""
    else:
        words = "leaves the magic as it was."
    stops = [stop, *(each for each, _ in sources)]
    site = site_of(snapshot.run, k + 1) if effect in (Effect.ROTATED, Effect.INJECTED) else None
    return Answer(f"T{name[1:]} {words}", None, stops, origin=0, focus=len(stops) - 1, without=site)


def _of_step(snapshot: Snapshot, traced: Traced) -> Answer:
    steps = steps_at(snapshot.run, [(traced.layer, min(traced.position or 0, 2**31))])
    if not steps:
        raise ValueError(f"layer {traced.layer:,} has no such step")
    if (k := steps[0] - 1) >= snapshot.steps_done:
        return Answer(f"The run has not reached step {k + 1:,}.")
    if traced.of == "coin":
        return _coin(snapshot, k)
    return _fate(snapshot, k) if snapshot.run.adds_magic(k) else _sources(snapshot, k)


def answer(snapshot: Snapshot, traced: Traced) -> Answer:
    """It may take as long as the paper's count of the whole circuit."""
    try:
        return {"string": _string, "detector": _detector}.get(traced.of, _of_step)(snapshot, traced)
    except ValueError as error:
        return Answer(f"This trace does not fit the circuit: {error}.")
