"""Writes text that stim can parse. Non-Clifford gates are tags, as in tsim."""

import math
from collections import defaultdict
from dataclasses import replace
from itertools import groupby
from typing import assert_never

from iccr_engine.circuits import (
    T_ANGLE,
    Circuit,
    Condition,
    Gate,
    Measure,
    Noise,
    Operation,
    Parity,
    Pauli,
    ProductState,
    Reset,
    Rotation,
)
from iccr_engine.errors import CircuitError
from iccr_engine.formats.gates.angles import half_turns
from iccr_engine.formats.gates.bit_tests import MAX_CASES
from iccr_engine.formats.gates.bricks import Brick, split_brick
from iccr_engine.formats.gates.bundles import Bundle
from iccr_engine.formats.gates.controlled_rotations import euler, lower, rotation
from iccr_engine.formats.gates.elementary import ENTANGLED
from iccr_engine.formats.gates.ordering import REORDERED, is_in_record_order, ticked_segments
from iccr_engine.formats.stim import tags as stim_tags
from iccr_engine.formats.stim.gates import CHANNEL_TERMS
from iccr_engine.formats.stim.measure_tags import measure_tag
from iccr_engine.formats.stim.spelling import bundled_layers, spelling_of
from iccr_engine.formats.stim.syntax import takes_records

TAGGED = (
    "Non-Clifford gates are written as tags, such as S[T]. The Workbench and tsim read them; "
    "stim itself ignores tags and would simulate a different, Clifford circuit."
)
TAGGED_MEASUREMENTS = (
    "Weak and postselected measurements are written as tags, such as M[postselect=0]. The "
    "Workbench reads them; stim itself ignores tags and would measure in the ordinary way."
)
_ONLY_PAULIS = "stim can condition only a Pauli gate, on one measurement; export OpenQASM instead"

# An instruction's name with its tag and arguments, and its targets.
Line = tuple[str, str]


def _number(value: float) -> str:
    return repr(float(value)).removesuffix(".0")


def _head(name: str, *arguments: float) -> str:
    return f"{name}({', '.join(map(_number, arguments))})" if arguments else name


def _qubits(qubits: tuple[int, ...]) -> str:
    return " ".join(map(str, qubits))


def _factors(pauli: Pauli) -> list[str]:
    return [f"{letter}{q}" for letter, q in zip(pauli.letters, pauli.qubits, strict=True)]


def _measurement(op: Measure) -> Line:
    letters, flip = op.pauli.letters, (op.flip,) if op.flip else ()
    invert, tag = "!" if op.pauli.sign < 0 else "", measure_tag(op)
    if not letters:
        return _head(f"MPAD{tag}", *flip), str(len(invert))
    if letters in ("X", "Y", "Z", "XX", "YY", "ZZ"):
        name = "M" if letters == "Z" else f"M{letters}"
        return _head(name + tag, *flip), invert + _qubits(op.qubits)
    return _head(f"MPP{tag}", *flip), invert + "*".join(_factors(op.pauli))


def _rotation(op: Rotation) -> Line:
    angle, letters = float(op.angle * op.pauli.sign), op.pauli.letters
    product, dagger = "*".join(_factors(op.pauli)), "_DAG" * (angle < 0)
    if op.quarter_turns is not None:
        return "SPP" if round(angle / (math.pi / 2)) % 4 == 1 else "SPP_DAG", product
    if abs(angle) == T_ANGLE and letters == "Z":
        return f"S{dagger}[T]", _qubits(op.qubits)
    if len(letters) == 1:
        return f"I[R_{letters}(theta={half_turns(angle)}*pi)]", _qubits(op.qubits)
    if abs(angle) == T_ANGLE:
        return f"SPP{dagger}[T]", product
    return f"SPP[R_PAULI(theta={half_turns(angle)}*pi)]", product


def _weights(op: Noise) -> dict[str, float]:
    weights: dict[str, float] = defaultdict(float)
    for weight, pauli in op.terms:
        letters = dict(zip(pauli.qubits, pauli.letters, strict=True))
        weights["".join(letters.get(qubit, "I") for qubit in op.qubits)] += weight
    return weights


def _channel(op: Noise) -> Line:
    size, weights = len(op.qubits), _weights(op)
    terms = ["I", *CHANNEL_TERMS[1]] if op.heralded else CHANNEL_TERMS[size]
    listed = [weights.get(term, 0.0) for term in terms]
    if len(set(listed)) == 1:
        total = float(f"{listed[0] * len(listed):.15g}")
        head = _head("HERALDED_ERASE" if op.heralded else f"DEPOLARIZE{size}", total)
    elif op.heralded:
        head = _head("HERALDED_PAULI_CHANNEL_1", *listed)
    elif size == 1 and listed.count(0) == 2:
        head = _head(f"{terms[listed.index(max(listed))]}_ERROR", max(listed))
    else:
        head = _head(f"PAULI_CHANNEL_{size}", *listed)
    return head, _qubits(op.qubits)


def _bricks(gates: list[Gate]) -> list[Line]:
    """Two-qubit gates on separate qubits, with their one-qubit parts gathered round them."""
    before: list[Line] = []
    cores: list[Line] = []
    after: list[Line] = []
    for gate in gates:
        name = gate.name
        brick = Brick(("I", "I"), name, ("I", "I")) if name else split_brick(gate.clifford)
        cores.append((brick.core, _qubits(gate.qubits)))
        for qubit, first, last in zip(gate.qubits, brick.before, brick.after, strict=True):
            before += [(f"{first}[{stim_tags.PRE}]", str(qubit))] * (first != "I")
            after += [(f"{last}[{stim_tags.POST}]", str(qubit))] * (last != "I")
    return sorted(before, key=lambda x: x[0]) + cores + sorted(after, key=lambda x: x[0])


def _preparation(initial: ProductState) -> list[Line]:
    lines: list[Line] = []
    for qubit, (theta, phi) in enumerate(initial.angles):
        gates = lower(euler(theta, phi, 0.0, qubit))
        if all(isinstance(gate, Gate) for gate in gates):
            lines += [(str(gate.name), str(qubit)) for gate in gates if isinstance(gate, Gate)]
        else:
            angles = f"theta={half_turns(theta)}*pi, phi={half_turns(phi)}*pi, lambda=0*pi"
            lines.append((f"I[U3({angles})]", str(qubit)))
    return [*lines, (f"TICK[{stim_tags.INITIAL}]", "")] if lines else []


def _cases(when: tuple[Condition, ...]) -> list[list[tuple[int, int]]]:
    """The ways in which the conditions hold, of which at most one does: each (record, value)s."""
    cases: list[list[tuple[int, int]]] = [[]]
    for each in when:
        bits = [(record, each.value >> at & 1) for at, record in enumerate(each.records)]
        differ = [[*bits[:at], (record, 1 - bit)] for at, (record, bit) in enumerate(bits)]
        same, differ = ([], [[]]) if each.value >> len(bits) else ([bits], differ)
        cases = [case + more for case in cases for more in (same if each.equal else differ)]
        if len(cases) > MAX_CASES:
            raise CircuitError(_ONLY_PAULIS)
    return cases


class _Writer:
    def __init__(self, parities: tuple[Parity, ...], as_written: bool) -> None:
        self.as_written = as_written
        self.lines: list[Line] = []
        self.positions: dict[int | None, int] = {}  # In stim's record, by label.
        self.chain: int | None = None
        self.parities = list(reversed(parities))
        self.row: list[Gate] = []
        self.busy: set[int] = set()

    def write(self, op: Operation | Bundle) -> None:
        brick = isinstance(op, Gate) and len(op.qubits) == 2 and not op.when
        if not brick or not self.busy.isdisjoint(op.qubits):
            self._end_row()
        match op:
            case Noise():
                self._noise(op)
            case Bundle() | Gate() | Rotation() | Reset() if self.as_written and op.when:
                self._conditioned(op)
            case Bundle():
                if line := spelling_of(op):
                    self.lines.append(line)
                else:
                    for part in op.parts:
                        self.write(part)
            case Rotation() if op.quarter_turns in (0, 2) or not op.qubits:
                for gate in rotation(op.pauli, op.angle):
                    self.write(replace(gate, when=op.when))
            case _ if op.when:
                self._feed_back(op)
            case Measure():
                self.lines.append(_measurement(op))
                self.positions[op.record] = len(self.positions)
            case Reset():
                self.lines.append((f"R{op.basis}".removesuffix("Z"), str(op.qubit)))
            case Rotation():
                self.lines.append(_rotation(op))
            case Gate() if brick:
                self.row.append(op)
                self.busy.update(op.qubits)
            case Gate():
                self.lines.append((str(op.name), _qubits(op.qubits)))
            case _:
                assert_never(op)

    def annotate(self) -> None:
        """Ends a segment with the detectors whose records are all written, in their order."""
        self._end_row()
        while self.parities and all(r in self.positions for r in self.parities[-1].records):
            parity = self.parities.pop()
            head = _head("DETECTOR", *parity.coordinates)
            if parity.observable is not None:
                head = f"OBSERVABLE_INCLUDE({parity.observable})"
            self.lines.append((head, " ".join(map(self._look_back, parity.records))))

    def _end_row(self) -> None:
        if self.row:
            self.lines += _bricks(self.row)
            self.row, self.busy = [], set()

    def _look_back(self, label: int) -> str:
        return f"rec[{self.positions[label] - len(self.positions)}]"

    def _conditioned(self, op: Bundle | Gate | Rotation | Reset) -> None:
        """As `S rec[-1] 0`, which stim cannot read, unless stim has a spelling."""
        if any(record not in self.positions for each in op.when for record in each.records):
            raise CircuitError(_ONLY_PAULIS)
        start = len(self.lines)
        self.write(replace(op, when=()))
        self._end_row()
        plain, self.lines[start:] = self.lines[start:], []
        for case in _cases(op.when):
            tests = [("" if bit else "!") + self._look_back(record) for record, bit in case]
            for head, targets in plain:
                if head in ("X", "Y", "Z") and [bit for _, bit in case] == [1]:
                    self.lines.append((f"C{head}", f"{tests[0]} {targets}"))
                else:
                    # In pairs, the targets of a controlled Pauli would have stim's meaning.
                    again = tests[:1] if takes_records(head.upper()) and len(tests) % 2 == 0 else []
                    self.lines.append((" ".join([head, *tests, *again]), targets))

    def _feed_back(self, op: Operation) -> None:
        condition = op.when[0]
        pauli = op.name if isinstance(op, Gate) else None
        one_bit = len(op.when) == len(condition.records) == 1 and condition.value in (0, 1)
        if (
            pauli not in ("X", "Y", "Z")
            or not one_bit
            or condition.records[0] not in self.positions
        ):
            raise CircuitError(_ONLY_PAULIS)
        if condition.value != condition.equal:
            self.lines.append((pauli, _qubits(op.qubits)))
        self.lines.append((f"C{pauli}", f"{self._look_back(condition.records[0])} {op.qubits[0]}"))

    def _noise(self, op: Noise) -> None:
        follows = self.chain is not None and op.otherwise == self.chain
        follows = follows and op.when == (Condition((self.chain or 0,), 0),)
        if (op.when and not follows) or (op.heralded and (op.when or len(op.qubits) != 1)):
            raise CircuitError("stim has no instruction for this conditioned or heralded noise")
        wide_term = len(op.terms) == 1 and len(op.qubits) > 1
        if op.heralded or (op.record is None and len(op.qubits) in (1, 2) and not wide_term):
            self.lines.append(_channel(op))
            if op.heralded:
                self.positions[op.record] = len(self.positions)
            return
        left = 1.0
        for weight, pauli in op.terms or ((0.0, Pauli("", ())),):
            head = _head(
                "ELSE_CORRELATED_ERROR" if follows else "E", weight / max(left, weight, 1e-300)
            )
            self.lines.append((head, " ".join(_factors(pauli))))
            follows, left = True, left - weight
        self.chain = op.record


def _joined(lines: list[Line]) -> str:
    text = []
    for head, group in groupby(lines, key=lambda line: line[0]):
        targets = [line[1] for line in group]
        alone = head.startswith(("TICK", "DETECTOR", "OBSERVABLE", "E(", "ELSE"))
        text += [f"{head} {each}".rstrip() for each in (targets if alone else [" ".join(targets)])]
    return "".join(f"{line}\n" for line in text)


def write_stim(circuit: Circuit, *, as_written: bool = False) -> tuple[str, list[str]]:
    """The text, and what it loses. Text `as_written` may have gates that stim cannot parse."""
    writer, losses = _Writer(circuit.parities, as_written), []
    layers: list[list[Operation | Bundle]] = [list(layer) for layer in circuit.layers]
    if as_written and circuit.source.gates:
        layers = bundled_layers(circuit)
    if isinstance(circuit.initial, ProductState):
        writer.lines += _preparation(circuit.initial)
    else:
        losses.append(ENTANGLED)
    written: list[Operation | Bundle] = []
    for operations, one_layer in ticked_segments(layers):
        for op in operations:
            try:
                writer.write(op)
            except CircuitError as error:
                layer = next(t for t, each in enumerate(layers, 1) if op in each)
                raise CircuitError(f"layer {layer}: {error}") from None
        writer.annotate()
        writer.lines.append((f"TICK[{stim_tags.LAYER}]" if one_layer else "TICK", ""))
        written += operations
    writer.annotate()
    last = circuit.qubits - 1
    named = (op for op in written if isinstance(op, Gate | Measure | Bundle))
    if last >= 0 and not any(last in op.qubits for op in named):
        # stim counts qubits by the highest one named.
        writer.lines.insert(0, (f"QUBIT_COORDS({last})", str(last)))
    losses += [REORDERED] * (not is_in_record_order(written))
    losses += [TAGGED] * any("[T]" in head or "theta=" in head for head, _ in writer.lines)
    losses += [TAGGED_MEASUREMENTS] * any(
        isinstance(op, Measure) and not op.is_ordinary for op in written
    )
    losses += ["Detectors on records that are never written are left out."] * bool(writer.parities)
    return _joined(writer.lines), losses
