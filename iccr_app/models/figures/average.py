"""The mean curves over many trajectories of one document, as immutable values."""

from collections.abc import Mapping
from dataclasses import dataclass

from iccr_app.models.figures.readings import Floats


@dataclass(frozen=True, eq=False)
class Mean:
    """One quantity at each layer of an `Average`, with its standard errors.

    `label` is its entry in a key. It names the quantity, and says how far to trust it.
    """

    label: str
    values: Floats
    errors: Floats


@dataclass(frozen=True, eq=False)
class Average:
    """Means at the ends of `layers`, where 0 is the start, over at least two `trajectories`.

    `means` may hold "sre" (M₂ in bits), "count" (the paper's count) and "fidelity" (ln F).
    """

    layers: Floats
    trajectories: int
    means: Mapping[str, Mean]
