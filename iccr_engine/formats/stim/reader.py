"""Reads stim's format, with the non-Clifford gates of tsim and Clifft."""

from dataclasses import replace
from itertools import islice, zip_longest

import stim

from iccr_engine.circuits import (
    Circuit,
    Condition,
    Gate,
    Measure,
    Noise,
    Operation,
    Parity,
    ProductState,
    Written,
    allow_interruption,
    announce_size,
)
from iccr_engine.errors import CircuitError
from iccr_engine.formats.gates.controlled_rotations import IDENTITY
from iccr_engine.formats.gates.schedule import Schedule
from iccr_engine.formats.stim import gates as stim_gates
from iccr_engine.formats.stim import tags as stim_tags
from iccr_engine.formats.stim.syntax import Instruction, RepeatBlock, read_blocks, read_instruction
from iccr_engine.formats.text import placed, quoted

# The Pauli on each side of the gates that take a bit, which can stand only on a Z side.
_SIDES = {"CX": "ZX", "CY": "ZY", "CZ": "ZZ", "XCZ": "XZ", "YCZ": "YZ"}


def _parse_all(block: RepeatBlock, parsed: dict[str, Instruction]) -> None:
    for line, item in block.body:
        if isinstance(item, RepeatBlock):
            _parse_all(item, parsed)
        elif item not in parsed:
            parsed[item] = read_instruction(item, line)


class _Unroller:
    """Runs through the instructions, labelling records in the order of the file."""

    def __init__(self, parsed: dict[str, Instruction]) -> None:
        self.parsed = parsed
        self.qubits = max((instruction.qubits for instruction in parsed.values()), default=0)
        self.has_chains = any(each.name == "ELSE_CORRELATED_ERROR" for each in parsed.values())
        self.schedule = Schedule()
        self.initial: ProductState | None = None
        self.parities: list[Parity] = []
        self.pending: list[Operation] = []  # Since the last tick.
        self.numbers: list[int] = []  # The gate number of each pending operation.
        self.line = 0
        self.coordinates: dict[int, tuple[float, ...]] = {}
        self.tags: dict[int, str] = {}
        self.labels = 0
        self.record: list[int] = []
        self.chain: int | None = None  # The record that says whether this chain of errors fired.
        self.shift: tuple[float, ...] = ()
        self.built: dict[Instruction, list[tuple[Written, list[Operation]]]] = {}

    def run(self, block: RepeatBlock) -> None:
        for _ in range(block.repeats if block.body else 0):
            for line, item in block.body:
                if isinstance(item, RepeatBlock):
                    self.run(item)
                    continue
                self.line = line
                try:
                    self._do(self.parsed[item])
                except CircuitError as error:
                    raise placed(error, line) from None

    def tick(self, tag: str = "") -> None:
        pending, numbers = self.pending, self.numbers
        if self.tags:
            pending, numbers = stim_tags.fuse_bricks(pending, numbers, self.tags)
        self.pending, self.numbers, self.tags = [], [], {}
        if tag == stim_tags.INITIAL and not self.schedule.layers and self.initial is None:
            self.initial = stim_tags.prepared_state(pending, self.qubits)
            if self.initial is not None:
                return
        if tag == stim_tags.LAYER:
            self.schedule.add_layer(pending, numbers)
        else:
            for op, number in zip(pending, numbers, strict=True):
                self.schedule.add(op, number)
            self.schedule.tick()

    def _do(self, instruction: Instruction) -> None:
        allow_interruption()
        name = instruction.name
        if instruction in self.built:
            when = tuple(Condition((self._look_back(at),), bit) for at, bit in instruction.when)
            for gate, operations in self.built[instruction]:
                operations = [replace(op, when=when) for op in operations] if when else operations
                self._emit(gate, operations, instruction.tag)
        elif name == "TICK":
            self.tick(instruction.tag)
        elif name == "SHIFT_COORDS":
            pairs = zip_longest(self.shift, instruction.arguments, fillvalue=0.0)
            self.shift = tuple(a + b for a, b in pairs)
        elif name == "QUBIT_COORDS":
            qubits = (target.value for group in instruction.targets for target in group)
            self.coordinates.update(dict.fromkeys(qubits, self._shifted(instruction.arguments)))
        elif name in ("DETECTOR", "OBSERVABLE_INCLUDE"):
            self._annotate(instruction)
        elif name in ("E", "ELSE_CORRELATED_ERROR"):
            self._correlated_error(instruction)
        elif name in _SIDES and not all(t.is_qubit_target for g in instruction.targets for t in g):
            for a, b in instruction.targets:
                self._feed_back(instruction, a, b)
        else:
            self.built[instruction] = list(stim_gates.applications(instruction))
            self._do(instruction)

    def _new_label(self) -> int:
        self.labels += 1
        return self.labels - 1

    def _shifted(self, coordinates: tuple[float, ...]) -> tuple[float, ...]:
        pairs = zip_longest(coordinates, self.shift[: len(coordinates)], fillvalue=0.0)
        return tuple(a + b for a, b in pairs)

    def _emit(self, gate: Written, operations: list[Operation], tag: str = "") -> None:
        number = self.schedule.number(gate, self.line)
        allow_interruption()
        for op in operations:
            self.numbers.append(number)
            if isinstance(op, Measure):
                self.record.append(self._new_label())
                op = Measure(
                    op.pauli,
                    self.record[-1],
                    op.flip,
                    strength=op.strength,
                    postselect=op.postselect,
                )
            elif isinstance(op, Noise) and op.heralded:
                self.record.append(self._new_label())
                op = Noise(op.qubits, op.terms, self.record[-1], heralded=True)
            elif tag in (stim_tags.PRE, stim_tags.POST):
                self.tags[len(self.pending)] = tag
            self.pending.append(op)

    def _look_back(self, offset: int) -> int:
        if not 0 < -offset <= len(self.record):
            raise CircuitError(
                f"rec[-{-offset}] names no measurement: there are {len(self.record)} so far"
            )
        return self.record[offset]

    def _annotate(self, instruction: Instruction) -> None:
        targets = [target for group in instruction.targets for target in group]
        records = tuple(self._look_back(t.value) for t in targets if t.is_measurement_record_target)
        arguments = instruction.arguments
        if instruction.name == "DETECTOR":
            self.parities.append(Parity(records, None, self._shifted(arguments)))
        else:
            self.parities.append(Parity(records, int(arguments[0])))

    def _correlated_error(self, instruction: Instruction) -> None:
        targets = [target for group in instruction.targets for target in group]
        pauli = stim_gates.pauli_product(targets, any_phase=True) if targets else IDENTITY
        earlier = None if instruction.name == "E" else self.chain
        when = () if earlier is None else (Condition((earlier,), 0),)
        self.chain = self._new_label() if self.has_chains else None
        terms = ((instruction.arguments[0], pauli),)
        noise = Noise(pauli.qubits, terms, self.chain, when=when, otherwise=earlier)
        self._emit(stim_gates.written(instruction, pauli.qubits), [noise])

    def _feed_back(self, instruction: Instruction, a: stim.GateTarget, b: stim.GateTarget) -> None:
        name = instruction.name
        if a.is_qubit_target and b.is_qubit_target:
            gate = Gate.named(name, a.value, b.value)
            self._emit(stim_gates.written(instruction, gate.qubits), [gate])
            return
        left, right = tuple(_SIDES[name])
        for bit, other, side, pauli in ((a, b, left, right), (b, a, right, left)):
            if not bit.is_qubit_target and side != "Z":
                raise CircuitError(f"a bit can control {name}, but cannot be its target")
            # A sweep bit is 0 unless a caller sets it, as in stim, so its gate never acts.
            if bit.is_measurement_record_target:
                when = (Condition((self._look_back(bit.value),)),)
                if other.is_qubit_target:
                    gate = Gate.named(pauli, other.value, when=when)
                    self._emit(Written(instruction.spelling, gate.qubits, base=pauli), [gate])


def _warnings(parsed: dict[str, Instruction]) -> list[str]:
    """I_ERROR is stim's place for noise that only some other simulator understands."""
    skipped = (each for each in parsed.values() if each.name.endswith("I_ERROR") and each.tag)
    return [
        f"{each.name} with the tag {quoted(each.tag)} does nothing here, as in stim. The tool that "
        "wrote it may apply noise there."
        for each in islice(skipped, 1)
    ]


def read_stim(text: str, *, lines: bool = True) -> Circuit:
    """Without `lines`, the circuit's source names none: its author never saw this text."""
    program = read_blocks(text)
    parsed: dict[str, Instruction] = {}
    _parse_all(program, parsed)
    announce_size(noise_terms=sum(map(stim_gates.noise_terms, parsed.values())))
    unroller = _Unroller(parsed)
    unroller.run(program)
    unroller.tick()
    initial = "zero" if unroller.initial is None else unroller.initial
    source = unroller.schedule.source(unroller.coordinates, _warnings(parsed))
    source = source if lines else source.without_lines()
    return Circuit(unroller.qubits, unroller.schedule.layers, initial, unroller.parities, source)
