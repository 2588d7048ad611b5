"""Every noise channel of stim, and a way to see exactly what one does."""

import math
from collections import Counter

import numpy as np

from iccr_engine.circuits.branch import layer_keys
from iccr_engine.circuits.operations import Noise
from iccr_engine.reference.dense import simulate_dense

CHANNELS = [
    "X_ERROR(0.3) 0",
    "Y_ERROR(0.3) 1",
    "Z_ERROR(0.3) 0",
    "DEPOLARIZE1(0.6) 0",
    "DEPOLARIZE2(0.7) 1 0",
    "PAULI_CHANNEL_1(0.1, 0.2, 0.4) 1",
    f"PAULI_CHANNEL_2({', '.join(str(k * k / 1300) for k in range(1, 16))}) 1 0",
    "HERALDED_ERASE(0.6) 0",
    "HERALDED_PAULI_CHANNEL_1(0.05, 0.1, 0.2, 0.4) 1",
    "E(0.3) X0 Y1\nELSE_CORRELATED_ERROR(0.5) Z1\nELSE_CORRELATED_ERROR(0.6) Y0\nE(0.2) X1*Z1",
    "ELSE_CORRELATED_ERROR(0.4) X0",
    "I_ERROR[drift](0.5) 0\nII_ERROR(0.1, 0.2) 0 1",
]


def exact_distribution(circuit):
    """Sums over every choice of noise terms; the circuit's measurements are then determined."""
    noise = [
        (key, op)
        for t, layer in enumerate(circuit.layers, 1)
        for key, op in zip(layer_keys(t, layer), layer, strict=True)
        if isinstance(op, Noise)
    ]
    weights = [[1 - sum(p for p, _ in op.terms), *(p for p, _ in op.terms)] for _, op in noise]
    distribution = Counter()
    for choice in np.ndindex(*map(len, weights)):
        run = simulate_dense(circuit, {key: k for (key, _), k in zip(noise, choice, strict=True)})
        distribution[tuple(run.outcomes)] += math.prod(map(list.__getitem__, weights, choice))
    return distribution


def in_bell_pairs(channel):
    return f"H 0 1\nCX 0 2 1 3\n{channel}\nCX 0 2 1 3\nH 0 1\nM 0 1 2 3"
