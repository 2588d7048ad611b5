"""Which detectors of a run fired. As in stim, one fires if it differs from a run without noise."""

from dataclasses import replace

from iccr_engine.renormalize.run import Run


def detector_values(run: Run) -> list[int]:
    """The parity of each detector, in the circuit's order."""
    both = zip(run.circuit.parities, run.parities, strict=True)
    return [value for parity, value in both if parity.observable is None]


def observable_values(run: Run) -> dict[int, int]:
    """The parity of each observable, by its number."""
    values: dict[int, int] = {}
    for parity, value in zip(run.circuit.parities, run.parities, strict=True):
        if parity.observable is not None:
            values[parity.observable] = values.get(parity.observable, 0) ^ value
    return dict(sorted(values.items()))


def noiseless_twin(run: Run) -> Run | None:
    """The run to compare with, not yet started, or None if there are no detectors.

    It has another seed, so that a detector that is not deterministic can show it.
    """
    if all(parity.observable is not None for parity in run.circuit.parities):
        return None
    return Run(run.circuit.without_noise(), replace(run.settings, seed=run.settings.seed + 1))


def fired_detectors(run: Run, twin: Run | None = None) -> list[bool]:
    """Whether each detector fired. Pass the `noiseless_twin` if it is already at hand."""
    if (twin := twin or noiseless_twin(run)) is None:
        return []
    for _ in twin.advance():
        pass
    return [a != b for a, b in zip(detector_values(run), detector_values(twin), strict=True)]
