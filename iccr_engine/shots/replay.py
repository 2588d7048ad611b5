"""What a replayed shot comes down to: the results that single it out, and its first error."""

import numpy as np

from iccr_engine.circuits import Key, Measure, Noise, unpack_key
from iccr_engine.renormalize import Run

_CERTAIN = 1 - 1e-12


def deciding_results(run: Run) -> dict[Key, int]:
    """The part of a finished run's branch that gives the same run again under the same seed.

    It leaves out each certain outcome, and each noise that neither fired nor would by that seed.
    """
    log, layers, results = run.log, run.circuit.layers, {}
    for k in np.flatnonzero(log.outcome >= 0).tolist():
        op = log.operation(run.circuit, k)
        would_misread = isinstance(op, Measure) and op.flip and log.readout_draw(k) < op.flip
        if log.probability[k] < _CERTAIN or log.misread[k] or would_misread:
            results[unpack_key(int(log.key[k]))] = int(log.outcome[k] + 2 * log.misread[k])
    noise = (op for layer in layers for op in layer.extras if isinstance(op, Noise))
    columns = log.noise.key.tolist(), log.noise.draw.tolist(), log.noise.result.tolist()
    for channel, key, draw, result in zip(noise, *columns, strict=True):
        if result > 0 or (result == 0 and draw < sum(weight for weight, _ in channel.terms)):
            results[unpack_key(key)] = result
    return results


def fired_noise(run: Run) -> list[tuple[int, int | None]]:
    """Each error of a finished run, by layer: (layer, None), or (layer, step) for a misread bit."""
    log = run.log
    layers = unpack_key(log.noise.key[log.noise.result > 0])[0]
    found: list[tuple[int, int | None]] = [(int(t), None) for t in np.asarray(layers)]
    misread = [(int(log.layer[k]), int(k) + 1) for k in np.flatnonzero(log.misread)]
    return sorted([*misread, *found], key=lambda place: place[0])
