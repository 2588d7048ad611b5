"""What each stim instruction does, apart from the records that it reads and writes."""

import math
from collections.abc import Iterator
from functools import lru_cache
from itertools import product

import stim

from iccr_engine.circuits import (
    HAAR_NAMES,
    T_ANGLE,
    Gate,
    Measure,
    Noise,
    Operation,
    Pauli,
    Reset,
    Written,
    allow_interruption,
    haar_brick,
    named_cliffords,
)
from iccr_engine.errors import CircuitError
from iccr_engine.formats.gates.controlled_rotations import euler, lower, on, phase, rotation
from iccr_engine.formats.stim.measure_tags import measure_options
from iccr_engine.formats.stim.syntax import EXTRA_CHANNELS, Instruction

_FIXED_ANGLES = {
    "T": T_ANGLE,
    "T_DAG": -T_ANGLE,
    "TPP": T_ANGLE,
    "TPP_DAG": -T_ANGLE,
    "SPP": math.pi / 2,
    "SPP_DAG": -math.pi / 2,
}
_MEASURED = {"M": "Z", "MX": "X", "MY": "Y", "MXX": "XX", "MYY": "YY", "MZZ": "ZZ", "MPP": ""}
_MEASURED_AND_RESET = {"MR": "Z", "MRX": "X", "MRY": "Y"}
# How many controls each has, and what they control.
_CONTROLLED = {
    name: (len(name) - 1, name[-1]) for name in ("CX", "CY", "CZ", "CH", "CP", "CCX", "CCZ")
}
_RESET = {"R": "Z", "RX": "X", "RY": "Y"}

# The order of the arguments of PAULI_CHANNEL_n.
CHANNEL_TERMS = {n: ["".join(p) for p in product("IXYZ", repeat=n)][1:] for n in (1, 2, 3)}


def pauli_product(targets: list[stim.GateTarget], *, any_phase: bool = False) -> Pauli:
    """The product of Pauli targets, which may name a qubit more than once."""
    letters: dict[int, str] = {}
    factor = 1 + 0j
    for target in targets:
        letter = target.pauli_type
        if target.value in letters:
            both = stim.PauliString(letters[target.value]) * stim.PauliString(letter)
            letter, factor = "IXYZ"[both[0]], factor * both.sign
        letters[target.value] = letter
        factor *= -1 if target.is_inverted_result_target else 1
    if factor.imag and not any_phase:
        raise CircuitError("this Pauli product is not Hermitian (as X0*Z0 is not)")
    kept = {qubit: letter for qubit, letter in letters.items() if letter != "I"}
    return Pauli("".join(kept.values()), tuple(kept), 1 if any_phase else int(factor.real))


def _axis(letters: str, targets: list[stim.GateTarget]) -> Pauli:
    if not letters:
        return pauli_product(targets)
    flips = sum(target.is_inverted_result_target for target in targets)
    return Pauli(letters, tuple(target.value for target in targets), -1 if flips % 2 else 1)


def _channel(name: str, arguments: tuple[float, ...]) -> dict[str, float]:
    if name in ("X_ERROR", "Y_ERROR", "Z_ERROR"):
        return {name[0]: arguments[0]}
    if name.startswith("DEPOLARIZE"):
        terms = CHANNEL_TERMS[int(name[-1])]
        return dict.fromkeys(terms, arguments[0] / len(terms))
    if name == "HERALDED_ERASE":
        return dict.fromkeys("IXYZ", arguments[0] / 4)
    if name == "HERALDED_PAULI_CHANNEL_1":
        return dict(zip("IXYZ", arguments, strict=True))
    return dict(zip(CHANNEL_TERMS[int(name[-1])], arguments, strict=True))


@lru_cache(maxsize=1 << 14)
def _noise(name: str, arguments: tuple[float, ...], qubits: tuple[int, ...]) -> Noise:
    weights = _channel(name, arguments).items()
    terms = [(weight, Pauli.spelt(letters, qubits)) for letters, weight in weights if weight]
    heralded = name.startswith("HERALDED")
    return Noise(qubits, tuple(terms), 0 if heralded else None, heralded)


def noise_terms(instruction: Instruction) -> int:
    """How many terms its Pauli channels will hold, found without building them."""
    name = instruction.name
    if not name.startswith(("DEPOLARIZE", "PAULI_CHANNEL")):
        return 0
    channels = sum(map(len, instruction.targets)) // int(name[-1])
    return channels * sum(map(bool, _channel(name, instruction.arguments).values()))


def _on_triples(instruction: Instruction) -> Iterator[tuple[Written, list[Operation]]]:
    name, qubits = instruction.name, [group[0].value for group in instruction.targets]
    for triple in (tuple(qubits[at : at + 3]) for at in range(0, len(qubits), 3)):
        if len(set(triple)) != 3:
            raise CircuitError(f"{name} takes its targets in threes, each three different")
        if name in EXTRA_CHANNELS:
            yield written(instruction, triple), [_noise(name, instruction.arguments, triple)]
        else:
            turn = phase(math.pi, *map(on, f"ZZ{name[-1]}", triple))
            yield written(instruction, triple), lower([turn])


def written(instruction: Instruction, qubits: tuple[int, ...]) -> Written:
    count, base = _CONTROLLED.get(instruction.name, (0, instruction.name))
    return Written(
        instruction.spelling, qubits[count:], qubits[:count], instruction.parameters, base
    )


@lru_cache(maxsize=1 << 14)
def _clifford(name: str, spelling: str, *qubits: int) -> tuple[Written, list[Operation]]:
    count, base = _CONTROLLED.get(name, (0, name))
    return Written(spelling, qubits[count:], qubits[:count], (), base), [Gate.named(name, *qubits)]


def _measure(pauli: Pauli, instruction: Instruction) -> Measure:
    flip = instruction.arguments[0] if instruction.arguments else 0.0
    return Measure(pauli, flip=flip, **measure_options(instruction.tag))


def group_operations(instruction: Instruction, targets: list[stim.GateTarget]) -> list[Operation]:
    """The operations on one group of targets. Their records are yet to be labelled."""
    allow_interruption()
    name, arguments = instruction.name, instruction.arguments
    qubits = tuple(target.value for target in targets)
    if name in _MEASURED:
        return [_measure(_axis(_MEASURED[name], targets), instruction)]
    if basis := _MEASURED_AND_RESET.get(name):
        return [_measure(_axis(basis, targets), instruction), Reset(qubits[0], basis)]
    if name in _RESET:
        return [Reset(qubits[0], _RESET[name])]
    if name == "MPAD":
        return [_measure(Pauli("", (), -1 if qubits[0] else 1), instruction)]
    if name in _FIXED_ANGLES:
        return rotation(_axis("" if "PP" in name else "Z", targets), _FIXED_ANGLES[name])
    if name.startswith("R_"):
        return rotation(_axis(name[2:].removeprefix("PAULI"), targets), arguments[0])
    if name == "CH":
        y = on("Y", qubits[1])
        return [*rotation(y, T_ANGLE), Gate.named("CX", *qubits), *rotation(y, -T_ANGLE)]
    if name in HAAR_NAMES:
        return [*haar_brick(int(arguments[0]), qubits, undone=name == "HAAR_DAG")[1]]
    if name == "CP":
        return lower([phase(arguments[0], on("Z", qubits[0]), on("Z", qubits[1]))])
    if name in ("U", "U3"):
        return lower(euler(arguments[0], arguments[1], arguments[2], qubits[0]))
    if name in ("I_ERROR", "II_ERROR", "EXP_VAL"):
        return []
    return [_noise(name, arguments, qubits)]


def applications(instruction: Instruction) -> Iterator[tuple[Written, list[Operation]]]:
    """Each gate of an instruction whose targets are all qubits or Paulis, and its operations."""
    if instruction.name in ("CCX", "CCZ", *EXTRA_CHANNELS):
        yield from _on_triples(instruction)
        return
    name = instruction.name
    if name in named_cliffords():
        for group in instruction.targets:
            yield _clifford(name, instruction.spelling, *[target.value for target in group])
        return
    for group in instruction.targets:
        if operations := group_operations(instruction, group):
            qubits = () if instruction.name == "MPAD" else dict.fromkeys(t.value for t in group)
            yield written(instruction, tuple(qubits)), operations
