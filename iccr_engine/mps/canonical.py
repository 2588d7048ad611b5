"""Canonical forms of an MPS, and what can be read from them. Legs are (left, physical, right)."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from iccr_engine.errors import CircuitError
from iccr_engine.mps.chain import Block, Chain
from iccr_engine.mps.residue import STEP_ROUNDING, Residue
from iccr_engine.numerics import Tensor, qr, shift_centre, svd, uncompiled

# A Schmidt weight this far below the largest is dropped as no loss, and joins the `Residue`.
NOISE_WEIGHT = 1e-22
_ROUNDING_VALUE = STEP_ROUNDING**0.5

# Indexed by the code x + 2z.
PAULIS: Tensor = np.array(
    [[[1, 0], [0, 1]], [[0, 1], [1, 0]], [[1, 0], [0, -1]], [[0, -1j], [1j, 0]]], dtype=complex
)
_PHASES = PAULIS.sum(axis=2, keepdims=True)


def into_left(matrix: Tensor, tensor: Tensor) -> Tensor:
    """Multiplies a matrix into a tensor's left leg."""
    return (matrix @ tensor.reshape(len(tensor), -1)).reshape(len(matrix), 2, -1)


def into_right(tensor: Tensor, matrix: Tensor) -> Tensor:
    """Multiplies a matrix into a tensor's right leg."""
    return (tensor.reshape(-1, len(matrix)) @ matrix).reshape(len(tensor), 2, -1)


def with_pauli(tensor: Tensor, code: int) -> Tensor:
    """Applies a Pauli to the physical leg."""
    if not code:
        return tensor
    return tensor[:, :: -1 if code & 1 else 1] * _PHASES[code]


def rank_of(values: NDArray[np.float64], floor: float = NOISE_WEIGHT) -> int:
    """How many of some falling singular values have weights above `floor` times the largest."""
    falling = values.tolist()  # On a few values, plain Python is the quicker.
    rank, least = len(falling), falling[0] * floor**0.5
    while rank and falling[rank - 1] <= least:
        rank -= 1
    return rank


def weight_past(values: NDArray[np.float64], rank: int) -> float:
    """The weight of the singular values that a rank leaves out, unless it is a step's rounding."""
    if rank == len(values) or values[rank] <= _ROUNDING_VALUE:
        return 0.0
    return float(values[rank:] @ values[rank:])


def move_centre(tensors: list[Tensor], start: int, end: int) -> None:
    """Moves the centre from one site to another, replacing entries of the list. O(χ³) a site."""
    step = 1 if start < end else -1
    shift = _plain_shift if uncompiled() else shift_centre
    for i in range(start, end, step):
        pair = np.ascontiguousarray(tensors[i]), np.ascontiguousarray(tensors[i + step])
        tensors[i], tensors[i + step] = shift(*pair, step < 0)


def _plain_shift(centre: Tensor, neighbour: Tensor, leftwards: bool) -> tuple[Tensor, Tensor]:
    if leftwards:
        q, r = qr(centre.reshape(len(centre), -1).T)
        return q.T.reshape(len(r), 2, -1), into_right(neighbour, r.T)
    q, r = qr(centre.reshape(-1, centre.shape[2]))
    return q.reshape(len(centre), 2, -1), into_left(r, neighbour)


def right_canonical(block: Block) -> list[Tensor]:
    """The block's tensors, all of them right isometries."""
    tensors = list(block.tensors)
    move_centre(tensors, block.centre, 0)
    return tensors


def split_blocks(
    qubits: Sequence[int],
    tensors: Sequence[Tensor],
    centre: int,
    lossy: bool,
    within: range | None = None,
    alone: bool = False,
) -> tuple[Block, ...]:
    """Cuts a canonical MPS at its bonds of 1, which are known to lie left of sites `within`."""
    inner = range(1, len(tensors))
    sites = inner if within is None else inner[max(within.start - 1, 0) : within.stop]
    starts = [0, *(site for site in sites if len(tensors[site]) == 1)] if tensors else []
    qubits, tensors = tuple(qubits), tuple(tensors)  # The whole of a tuple is no copy.
    return tuple(
        Block(qubits[a:b], tensors[a:b], min(max(centre, a), b - 1) - a, lossy, alone)
        for a, b in zip(starts, [*starts[1:], len(tensors)], strict=False)
    )


def _schmidt_sweep(tensors: list[Tensor]) -> tuple[list[NDArray[np.float64]], float]:
    """From right-canonical to left-canonical with minimal bonds.

    Returns each bond's weights, and the weight dropped.
    """
    weights, dropped = [], 0.0
    for i in range(len(tensors) - 1):
        u, values, v = svd(tensors[i].reshape(-1, tensors[i].shape[2]))
        rank = rank_of(values)
        weights.append(values[:rank] ** 2)
        dropped += weight_past(values, rank)
        tensors[i] = u[:, :rank].reshape(-1, 2, rank)
        tensors[i + 1] = into_left(values[:rank, None] * v[:rank], tensors[i + 1])
    return weights, dropped


def schmidt_weights(tensors: Sequence[Tensor]) -> list[NDArray[np.float64]]:
    """The squared Schmidt values on each bond between right isometries."""
    return _schmidt_sweep(list(tensors))[0]


def chain_from_tensors(qubits: Sequence[int], tensors: Sequence[Tensor]) -> Chain:
    """The normalised chain of any open MPS."""
    work = [np.asarray(tensor, dtype=complex) for tensor in tensors]
    for i in reversed(range(len(work))):
        if not (norm := np.linalg.norm(work[i])):
            raise CircuitError("the MPS has norm zero")
        work[i] = work[i] / norm
        if len(work[i]) > 1:
            move_centre(work, i, i - 1)
    product = all(len(tensor) == 1 for tensor in work)
    dropped = 0.0 if product else _schmidt_sweep(work)[1]
    blocks = split_blocks(qubits, work, len(work) - 1, lossy=False, alone=product)
    return Chain(blocks, residue=Residue().plus(dropped))
