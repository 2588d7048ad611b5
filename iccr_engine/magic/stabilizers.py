"""The stabilizers hidden in one block of the MPS, at any length.

A string with ⟨Q⟩ ≠ 0 commutes with every stabilizer. So the strings that commute with a set of
perfect samples form a group, the *candidates*, that holds the stabilizer group whatever was drawn.
More samples shrink it, and once each of its generators has ⟨P⟩ = ±1 the two groups are the same.
Chance decides how long that takes, never the answer.

A near-stabilizer g, with ⟨g⟩ close to ±1, commutes with almost every sample and would stay for
ever. Strings drawn between |Φ⟩ and its small part (1 ∓ g)|Φ⟩ remove it: every stabilizer fixes both
states, so they still commute with all stabilizers, but half of them anticommute with g.

A string is packed in an integer, two bits a site with site 0 lowest. With I, X, Y, Z = 0, 1, 2, 3
a product is an exclusive or, up to its phase.
"""

from collections.abc import Sequence

import numpy as np

from iccr_engine.circuits import Stream
from iccr_engine.magic.prefixes import PAULIS
from iccr_engine.magic.support import Letters, draw_dense, draw_strings, expectations
from iccr_engine.mps import Block, dense_vector, right_canonical
from iccr_engine.numerics import Tensor

# P is a stabilizer when 1 − ⟨P⟩² is at most this. Rounding gives about 1e-14 on 1000 sites.
TOLERANCE = 1e-10
_SPARE_SAMPLES = 12
_WITNESSES = 8
_PURPOSE = 16


def hidden_stabilizers(block: Block) -> list[str]:
    """Generators of the block's whole stabilizer group, such as "-XIZY", a letter for each site.

    Each is verified by its expectation value, and they span as few sites as generators can. The
    block is taken as it is: if it is `lossy`, truncation may have made them.
    """
    if len(block) == 1:
        return _of_one_site(block.tensors[0].ravel())
    tensors, sites = right_canonical(block), len(block)
    stream = Stream(0, _PURPOSE)
    candidates = [1 << bit for bit in range(2 * sites)]
    samples = _draw(tensors, 2 * sites + _SPARE_SAMPLES, stream)
    while candidates := _commuting(candidates, samples):
        letters = _unpack(candidates := _shortest(candidates), sites)
        values = expectations(tensors, np.vstack([letters, np.zeros(sites, np.uint8)]))
        values = values[:-1] / values[-1]
        failed = np.flatnonzero(1 - values**2 > TOLERANCE)
        if not len(failed):
            return [_text(row, value) for row, value in zip(letters, values, strict=True)]
        samples = _refute(tensors, letters[failed], values[failed], stream)
    return []


def _of_one_site(amplitudes: Tensor) -> list[str]:
    zero, one = map(complex, amplitudes)
    norm, cross = abs(zero) ** 2 + abs(one) ** 2, 2 * zero.conjugate() * one
    bloch = {"X": cross.real, "Y": cross.imag, "Z": abs(zero) ** 2 - abs(one) ** 2}
    return [
        "+-"[value < 0] + letter
        for letter, value in bloch.items()
        if 1 - (value / norm) ** 2 <= TOLERANCE
    ]


def _draw(tensors: Sequence[Tensor], count: int, stream: Stream) -> Letters:
    """Perfect samples, from the dense vector where that is cheaper."""
    sites = len(tensors)
    if sites << sites < sum(4 * tensor.size * max(tensor.shape) + 1000 for tensor in tensors):
        return draw_dense(dense_vector(tensors), count, stream)[0]
    return draw_strings(tensors, tensors, count, stream)


def _refute(
    tensors: Sequence[Tensor], letters: Letters, values: np.ndarray, stream: Stream
) -> Letters:
    """Samples that are likely to anticommute with the candidates that failed."""
    # A perfect sample anticommutes with P with chance (1 − ⟨P⟩²) / 2.
    if np.any(values**2 < 0.75):
        return _draw(tensors, 2 * len(letters) + 2 * _SPARE_SAMPLES, stream)
    small_parts = (
        _small_part(tensors, row, np.sign(value))
        for row, value in zip(letters, values, strict=True)
    )
    return np.vstack([draw_strings(tensors, part, _WITNESSES, stream) for part in small_parts])


def _small_part(tensors: Sequence[Tensor], letters: Letters, sign: float) -> list[Tensor]:
    """(1 − sign P)|Φ⟩, right-canonical. QR takes the difference in amplitudes, losing no digits."""
    last = int(np.flatnonzero(letters)[-1])
    part = list(tensors)
    plain = np.eye(tensors[last].shape[2], dtype=complex)
    turned = -sign * plain
    for site in range(last, -1, -1):
        tensor = tensors[site]
        upper, lower = tensor @ plain, PAULIS[letters[site]] @ tensor @ turned
        if site == 0:
            part[0] = (upper + lower) / np.linalg.norm(upper + lower)
            break
        q, r = np.linalg.qr(np.concatenate([upper, lower]).reshape(2 * len(tensor), -1).T)
        part[site] = q.T.reshape(-1, 2, plain.shape[1])
        plain, turned = r.T[: len(tensor)], r.T[len(tensor) :]
    return part


def _commuting(generators: list[int], samples: Letters) -> list[int]:
    """Generators of the subgroup that commutes with every sample."""
    # Two letters anticommute when the bits of one, swapped, share an odd number with the other's.
    swapped = np.stack([samples >> 1, samples & 1], axis=2).reshape(len(samples), -1)
    for row in np.packbits(swapped, axis=1, bitorder="little"):
        sample = int.from_bytes(row.tobytes(), "little")
        kept, pivot = [], 0
        for generator in generators:
            if not (generator & sample).bit_count() & 1:
                kept.append(generator)
            elif pivot:
                kept.append(generator ^ pivot)
            else:
                pivot = generator
        generators = kept
    return generators


def _shortest(generators: list[int]) -> list[int]:
    """The same group, with no two generators starting or ending at the same bit."""
    by_end: dict[int, int] = {}
    for generator in generators:
        while (end := generator.bit_length()) in by_end:
            generator ^= by_end[end]
        by_end[end] = generator
    by_start: dict[int, int] = {}
    for _, generator in sorted(by_end.items()):
        while (start := generator & -generator) in by_start:
            generator ^= by_start[start]
        by_start[start] = generator
    return [generator for _, generator in sorted(by_start.items())]


def _unpack(generators: list[int], sites: int) -> Letters:
    data = b"".join(generator.to_bytes(sites // 4 + 1, "little") for generator in generators)
    rows = np.frombuffer(data, np.uint8).reshape(len(generators), -1)
    bits = np.unpackbits(rows, axis=1, count=2 * sites, bitorder="little")
    return bits[:, ::2] | bits[:, 1::2] << np.uint8(1)


def _text(letters: Letters, value: float) -> str:
    return ("+" if value > 0 else "-") + "".join("IXYZ"[letter] for letter in letters)
