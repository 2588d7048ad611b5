"""The physical state at the playhead: its Bloch vectors, its cuts, and a region's figures."""

from collections.abc import Callable
from html import escape
from typing import Any, ClassVar

from iccr_app.models.figures.snapshot import Snapshot
from iccr_app.models.physical.reader import Reader
from iccr_app.models.physical.reading import Reading
from iccr_app.models.workbench import Workbench
from iccr_app.views.base.markup import button, term, tip
from iccr_app.views.charts.chart import Chart
from iccr_app.views.charts.views import ChartCard, Tap, chart_styles
from iccr_app.views.physical.cut_chart import cut_chart
from iccr_app.views.physical.figures import ENTROPIES, MEANINGS, region_tiles
from iccr_app.views.physical.spheres import in_sight, slider, sphere_row
from iccr_engine import State
from iccr_engine.physical import parse_region, region_text

_HINT = "Drag over the qubits' numbers beside the circuit, or type a region, to see its figures."


class PhysicalCard(ChartCard):
    """Shows the state that `shown_state` picks from each snapshot, but only while it is active.

    A step's own drawing computes nothing here: the figures follow once it is on its way.
    """

    measured = True
    _stylesheets: ClassVar[list[Any]] = chart_styles(__file__, "physical.css")

    def __init__(
        self, workbench: Workbench, shown_state: Callable[[Snapshot], State], **params: Any
    ) -> None:
        super().__init__(workbench, **params)
        self.box = (304, 296)
        self._shown_state = shown_state
        self._reader = Reader(workbench.worker, self.refresh, workbench.limits.hurried)
        self._active = False
        self._order, self._middle = 2, 0
        # What was typed for a region and refused, the reason, and the qubits that there were.
        self._refused: tuple[str, str, int] | None = None
        self._chart: tuple[Reading, Chart] | None = None
        workbench.param.watch(self._follow, "snapshot", onlychanged=False)
        workbench.param.watch(self._take_region, "region")
        self._take_region()

    def set_active(self, active: bool) -> None:
        self._active = active
        self._follow()

    def _follow(self, *_: Any) -> None:
        if self._active and (snapshot := self.workbench.snapshot):
            self._reader.read(self._shown_state(snapshot), self._order, self.workbench.region)
        else:
            self._reader.stop()

    def _take_region(self, *_: Any) -> None:
        self._refused = None
        if region := self.workbench.region:
            self._middle = region[len(region) // 2]
        self._follow()

    def on_action(self, action: str, value: Any) -> None:
        if action == "order" and value in ("1", "2"):
            self._order = int(value)
            self._follow()
        elif action == "middle":
            self._middle = int(value)
        elif action == "tap":
            self._middle = round(Tap.of(value).x)
        elif action == "region" and (snapshot := self.workbench.snapshot):
            self._type_region(str(value), snapshot.circuit.qubits)
        self.refresh()

    def _type_region(self, typed: str, qubits: int) -> None:
        self._refused = None
        try:
            region = parse_region(typed, qubits) if typed.strip() else ()
        except ValueError as error:
            self._refused = typed, str(error), qubits
        else:
            self.workbench.region = region

    def key(self, snapshot: Snapshot) -> object:
        # A large state takes a while, and until then the figures of the last one are dimmed.
        return snapshot.circuit.qubits, self._active and self._is_stale(snapshot)

    def _is_stale(self, snapshot: Snapshot) -> bool:
        reading = self._reader.reading
        return reading is None or reading.state is not self._shown_state(snapshot)

    def render(self, snapshot: Snapshot) -> str:
        reader, reading = self._reader, self._reader.reading
        if reader.failure:
            words = escape(f"The physical state could not be read. {reader.failure}")
            return f'<p class="failure" role="alert">{words}</p>'
        if reading is None:
            return '<p class="note waiting">Reading the physical state…</p>'
        stale = self._is_stale(snapshot)
        return (
            f'<div class="physical{" stale" if stale else ""}" '
            f'aria-busy="{str(stale or reader.busy).lower()}">{self._bloch(reading)}'
            f"{self._cuts(reading)}{self._region(reading, snapshot.circuit.qubits)}</div>"
        )

    def _bloch(self, reading: Reading) -> str:
        state, width = reading.state, self.box[0]
        shown = in_sight(state.qubits, self._middle, width)
        if state.chain.truncated:
            words = f"This tab shows the truncated state, with ln F = {state.log_fidelity:.3g}."
            note = f'<span class="lost"{term("truncation", words.replace("-", "−"))}>truncated'
        else:
            note = f"<span{term('exact')}>exact"
        return (
            f'<div class="line" data-key="bloch"><span{term("Bloch vector")}>Bloch vectors</span>'
            f"{slider(reading.means, shown)}{note}</span></div>"
            + sphere_row(reading.means, shown, self.workbench.region, width)
        )

    def _cuts(self, reading: Reading) -> str:
        if self._chart is None or self._chart[0] is not reading:
            self._chart = reading, cut_chart(reading)
        orders = "".join(
            button(name, "order", order, pressed=order == self._order, more=tip(MEANINGS[order]))
            for order, name in ENTROPIES.items()
        )
        return (
            f'<div class="line" data-key="cuts"><span>Entanglement across each cut</span>'
            f'<span class="orders" role="group" aria-label="Order of the entropy">{orders}</span>'
            f"</div>{self.chart(self._chart[1])}"
        )

    def _region(self, reading: Reading, qubits: int) -> str:
        region = tuple(qubit for qubit in self.workbench.region if qubit < qubits)
        refused = self._refused
        typed, reason = refused[:2] if refused and refused[2] == qubits else ("", "")
        if reason:
            below = f'<p class="refusal" role="alert">{escape(reason[0].upper() + reason[1:])}.</p>'
        elif not region:
            below = f'<p class="note">{_HINT}</p>'
        elif reading.region and reading.region.qubits == region:
            below = region_tiles(reading.region, reading.order, reading.state.nullity_bound)
        else:
            below = '<p class="note">Reading the region…</p>'
        size = f"{len(region):,} qubit{'' if len(region) == 1 else 's'}" if region else ""
        size = "" if reason else size
        clear = button("×", "region", more=f'aria-label="Clear the region"{tip("Clear")}')
        return (
            f'<div class="line" data-key="region"><label>Region <input type="text" '
            f'data-action="region" value="{escape(typed or region_text(region))}" '
            f'placeholder="such as 0-3,7" spellcheck="false" autocomplete="off" '
            f'aria-invalid="{str(bool(reason)).lower()}"></label><span>{size}</span>'
            f"{clear if region or reason else ''}</div>"
            f'<div class="tiles" data-key="tiles">{below}</div>'
        )
