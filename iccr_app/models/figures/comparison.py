"""A run beside another: the gaps between their curves, and the first thing that differs."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from iccr_app.models.figures.difference_words import difference_words, gap_words, signed
from iccr_app.models.figures.pins import telling_apart
from iccr_app.models.figures.readings import Curve, Floats, Integers, positions, sre_symbol
from iccr_engine.circuits import Site
from iccr_engine.formats import Document, Imported, OtherChi
from iccr_engine.renormalize import Differences, are_apart

_LONGEST_NAME = 32
_NOUNS = {"measure": "measurement", "rotate": "rotation", "whole": "gate", "inner": "gate"}


def comparison_label(document: Document) -> str:
    """What the other run is called."""
    match document.against:
        case OtherChi(chi):
            return f"χ = {chi}" if chi else "no limit χ"
        case Imported(name=name):
            return name[:_LONGEST_NAME] or "another file"
        case Site(layer, kind, qubits):
            wires = ", ".join(map(str, qubits[:3])) + (", …" if len(qubits) > 3 else "")
            return f"without the {_NOUNS.get(kind, kind)} on {wires}, layer {layer:,}"
        case Document() as run:
            return telling_apart([run], document)[0]
    return ""


class Gaps(NamedTuple):
    """Where either curve changes: in `layers`, at `x`, after our `steps`, and on which points."""

    layers: Integers
    steps: Integers
    x: Floats
    ours: Integers
    theirs: Integers


class Finding(NamedTuple):
    """A place for the playhead: a step, or else the end of a layer."""

    layer: int
    step: int | None
    words: str

    def __str__(self) -> str:
        place = f"layer {self.layer:,}" if self.layer else "the start"
        return f"{f'step {self.step:,}' if self.step else place}. {self.words}".strip()


@dataclass(frozen=True, eq=False)
class Comparison:
    """`theirs` and `differences` are None until the other run has begun, or if it cannot.

    `note` says why it stopped.
    """

    label: str
    renyi: float
    ours: Curve
    theirs: Curve | None
    differences: Differences | None
    note: str = ""

    @cached_property
    def gaps(self) -> Gaps:
        assert self.theirs and self.differences
        layers, ours, theirs = self.differences.moments
        points = self.ours.points(ours), self.theirs.points(theirs)
        changes = np.append(True, np.diff(points[0] + points[1]) > 0)
        x = positions(self.differences.ours.log.layer, ours)
        # A layer in which only they have steps is compared at its end.
        x = np.where(x <= layers - 1, layers, x)
        return Gaps(*(column[changes] for column in (layers, ours, x, *points)))

    def gap(self, figure: str) -> Floats:
        """Ours less theirs, of "sre", "nullity" or "log_fidelity". NaN where one is unread."""
        ours, theirs = getattr(self.ours, figure), getattr(self.theirs, figure)
        return np.asarray(ours[self.gaps.ours] - theirs[self.gaps.theirs])

    @cached_property
    def errors(self) -> Floats:
        """Of the gaps in M_n."""
        assert self.theirs
        return np.hypot(
            self.ours.sre_error[self.gaps.ours], self.theirs.sre_error[self.gaps.theirs]
        )

    def readout(self, x: float) -> str:
        """The other run's figures at a place on the axis of layers, and the gap in M_n."""
        if not (self.theirs and self.differences) or x > self.differences.layers_done:
            return ""
        row = int(np.searchsorted(self.gaps.x, x, "right")) - 1
        point, symbol = self.gaps.theirs[row], sre_symbol(self.renyi)
        ours = self.ours.readings.get(int(self.ours.steps[self.gaps.ours[row]]))
        if (theirs := self.theirs.readings.get(int(self.theirs.steps[point]))) is None:
            return f"Other run ({self.label}): not computed here"
        loss = f"{self.theirs.log_fidelity[point] + 0:.4g}".replace("-", "−")
        words = (
            f"Other run ({self.label}):\nν = {theirs.nullity.figure}, ".replace("= ≤", "≤")
            + f"{symbol} = {theirs.sre.figure}, ln F = {loss}"
        )
        if ours:
            gap = signed(ours.sre.value - theirs.sre.value, self.errors[row])
            words += f"\nΔ{symbol} = {gap} bits (this run − the other)"
        return words

    def first(self, name: str = "the other run", *, fidelity: bool = True) -> Finding | None:
        """The first difference, in words that call the other run `name`."""
        assert self.differences
        figure, found = self._first_figure(name, fidelity), next(iter(self.differences), None)
        if found is None:
            return figure
        if figure:
            log = self.differences.ours.log
            position = int(log.position[figure.step - 1]) if figure.step else np.inf
            if (figure.layer, position) < self.differences.rank(found):
                return figure
        return Finding(found.layer, found.step, difference_words(found, name))

    def _first_figure(self, name: str, fidelity: bool) -> Finding | None:
        assert self.theirs and self.differences
        gaps, curves = self.gaps, (self.ours, self.theirs)
        known = [
            curve.spread({k: not r.nullity.bound for k, r in curve.readings.items()})[points] == 1
            for curve, points in zip(curves, (gaps.ours, gaps.theirs), strict=True)
        ]
        apart = {
            "sre": are_apart(self.gap("sre"), self.errors),
            # Two bounds may differ where the nullities do not.
            "nullity": are_apart(self.gap("nullity"), 0) & known[0] & known[1],
            "log_fidelity": are_apart(self.gap("log_fidelity"), 0) & fidelity,
        }
        rows = np.flatnonzero(np.any(list(apart.values()), axis=0))
        if not len(rows):
            return None
        row = rows[0]
        figure = next(each for each in apart if apart[each][row])
        ours = getattr(self.ours, figure)[gaps.ours[row]]
        theirs = getattr(self.theirs, figure)[gaps.theirs[row]]
        symbol = {"sre": sre_symbol(self.renyi), "nullity": "ν", "log_fidelity": "ln F"}[figure]
        error = self.errors[row] if figure == "sre" else 0
        words = gap_words(symbol, ours, theirs, error, " bits" if figure == "sre" else "", name)
        layer, step = int(gaps.layers[row]), int(gaps.steps[row])
        on_step = step and self.differences.ours.log.layer[step - 1] == layer
        return Finding(layer, step if on_step else None, words)
