"""What a figure says of each of its means: whether it can be drawn, and its readout."""

from iccr_engine.experiments import Figure, Series

# As a list: given one string, HoloViews reads out only the first element of an overlay.
HOVER = {"tools": ["hover"], "hover_tooltips": [("", "@reading")]}


def reading(figure: Figure, series: Series, k: int) -> str:
    from iccr_engine.experiments import describe  # It loads pandas, which the start can spare.

    y, error = series.y[k], series.error[k]
    value = f"{y:.4g}"
    if series.bound and series.bound[k]:
        low = series.low[k] if series.low else y
        value = f"{low:.4g} to {value}" if low < y else f"≤ {value}"
    # Equal values have a spread of rounding noise, and a single value has none at all.
    if error > 1e-12 * abs(y):
        value += f" ± {error:.2g}"
    place = f"{series.label}; {describe({figure.along: float(series.at[k])})}"
    return f"{place}\n{value}, the mean of {series.counts[k]:,}"


def caption(figure: Figure) -> str:
    """How far to trust the figure, and what it leaves out."""
    data = [series for series in figure.series if not series.fitted]
    words = [figure.note, "Bars are standard errors."]
    if any(any(series.bound) for series in data):
        words.append("A hollow triangle is an upper bound, and its bar reaches any lower one.")
    if left := sum(not figure.draws(s, k) for s in data for k in range(len(s.x))):
        words.append(f"The log axis leaves out {left:,} at or near 0.")
    return " ".join(filter(None, words))
