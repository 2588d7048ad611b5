"""A Pauli string, one site at a time.

With right-canonical tensors, a *prefix* σ₁…σᵢ is summed up by a Hermitian χ × χ matrix

         ┌─A*─ … ─A*─
    E =  │ σ₁     σᵢ     / √2ⁱ
         └─A── … ─A──

whose squared norm is the probability, under Π(P) = ⟨P⟩² / 2^k, that a string starts that way. E is
stored as the real vector Re E + Im E, which has the same inner products and half the numbers.
"""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from iccr_engine.renormalize.chain import Tensor

Real: TypeAlias = NDArray[np.floating[Any]]

PAULIS = np.array([[[1, 0], [0, 1]], [[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])
# Up to this product of a site's bonds, one χ² × 4χ² matrix beats two products of cost χ³.
_SMALL_SITE = 64


def transfer_matrices(tensor: Tensor) -> NDArray[np.float64]:
    """[left², 4, right²]: what each letter does to a stored prefix."""
    left, _, right = tensor.shape
    turned = np.matmul(PAULIS[:, None], tensor)
    maps = np.tensordot(tensor.conj(), turned, (1, 2)).transpose(0, 3, 2, 1, 4)
    real = (maps.real + maps.imag.transpose(1, 0, 2, 3, 4)) / np.sqrt(2)
    return real.reshape(left * left, 4, right * right)


def extender(tensor: Tensor, dtype: type) -> Callable[[Real], Real]:
    """The map from prefixes [K, left²] to their children [K, 4, right²] across one site."""
    left, _, right = tensor.shape
    matrix = transfer_matrices(tensor).reshape(left * left, -1).astype(dtype)
    return lambda prefixes: (prefixes @ matrix).reshape(-1, 4, right * right)
