"""The paper's count from the tableau alone, with no signs, no outcomes and no MPS.

The count depends only on the group of stabilizers up to sign, not on the frame that holds it. So
this pass is free to absorb the cheapest Clifford: the one that makes the whole pulled-back string
the target's Z, after which only the rows with an X on the target change.
"""

import math
from collections.abc import Iterator
from typing import Any, assert_never

import numpy as np
from numpy.typing import NDArray

from iccr_engine.circuits import (
    GATE1,
    GATE2,
    MEASURE,
    PACKED,
    RESET,
    T_GATE,
    Circuit,
    Gate,
    Measure,
    Noise,
    Operation,
    Reset,
    Rotation,
    pull_back_table,
)
from iccr_engine.errors import CircuitError
from iccr_engine.formats import as_circuit
from iccr_engine.frame import (
    EVERYWHERE,
    Bytes,
    Frame,
    Words,
    Z,
    absorb_cascade,
    absorb_controlled,
    apply_one,
    mix_two,
    multiply_by_image,
    simplify,
    take_factor,
)
from iccr_engine.numerics import LANES, compiled, int64, load, popcount, store
from iccr_engine.renormalize.start import prepare

# By kind. Any extra counts, so that the pass reaches each one that it must refuse.
_MAY_ADD_MAGIC = np.array([*(op.may_add_magic for op in PACKED), True])


@compiled()
def youngest(pauli: Words, magic: Words, births: NDArray[np.int64]) -> int:
    """Of the stabilizer qubits with an X or Y, the last to be measured into place, or −1.

    Its stabilizer has had the least time to spread, so the fewest rows have an X on it.
    """
    latest = -1
    for w in range(len(magic)):
        loose = pauli[w] & ~magic[w]
        while loose:
            qubit = 64 * w + popcount((loose - np.uint64(1)) & ~loose)
            latest = max(latest, births[np.uint64(qubit)] << 16 | qubit)
            loose &= loose - np.uint64(1)
    return -1 if latest < 0 else latest & 0xFFFF


@compiled()
def replace_stabilizer(rows: Words, pauli: Words, target: int, keep_z: bool) -> None:
    """Makes `pauli`, which has X or Y on a stabilizer qubit, that qubit's Z; its old Z becomes X.

    Each row gains an X on the target if it anticommutes with `pauli`. For a measurement of one
    physical qubit those rows are known, and the caller sets their bits. A stabilizer qubit's z bits
    matter only if a rotation may yet make it magic, which `keep_z` says.
    """
    width = rows.shape[1]
    word, bit = np.uint64(target >> 6), np.uint64(1) << np.uint64(target & 63)
    z_word = np.uint64(width // 2) + word
    pauli[z_word] |= bit
    for row in range(len(rows)):
        if keep_z:
            rows[row, z_word] &= ~bit
        if rows[row, word] & bit:
            for w in range(0, width, LANES):
                store(rows, row * width + w, load(rows, row * width + w) ^ load(pauli, w))


@compiled()
def count_step(rows: Words, phases: Bytes, magic: Words, pauli: Words, rotation: bool) -> None:
    """Any step on a pulled-back string."""
    target, left = simplify(pauli, magic)
    if not left or (rotation and target < 0):
        return
    change, d = 0, int64(Z)
    if rotation:
        take_factor(pauli, target)
        turn = np.empty(8, np.uint8)
        for case in range(8):  # σ, then Z·σ, without their phases.
            turn[case] = case & 3 ^ case >> 2 << 1
        absorb_controlled(rows, phases, pauli, int64(0), target, d, turn)
        change = 1
    else:
        if target < 0:
            w = 0
            while not pauli[w] | pauli[len(magic) + w]:
                w += 1
            word = pauli[w] | pauli[len(magic) + w]
            target = 64 * w + popcount((word - np.uint64(1)) & ~word)
            change, d = -1, 2 if pauli[w] >> np.uint64(target & 63) & np.uint64(1) else 1
        absorb_cascade(rows, phases, pauli, target, d, int64(0), int64(0))
    magic[target >> 6] ^= np.uint64(change != 0) << np.uint64(target & 63)


@compiled()
def count_table(
    rows: Words,
    phases: Bytes,
    magic: Words,
    one_qubit: Bytes,
    two_qubit: Bytes,
    table: NDArray[np.int32],
    position: int,
    births: NDArray[np.int64],
    t: int,
    keep_z: bool,
    coins_only: bool,
) -> int:
    """Runs a layer's table up to the next kind that it does not know, and returns that position.

    With `coins_only` it also stops at any step other than a fair coin.
    """
    pauli = np.empty(rows.shape[1], np.uint64)
    for at in range(position, len(table)):
        kind, a = table[at, 0], int64(table[at, 1])
        b, code = int64(table[at, 2]), int64(table[at, 3])
        if kind == GATE2:
            mix_two(rows, a, b, two_qubit, code, 0, rows.shape[1])
        elif kind == GATE1:
            apply_one(rows, phases, a, one_qubit, code)
        elif kind != MEASURE and kind != RESET and kind != T_GATE:
            return at
        else:
            for w in range(len(pauli)):
                pauli[w] = 0
            basis = int64(Z) if kind == T_GATE else code
            multiply_by_image(rows, phases, pauli, a, basis)
            target = youngest(pauli, magic, births)
            if kind == T_GATE or target < 0:
                if coins_only:
                    return at
                count_step(rows, phases, magic, pauli, kind == T_GATE)
                continue
            replace_stabilizer(rows, pauli, target, keep_z)
            births[target] = t
            for g in range(2):
                if basis != g + 1:
                    rows[2 * a + g, target >> 6] |= np.uint64(1) << np.uint64(target & 63)
    return len(table)


def _only_changes_signs(op: Operation) -> bool:
    match op:
        case Gate():
            return op.is_pauli
        case Rotation():
            return op.quarter_turns in (0, 2) or not op.qubits
        case Measure() | Reset():
            return not op.qubits
        case Noise():
            return True
        case _:
            assert_never(op)


def count_extra(frame: Frame, op: Operation, t: int) -> None:
    if isinstance(op, Noise) or _only_changes_signs(op):
        return
    if op.when:
        raise CircuitError(
            f"layer {t}: the {type(op).__name__.lower()} on qubits {op.qubits} is conditioned on "
            "an outcome and is not a Pauli, so the count depends on the outcomes; use simulate"
        )
    match op:
        case Gate():
            frame.apply_gate(op)
        case Rotation(quarter_turns=int(turns)):
            frame.apply_quarter_turns(op.pauli, turns)
        case Measure() | Reset() | Rotation():
            bits = frame.pull_back(op.pauli).bits
            count_step(frame.rows, frame.phases, frame.magic, bits, op.may_add_magic)
        case _:
            assert_never(op)


def _may_add_magic(circuit: Circuit, t: int) -> bool:
    return bool(_MAY_ADD_MAGIC[circuit.layers[t - 1].table[:, 0]].any())


def last_source(circuit: Circuit) -> int:
    """The last layer that may add magic, or 0."""
    return next((t for t in range(circuit.depth, 0, -1) if _may_add_magic(circuit, t)), 0)


def nullity_bounds(circuit: Any) -> NDArray[np.int64]:
    """The paper's count after 0, 1, …, `depth` layers: the same for every outcome and every χ.

    Raises `CircuitError` if an operation other than a Pauli is conditioned on an outcome.
    """
    circuit = as_circuit(circuit)
    counts = np.zeros(circuit.depth + 1, dtype=np.int64)
    last = last_source(circuit)
    for t, frame in enumerate(counted_frames(circuit, last)):
        counts[t] = np.bitwise_count(frame.magic).sum()
        if not counts[t] and t >= last:
            break
    return counts


def counted_frames(circuit: Circuit, last_source: float = math.inf) -> Iterator[Frame]:
    """The pass's one mutable frame, after 0, 1, …, `depth` layers. Its signs mean nothing.

    After layer `last_source`, which must be the last with a rotation, neither do the z bits on
    stabilizer qubits. Raises as `nullity_bounds` does.
    """
    frame, _ = prepare(circuit)
    frame.bands[:] = EVERYWHERE
    arrays = frame.rows, frame.phases, frame.magic, pull_back_table(1), pull_back_table(2)
    births = np.zeros(circuit.qubits, dtype=np.int64)
    yield frame
    for t, layer in enumerate(circuit.layers, 1):
        position, keep_z = 0, t <= last_source
        while position < len(layer):
            position = count_table(*arrays, layer.table, position, births, t, keep_z, False)
            if position < len(layer):
                count_extra(frame, layer[position], t)
                position += 1
        yield frame
