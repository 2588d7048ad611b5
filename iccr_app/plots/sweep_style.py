"""How a sweep's curves are told apart: a colour that follows their order, and a marker."""

from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np

# From cold to hot, each clear on white paper and on the dark theme's cards. Magenta is left out,
# since it means magic.
_RAMP = np.array([(58, 104, 214), (16, 158, 170), (84, 164, 52), (208, 152, 0), (222, 74, 42)])
# Bokeh's name and matplotlib's. The triangle that points down is kept for bounds.
_MARKERS = (("circle", "o"), ("square", "s"), ("triangle", "^"), ("diamond", "D"), ("plus", "P"))
# The share of the way to the next group over which the curves of one group spread.
_SPREAD = 0.4


class Look(NamedTuple):
    colour: str
    bokeh_marker: str
    matplotlib_marker: str


def _colour(place: float) -> str:
    stops = np.linspace(0, 1, len(_RAMP))
    return "#" + "".join(f"{round(np.interp(place, stops, part)):02x}" for part in _RAMP.T)


def looks(groups: Sequence[Hashable]) -> list[Look]:
    """One for each curve, given its group. The curves come in order, group by group.

    The curves of one group get neighbouring shades, and differ in their markers.
    """
    order = list(dict.fromkeys(groups))
    largest = max(map(groups.count, order), default=1)
    ranks = [groups[:k].count(group) for k, group in enumerate(groups)]
    places = [
        order.index(group) + _SPREAD * rank / max(largest - 1, 1)
        for group, rank in zip(groups, ranks, strict=True)
    ]
    end = max(places, default=0) or 1
    markers = ranks if largest > 1 else range(len(groups))
    return [
        Look(_colour(place / end), *_MARKERS[marker % len(_MARKERS)])
        for place, marker in zip(places, markers, strict=True)
    ]
