"""The lessons' own charts: ICCR set against the exact state."""

import math
from collections.abc import Sequence
from typing import Any

from iccr_app.models.lessons.comparison import Bonds, Price, Resources
from iccr_app.models.lessons.numbers import estimate_text, short
from iccr_app.plots.style import COLOURS, styled
from iccr_app.plots.sweep_points import HOVER

# Each bond limit has its own dashes, so colour is never the only cue.
_PRICE_LOOKS = {
    None: (COLOURS["ink"], ()),
    4: (COLOURS["magic"], (9, 3)),
    2: ("#b061b0", (4, 3)),
    1: (COLOURS["muted"], (2, 3)),
}


def _line(
    name: str,
    quantity: str,
    values: Sequence[float],
    texts: Sequence[str],
    colour: str,
    dash: tuple[int, ...] = (),
    width: float = 2,
) -> Any:
    import holoviews as hv

    readings = [f"{name}, layer {layer}: {text}" for layer, text in enumerate(texts)]
    data = list(range(len(values))), list(values), readings
    return styled(
        hv.Curve(data, "layer", [quantity, "reading"], label=name),
        color=colour,
        bokeh={"line_width": width, "line_dash": list(dash), **HOVER},
        matplotlib={"linewidth": width / 2, "linestyle": (0, dash) if dash else "-"},
    )


def _over_layers(lines: list[Any], **options: Any) -> Any:
    import holoviews as hv
    from bokeh.models import AdaptiveTicker

    return styled(
        hv.Overlay(lines),
        show_grid=True,
        bokeh={"xticks": AdaptiveTicker(min_interval=1), "gridstyle": {"xgrid_line_color": None}},
        **options,
    )


def price_name(price: Price) -> str:
    return "exact" if price.chi is None else f"χ = {price.chi}"


def price_curves(prices: Sequence[Price]) -> Any:
    """M₂ above F, for each bond limit that could follow the exact run's outcomes."""
    magic, kept = [], []
    for price in (each for each in prices if each.m2):
        name, look = price_name(price), _PRICE_LOOKS[price.chi]
        values, texts = [m2.value for m2 in price.m2], [estimate_text(m2) for m2 in price.m2]
        magic.append(_line(name, "M₂ (bits)", values, texts, *look))
        texts = [f"F = {short(value)}" for value in price.fidelity]
        kept.append(_line(name, "fidelity F", price.fidelity, texts, *look))
    most = max(m2.value for price in prices for m2 in price.m2)
    upper = _over_layers(magic, ylim=(0, 1.05 * max(most, 1e-3)), xlabel="")
    return (upper + _over_layers(kept, ylim=(0, 1.05))).cols(1)


def bond_curves(bonds: Bonds) -> Any:
    """The largest bond of each state, on an axis that marks the powers of two."""
    states = (
        ("physical", bonds.physical, "ink", ()),
        ("effective", bonds.effective, "magic", (9, 3)),
    )
    quantity = "largest bond dimension"
    lines = [
        _line(name, quantity, sizes, list(map(str, sizes)), COLOURS[colour], dash, 3)
        for name, sizes, colour, dash in states
    ]
    doublings = math.ceil(math.log2(max(*bonds.physical, *bonds.effective, 2)))
    ticks = [(2**k, str(2**k)) for k in range(doublings + 1)]
    return _over_layers(lines, logy=True, yticks=ticks, ylim=(0.85, 1.15 * 2**doublings))


def resource_curves(found: Resources) -> Any:
    """Magic and entanglement on one axis. Where only bounds are in reach, the name says so."""
    lines = []
    for name, figures, colour, dash in (
        ("magic M₂", found.m2, "magic", ()),
        ("entanglement S₂ of half the qubits", found.entanglement, "ink", (9, 3)),
    ):
        name += " (upper bound)" if any(each.bound for each in figures) else ""
        name += " (sampled)" if any(each.error for each in figures) else ""
        values, texts = [each.value for each in figures], list(map(estimate_text, figures))
        lines.append(_line(name, "bits", values, texts, COLOURS[colour], dash, 3))
    most = max(1, *(each.value for each in (*found.m2, *found.entanglement)))
    return _over_layers(lines, ylim=(-0.03 * most, 1.08 * most))
