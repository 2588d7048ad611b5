"""What every shot of a circuit does, as instructions on rows of bits and on the vector |Φ⟩.

A shot's state is F·U(|0…0⟩ ⊗ |Φ⟩), with one frame U for all shots and a physical Pauli F for each.
A row holds one bit for each shot of a batch. Rows 2j and 2j + 1 say whether F anticommutes with X
and with Z on qubit j; the records follow, and the last rows are those named below.

An instruction has a `row`, and the range `start:stop` of a list: of `rows`, unless it says another.
P is the string Xˣ·Zᶻ on |Φ⟩.

    GATES     conjugates F by its range of `gates`
    SUM       row = the XOR of its rows
    AND       row = the AND of its rows
    SPREAD    XORs the row into each of its rows
    COINS     row = fair coins
    NOISE     where the row is set, and at the rate a, flips the rows of one of its `terms`
    DISCARD   drops the shots in which the row is set
    GROW      adds a qubit a|0⟩ + b|1⟩ to |Φ⟩
    TURN      applies a + b·P, or a − b·P where the row is set
    MEASURE   measures b·P with strength a; row = the outcome
    SHRINK    removes the qubit x from |Φ⟩, by ⟨0| + a⟨1|
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

GATES, SUM, AND, SPREAD, COINS, NOISE, DISCARD, GROW, TURN, MEASURE, SHRINK = range(11)

# Rows from the end: no shot, every shot, the shots still kept, and four to work in.
ZEROS, ONES, KEPT, RESULT, SPARE, MASK, CLAUSE = range(-1, -8, -1)
NAMED_ROWS = 7

INSTRUCTION = np.dtype(
    [
        *((name, np.int32) for name in ("kind", "row", "start", "stop", "x", "z")),
        ("a", np.float64),
        ("b", np.complex128),
    ]
)
# `edge` is the share of the noise's errors that fall to this term or an earlier one.
TERM = np.dtype([("start", np.int32), ("stop", np.int32), ("edge", np.float64)])


class Program(NamedTuple):
    """`gates` are rows of a layer's table. `results` lists the rows that a shot returns."""

    instructions: NDArray[np.void]
    rows: NDArray[np.int32]
    gates: NDArray[np.int32]
    terms: NDArray[np.void]
    initial: NDArray[np.complex128]
    results: NDArray[np.int32]
