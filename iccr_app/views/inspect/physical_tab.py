"""The physical state at the playhead: its Bloch vectors, its cuts, and a region's figures."""

from html import escape
from typing import Any, ClassVar

import param

from iccr_app.models.figures.narration import plural
from iccr_app.models.figures.snapshot import Snapshot
from iccr_app.models.physical.reading import Reading, read_state
from iccr_app.models.sampling import BackgroundJob
from iccr_app.models.workbench import Workbench
from iccr_app.views.base.binding import choices
from iccr_app.views.base.card import depends
from iccr_app.views.base.embeddable import follow
from iccr_app.views.base.markup import BEFORE_STEP, button, term, tip
from iccr_app.views.charts.chart import Chart
from iccr_app.views.charts.views import ChartCard, Tap, chart_script, chart_styles
from iccr_app.views.inspect.controls import shown_state
from iccr_app.views.inspect.cut_chart import cut_chart
from iccr_app.views.inspect.drawing import minus
from iccr_app.views.inspect.region_tiles import ENTROPIES, MEANINGS, region_tiles
from iccr_app.views.inspect.spheres import in_sight, slider, sphere_row
from iccr_app.views.inspect.textbook import textbook
from iccr_engine.physical import FEW_QUBITS, parse_region, region_text

_HINT = "Drag over the qubits' numbers beside the circuit, or type a region, to see its figures."
_FEW = " Up to three qubits are drawn large."
# Pixels. In a wide card the textbook view stands beside a column of the rest, and else over it.
_WIDE, _COLUMN, _ROWS, _GAP = 640, 320, 250, 20
# In Present, only the region's own rows stay under it.
_REGION_ROWS = 72


class PhysicalCard(ChartCard):
    """The State card's Physical tab. It reads the state only while it is active.

    A step's own drawing computes nothing here: the figures follow once it is on its way.
    Enlarged or presented, it has the textbook view of a region of a few qubits.
    """

    order: param.Selector[int] = param.Selector(
        default=2, objects={name: order for order, name in ENTROPIES.items()}
    )
    middle = param.Integer(0, bounds=(0, None), doc="The qubit in the middle of the spheres.")
    active = param.Boolean(False, precedence=-1)
    enlarged = param.Boolean(False, precedence=-1)
    presented = param.Boolean(False, doc="Whether it stands beside the circuit in Present.")

    measured = True
    _esm = chart_script(__file__, "physical.js")
    _stylesheets: ClassVar[list[Any]] = chart_styles(__file__, "inspect.css", "physical.css")

    def __init__(self, workbench: Workbench, **params: Any) -> None:
        super().__init__(workbench, **params)
        self.box = (304, 296)
        self._reader: BackgroundJob[Reading] = BackgroundJob(workbench.worker, self.refresh)
        # What was typed for a region and refused, the reason, and the qubits that there were.
        self._refused: tuple[str, str, int] | None = None
        self.actions |= {"tap": self._tap, "region": self._type_region}
        self.param.watch(self._follow, ["order", "active"])
        follow(workbench, "snapshot", self._follow)
        follow(workbench, "region", self._take_region)
        self._take_region()

    def _follow(self, *_: Any) -> None:
        if self.active and (snapshot := self.workbench.snapshot):
            reader, hurried = self._reader, self.workbench.limits.hurried
            asked = shown_state(snapshot), self.order, self.workbench.region
            reader.ask(asked, lambda: read_state(reader.sampler, *asked, reader.answer, hurried))
        else:
            self._reader.stop()

    def _take_region(self, *_: Any) -> None:
        self._refused = None
        if region := self.workbench.region:
            self.middle = region[len(region) // 2]
        self._follow()

    def _tap(self, value: Any) -> None:
        self.middle = max(round(Tap.of(value).x), 0)

    def _type_region(self, typed: str) -> None:
        qubits, self._refused = self.workbench.snapshot.circuit.qubits, None
        try:
            region = parse_region(typed, qubits) if typed.strip() else ()
        except ValueError as error:
            self._refused = typed, str(error), qubits
        else:
            self.workbench.region = region
        self.refresh()

    def prepare(self, snapshot: Snapshot) -> dict[str, Any]:
        return super().prepare(snapshot) if self.active else {}

    def render(self, snapshot: Snapshot) -> str:
        reader, reading = self._reader, self._reader.answer
        if reader.failure:
            words = escape(f"The physical state could not be read. {reader.failure}")
            return f'<p class="failure" role="alert">{words}</p>'
        if reading is None:
            return '<p class="note waiting">Reading the physical state…</p>'
        # A large state takes a while, and until then the figures of the last one are dimmed.
        stale = reading.state is not shown_state(snapshot)
        qubits, (width, height) = snapshot.circuit.qubits, self.box
        region = tuple(qubit for qubit in self.workbench.region if qubit < qubits)
        state, trust, marks = reading.state, "exact", f"<span{term('exact')}>exact</span>"
        if state.chain.truncated:
            trust = minus(f"truncated, with ln F = {state.log_fidelity:.3g}")
            meaning = term("truncation", f"This state is {trust}.")
            marks = f'<span class="lost"{meaning}>truncated</span>'
        if snapshot.step and state is snapshot.step.before:
            marks = BEFORE_STEP + marks
        large, layout, has_rows = "", "stale" * stale, True
        if self._has_room and 1 <= len(region) <= FEW_QUBITS:
            room = width, height - _ROWS - _GAP
            if width >= _WIDE:
                room, width, layout = (width - _COLUMN - _GAP, height), _COLUMN, f"{layout} wide"
            elif self.presented:
                room, has_rows = (width, height - _REGION_ROWS - _GAP), False
            reduced = reading.region and reading.region.reduced
            large = textbook(reduced, *room, marks) if reduced and reduced.qubits == region else ""
            large = (
                f'<div class="textbook" data-key="textbook" '
                f'style="width: {room[0]}px; min-height: {room[1]}px">{large}</div>'
            )
        rows = self._region(reading, region, qubits)
        if has_rows:
            rows = self._bloch(reading, width, marks) + self._cuts(snapshot, reading) + rows
        return (
            f'<div class="spread {layout}" aria-busy="{str(stale or reader.busy).lower()}">{large}'
            f'<div class="physical" data-key="physical" data-caption="Physical state: {trust}">'
            f"{rows}</div></div>"
        )

    @property
    def _has_room(self) -> bool:
        return self.enlarged or self.presented

    def _bloch(self, reading: Reading, width: float, marks: str) -> str:
        shown = in_sight(reading.state.qubits, self.middle, width)
        return (
            f'<div class="line" data-key="bloch"><span{term("Bloch vector")}>Bloch vectors</span>'
            f"{slider(reading.means, shown)}{marks}</div>"
            + sphere_row(reading.means, shown, self.workbench.region, width)
        )

    @depends()
    def _chart(self, _: Snapshot, reading: Reading) -> Chart:
        return cut_chart(reading)

    def _cuts(self, snapshot: Snapshot, reading: Reading) -> str:
        orders = choices(self, "order", {order: tip(MEANINGS[order]) for order in ENTROPIES})
        return (
            f'<div class="line" data-key="cuts"><span>Entanglement across each cut</span>'
            f'<span class="orders" role="group" aria-label="Order of the entropy">{orders}</span>'
            f"</div>{self.chart(self._chart(snapshot, reading))}"
        )

    def _region(self, reading: Reading, region: tuple[int, ...], qubits: int) -> str:
        refused = self._refused
        typed, reason = refused[:2] if refused and refused[2] == qubits else ("", "")
        if reason:
            below = f'<p class="refusal" role="alert">{escape(reason[0].upper() + reason[1:])}.</p>'
        elif not region:
            below = f'<p class="note">{_HINT}{_FEW * self._has_room}</p>'
        elif reading.region and reading.region.qubits == region:
            below = region_tiles(reading.region, reading.order, reading.state.nullity_bound)
        else:
            below = '<p class="note">Reading the region…</p>'
        size = plural(len(region), "qubit") if region else ""
        if not self._has_room and 1 <= len(region) <= FEW_QUBITS:
            size += ": enlarge to draw"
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
