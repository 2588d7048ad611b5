"""A cheap forecast of how much a prefix will add to the sum, so that thinning keeps the right ones.

The chance of each *word*, the next few letters, is a quadratic form in the prefix E. In the Schmidt
basis E_ab is of the order of λ_a λ_b, so a few entries, the *features*, carry most of each form.
The forecast is the sum of the squared chances. A poor one costs accuracy, but adds no bias.
"""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from iccr_engine.magic.prefixes import Real, transfer_rows
from iccr_engine.magic.spectrum import Floats
from iccr_engine.mps import into_left, into_right
from iccr_engine.numerics import Tensor, compiled

_WORD_LENGTH = 2
_FEWEST_FEATURES, _MOST_FEATURES = 16, 48
# The children whose products of features are held at a time: few enough to stay in the cache.
_CHUNK = 128


class Lookahead(NamedTuple):
    """At one bond: the features' places in a prefix, and forms [word, pair of features]."""

    features: NDArray[np.int64]
    forms: NDArray[np.float32]


def schmidt_basis(tensors: Sequence[Tensor]) -> tuple[list[Tensor], list[Floats]]:
    """The right-canonical tensors in each bond's Schmidt basis, and the weights on their left."""
    turned, weights, basis = [], [np.ones(1)], np.ones((1, 1), complex)
    for tensor in tensors:
        tensor = into_left(basis.conj().T, tensor)
        weighted = (weights[-1][:, None, None] * tensor).reshape(-1, tensor.shape[2])
        values, basis = np.linalg.eigh(tensor.reshape(weighted.shape).conj().T @ weighted)
        turned.append(into_right(tensor, basis))
        weights.append(values)
    return turned, weights[:-1]


def lookaheads(tensors: Sequence[Tensor], weights: Sequence[Floats]) -> list[Lookahead]:
    """One for the bond on the right of each site, given what `schmidt_basis` returns."""
    features = np.zeros(1, np.int64)
    by_length = [np.ones((1, 1, 1), np.float32)] * _WORD_LENGTH
    found = [Lookahead(features, by_length[-1][0])]
    for tensor, weight in zip(tensors[:0:-1], weights[:0:-1], strict=True):
        count = min(max(_FEWEST_FEATURES, 3 * len(weight) // 2), _MOST_FEATURES)
        later, features = features, np.argsort(-weight[:, None] * weight, None, "stable")[:count]
        rows = transfer_rows(tensor, features).swapaxes(0, 1)
        step = rows[:, None, :, later].astype(np.float32)
        longer = [step @ forms @ step.swapaxes(2, 3) for forms in by_length[:-1]]
        shape = -1, len(features), len(features)
        first = (rows @ rows.swapaxes(1, 2)).astype(np.float32)
        by_length = [first, *(forms.reshape(shape) for forms in longer)]
        pairs, factors = _upper_triangle(len(features))
        forms = by_length[-1].reshape(len(by_length[-1]), -1).take(pairs, axis=1) * factors
        found.append(Lookahead(features, forms))
    return found[::-1]


@cache
def _upper_triangle(size: int) -> tuple[NDArray[np.int64], NDArray[np.float32]]:
    """The flat places of a symmetric matrix's upper triangle, and how often each entry occurs."""
    rows, columns = np.triu_indices(size)
    return rows * size + columns, np.where(rows == columns, 1, 2).astype(np.float32)


@compiled(fastmath={"reassoc", "contract"}, error_model="numpy")
def forecast(
    children: Real, chances: Floats, features: NDArray[np.int64], forms: NDArray[np.float32]
) -> Floats:
    """Σ chance² over the words that may follow each child, for children [K, bond²]."""
    count, words = len(children), len(forms)
    chunk = min(count, _CHUNK)
    entries = np.zeros((len(features), chunk), np.float32)
    products = np.empty((forms.shape[1], chunk), np.float32)
    sums, squares = np.empty(chunk, np.float32), np.empty(chunk, np.float32)
    forecasts = np.empty(count)
    for start in range(0, count, chunk):
        size = min(chunk, count - start)
        for k in range(size):
            chance = chances[start + k]
            scale = 1 / np.sqrt(chance) if chance else 0.0
            for a in range(len(features)):
                entry = scale * children[start + k, features[a]]
                # Products of smaller entries would be subnormal, which is very slow.
                entries[a, k] = entry if abs(entry) > 1e-6 else 0.0
        pair = 0
        for a in range(len(features)):
            for b in range(a, len(features)):
                for k in range(chunk):
                    products[pair, k] = entries[a, k] * entries[b, k]
                pair += 1
        seen = np.dot(forms, products)
        sums[:], squares[:] = 0, 0
        for word in range(words):
            for k in range(chunk):
                sums[k] += seen[word, k]
                squares[k] += seen[word, k] * seen[word, k]
        for k in range(size):
            # The chance that the features miss is shared evenly among the words.
            forecasts[start + k] = squares[k] + (1 - sums[k] * sums[k]) / words
    return forecasts
