"""A branch: the random results of a trajectory, keyed by operation.

A key is (layer, qubit, n). `qubit` is the operation's first qubit, or −1 if it has none. Among the
operations of that layer with that first qubit, n counts measurements and resets as 0, 1, … and
noise as −1, −2, …. So a key survives edits elsewhere in the circuit.

A measurement's value is its true outcome, plus 2 if a readout error flipped the recorded bit. A
reset's is the outcome that it discarded. Noise has 0 for no error, or k for its k-th term.
"""

from collections import Counter
from collections.abc import Iterator, Mapping
from numbers import Integral
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from iccr_engine.circuits.layer import EXTRA, PACKED, Layer

Key: TypeAlias = tuple[int, int, int]

_N_OFFSET = 1 << 23


def pack_key(layer: Any, qubit: Any, n: int) -> Any:
    """One integer that sorts as the key does; or an array of them, from int64 arrays."""
    return layer << 40 | (qubit + 1) << 24 | (n + _N_OFFSET)


def unpack_key(packed: Any) -> Key:
    """The key; or three arrays, from an array."""
    return packed >> 40, (packed >> 24 & 0xFFFF) - 1, (packed & 0xFFFFFF) - _N_OFFSET


def layer_keys(t: int, layer: Layer) -> list[Key | None]:
    """The key of each operation of layer t; None for gates and rotations."""
    seen: Counter[tuple[int, bool]] = Counter()
    keys: list[Key | None] = [None] * len(layer)
    for at, kind in enumerate(layer.table[:, 0].tolist()):
        if (kind != EXTRA and PACKED[kind].is_unitary) or (op := layer[at]).is_unitary:
            continue
        qubit, noise = op.qubits[0] if op.qubits else -1, not op.is_step
        n = seen[qubit, noise]
        seen[qubit, noise] += 1
        keys[at] = t, qubit, -1 - n if noise else n
    return keys


def _is_key(key: object) -> bool:
    return (
        isinstance(key, tuple)
        and len(key) == 3
        and all(isinstance(part, Integral) for part in key)
        and 0 < key[0] < 1 << 23
        and -1 <= key[1] < 0xFFFF
        and -_N_OFFSET <= key[2] < _N_OFFSET
    )


class Branch(Mapping[Key, int]):
    """An immutable mapping from keys to results, held in two arrays."""

    def __init__(self, packed_keys: NDArray[np.int64], results: NDArray[np.integer]) -> None:
        order = np.argsort(packed_keys, kind="stable")
        self.packed_keys: NDArray[np.int64] = packed_keys[order]
        self.results: NDArray[np.int32] = results[order].astype(np.int32)

    @classmethod
    def of(cls, results: Mapping[Key, int]) -> "Branch":
        if isinstance(results, Branch):
            return results
        if not isinstance(results, Mapping):
            raise ValueError(f"a branch maps (layer, qubit, n) to results, not {results!r}")
        for key, value in results.items():
            if not _is_key(key):
                raise ValueError(f"a branch's key is (layer ≥ 1, qubit, n), not {key!r}")
            if not isinstance(value, Integral | np.bool_) or not 0 <= value < 1 << 31:
                raise ValueError(f"the result at {key} must be a whole number ≥ 0, not {value!r}")
        keys = np.array([pack_key(*map(int, key)) for key in results], dtype=np.int64)
        return cls(keys, np.array(list(results.values()), dtype=np.int32))

    def __getitem__(self, key: Key) -> int:
        if _is_key(key):
            packed = pack_key(*map(int, key))
            at = int(np.searchsorted(self.packed_keys, packed))
            if at < len(self) and self.packed_keys[at] == packed:
                return int(self.results[at])
        raise KeyError(key)

    def __iter__(self) -> Iterator[Key]:
        return map(unpack_key, self.packed_keys.tolist())

    def __len__(self) -> int:
        return len(self.packed_keys)

    def __repr__(self) -> str:
        return f"<Branch of {len(self):,} results>"
