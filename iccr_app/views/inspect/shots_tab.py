"""The Shots tab: a histogram, the rates of the detectors, and a search for a trajectory."""

import math
from collections.abc import Callable
from html import escape

from iccr_app.models.figures.narration import pauli_words, plural
from iccr_app.models.figures.snapshot import Snapshot
from iccr_app.models.running.measured import measurement_at
from iccr_app.models.shots.counter import MOST_SHOTS, ShotCounter
from iccr_app.models.shots.counting import Count
from iccr_app.models.shots.measurements import MOST
from iccr_app.models.workbench import Workbench
from iccr_app.views.base.binding import Actions
from iccr_app.views.base.markup import button, tip
from iccr_app.views.inspect.controls import GAP, message
from iccr_app.views.inspect.drawing import minus, text_width
from iccr_app.views.inspect.share_bars import Bar, share_bars
from iccr_engine import Estimate
from iccr_engine.physical import region_text
from iccr_engine.shots import Event, Rates, Tally, record_numbers

# Pixels, as in shots.css.
_ROW, _RATES, _LINE, _NARROWEST_BAR = 22 + GAP, 36 + GAP, 13, 5
_SMALL = ' class="small"'
_ACCEPTED = "The share of the shots that fire no detector and pass every postselection."
_FAILED = "The share of the accepted shots in which an observable flips. No decoder is run."
_STEPS = f"The steps whose outcomes are counted, as in 3-5, 9: up to {MOST} measurements."
_TRUST = (
    "Each shot is a fresh trajectory of the whole circuit, whatever is forced on the screen. "
    "Exact shots are not truncated, whatever χ is."
)


def _rate(name: str, figure: Estimate, count: int, total: int, meaning: str) -> str:
    value = figure.figure if count else f"none of {total:,}" if total else "no shot to count"
    words = f"{meaning}\n{figure.method.capitalize()}."
    return (
        f'<p data-rate="{name}" tabindex="0"{tip(words)}>'
        f"<span>{name}</span><b>{'≈ ' if figure.truncated and count else ''}{value}</b></p>"
    )


def _rates(rates: Rates) -> str:
    tiles = _rate("accepted", rates.acceptance, rates.accepted, rates.attempted, _ACCEPTED)
    if len(rates.flipped):
        tiles += _rate("logical error", rates.logical_error, rates.failed, rates.accepted, _FAILED)
    return f'<div class="rates" data-key="rates">{tiles}</div>'


def _detector_bars(snapshot: Snapshot, rates: Rates, width: float, height: float) -> str:
    """Where the detectors outnumber the bars that fit, a bar is the busiest of its neighbours."""
    size, bars = math.ceil(len(rates.fired) * _NARROWEST_BAR / (width - 50)), []
    for first in range(0, len(rates.fired), size):
        k = first + int(rates.fired[first : first + size].argmax())
        share = rates.share(rates.fired[k], rates.kept)
        fired = any(snapshot.detectors[first : first + size])
        bars.append(Bar(f"D{k}", share, fired, f"find-detector {k}", f"D{k} fires: {share}"))
    title = "detector that fires" + (f" (busiest of {size})" if size > 1 else "")
    return share_bars("Detectors", title, bars, width, height, skip=True)


def _record_bars(
    snapshot: Snapshot, tally: Tally, steps: tuple[int, ...], width: float, height: float
) -> str:
    run, bars = snapshot.run, []
    own = record_numbers(run.outcomes, tally.columns) if snapshot.is_complete else None
    for k, count in enumerate(tally.histogram.tolist()):
        bits, share = f"{k:0{len(steps)}b}", tally.rates.share(count, tally.rates.kept)
        bars.append(Bar(bits, share, bool(k == own), f"find-record {k}", f"{bits}: {share}"))
    names = ", ".join(pauli_words(measurement_at(run, step).pauli) for step in steps)
    title = "outcomes" if len(steps) > 1 else "outcome"
    title += f" of {names}" if text_width(names, 11) < width - 180 else ""
    return share_bars("Outcomes", title, bars, width, height)


def _trust(count: Count, rates: Rates) -> str:
    if rates.log_fidelity < 0:
        words = minus(f"{plural(rates.attempted, 'shot')} at ln F ≥ {rates.log_fidelity:.3g}")
        words += ", truncated by χ"
    else:
        words = plural(rates.attempted, "exact shot")
    if rates.kept < rates.attempted:
        words += f", of which {rates.kept:,} pass the postselection"
    warnings = count.sampler.warnings if count.sampler else []
    return " ".join([f"{words}; ± is one standard error.", *warnings])


class ShotsTab:
    """A part of a card, which adds its `actions` to its own. `changed` asks for a new drawing."""

    def __init__(self, workbench: Workbench, changed: Callable[[], None]) -> None:
        self.counter = counter = ShotCounter(workbench, changed)
        self._workbench = workbench
        self._shown = "detectors"
        self._kept: tuple[object, str] = None, ""
        self.actions: Actions = {
            "shots-of": lambda shown: setattr(self, "_shown", shown),
            "shots-steps": lambda typed: counter.choose(str(typed)[:200]),
            "more-shots": counter.more,
            "stop-shots": counter.stop,
            "find-record": self._find_record,
            "find-detector": self._find_detector,
            "find-undetected": lambda: counter.find(Event("undetected"), "an undetected error"),
        }

    def _find_record(self, number: int) -> None:
        size = len(self.counter.steps)
        if 0 <= number < 1 << size:
            noun = "outcomes" if size > 1 else "outcome"
            self.counter.find(Event("record", number), f"the {noun} {number:0{size}b}")

    def _find_detector(self, typed: str) -> None:
        sampler = self.counter.count and self.counter.count.sampler
        number = typed.strip().upper().removeprefix("D")
        if not (sampler and number):
            return
        if number.isdecimal() and len(number) < 12 and int(number) < sampler.columns[1]:
            self.counter.find(Event("detector", int(number)), f"D{int(number)} firing")
        else:
            words = f"The detectors are D0 to D{sampler.columns[1] - 1}, not “{typed[:20]}”."
            self._workbench.say(words, "error")

    def parts(self, snapshot: Snapshot, width: float, height: float) -> list[str]:
        """The HTML that fills this much room. A step redraws none of it."""
        counter = self.counter
        count = counter.follow(snapshot)
        if not (counter.steps or snapshot.circuit.parities):
            counter.pause()
            return [message("This circuit measures nothing, so it has no shots to count.")]
        tally = count.tally
        if tally is None or tally.columns != counter.columns:
            waiting = "Drawing shots… The first time, that takes some seconds to compile."
            words = waiting if counter.busy else counter.failure or "No shots were drawn."
            return [message(escape(words), self._button(count))]
        rates = tally.rates
        words = "Searching… " if counter.searching else ""
        words += f"{counter.failure} {_trust(count, rates)}".strip()
        lines = min(math.ceil(text_width(words, 11) / (width - 60)), 3)
        in_full = f"{words}\n{_TRUST}"
        foot = (
            f'<div class="row trust" data-key="trust"><p class="note grow" tabindex="0"'
            f"{tip(in_full)}>{escape(words)}</p>{self._button(count)}</div>"
        )
        has_rates = bool(snapshot.circuit.parities) or rates.kept < rates.attempted
        on_detectors = len(rates.fired) > 0 and (self._shown == "detectors" or not counter.steps)
        head = [_rates(rates)] if has_rates else []
        head.append(self._choices(rates, on_detectors))
        finder = self._finder(rates)
        height -= _RATES * has_rates + _ROW * (1 + bool(finder)) + max(_ROW, lines * _LINE + GAP)
        return [*head, self._bars(snapshot, tally, on_detectors, width, height), finder, foot]

    def _bars(
        self, snapshot: Snapshot, tally: Tally, on_detectors: bool, width: float, height: float
    ) -> str:
        if not tally.rates.kept:
            return message("No shot has passed the postselection.")
        inputs = tally, snapshot.run, snapshot.is_complete, snapshot.detectors, on_detectors
        if self._kept[0] != (key := (inputs, width, height)):
            size = width, max(height, 90)
            if on_detectors:
                self._kept = key, _detector_bars(snapshot, tally.rates, *size)
            else:
                self._kept = key, _record_bars(snapshot, tally, self.counter.steps, *size)
        return self._kept[1]

    def _button(self, count: Count) -> str:
        if self.counter.busy:
            return button("Stop", "stop-shots", more=f'{_SMALL} aria-label="Stop the shots"')
        if count.attempted >= MOST_SHOTS:
            return ""
        more = _SMALL + tip("Draw more shots, up to the next power of ten")
        return button("More", "more-shots", more=f'{more} aria-label="More shots"')

    def _choices(self, rates: Rates, on_detectors: bool) -> str:
        views = (("Detectors", on_detectors), ("Outcomes", not on_detectors))
        buttons = (
            button(name, "shots-of", name.lower(), pressed=on, more=_SMALL) for name, on in views
        )
        field = (
            f'<label{tip(_STEPS)}>Measured at steps <input type="text" autocomplete="off" '
            f'value="{region_text(self.counter.steps)}" data-action="shots-steps"></label>'
        )
        inner = "".join(buttons if len(rates.fired) else ()) + ("" if on_detectors else field)
        return f'<div class="row counted" data-key="counted">{inner}</div>'

    def _finder(self, rates: Rates) -> str:
        controls = []
        if len(rates.flipped):
            meaning = tip("An observable flips, and no detector fires")
            controls.append(button("undetected error", "find-undetected", more=_SMALL + meaning))
        if len(rates.fired):
            controls.append(
                '<input type="text" autocomplete="off" value="" placeholder="detector" '
                'data-action="find-detector" aria-label="Find a trajectory that fires detector"'
                f"{tip('The number of a detector that is to fire, and then Enter')}>"
            )
        if not controls:
            return ""
        return (
            '<div class="row finder" data-key="finder" role="group" aria-label="Find a trajectory">'
            f"<b>Find a trajectory</b>{'or'.join(controls)}</div>"
        )
