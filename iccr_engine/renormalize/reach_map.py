"""The reach over the layers of a run."""

import threading
from collections.abc import Callable, Iterable, Iterator

import numpy as np
from numpy.typing import NDArray

from iccr_engine.errors import CircuitError
from iccr_engine.frame import Frame
from iccr_engine.physical import Stretch, reach
from iccr_engine.renormalize.counting import counted_frames
from iccr_engine.renormalize.run import Run


class ReachMap:
    """`State.reach` after any finished layers of a run, which may still be advancing.

    The reach needs no outcomes and no MPS, so it comes from the count's pass, far sooner than from
    a replay. Only where that pass does not apply (absorbed stabilizers, or more than a Pauli
    conditioned on an outcome) is the run replayed. Any thread may ask; each layer is computed once.
    """

    def __init__(self, run: Run, ring: bool = False) -> None:
        self.run = run
        self.ring = ring
        self._known: dict[int, NDArray[np.int32]] = {}
        self._lock = threading.Lock()
        self._replays = run.settings.absorb_stabilizers
        self._pass: Iterator[tuple[int, Frame]] = iter(())
        self._place: tuple[int, Frame] | None = None

    def at(
        self, layers: Iterable[int] | None = None, cancelled: Callable[[], bool] = bool
    ) -> NDArray[np.int32]:
        """[layers, N]: the reach after each of `layers`, by default 0 to the last finished one.

        Rising order is the quickest. Once `cancelled()` is true, only the rows so far come back.
        """
        rows = []
        for layer in range(self.run.layers_done + 1) if layers is None else layers:
            if layer not in self._known:
                with self._lock:
                    if (frame := self._frame(layer, cancelled)) is None:
                        break
                    self._known[layer] = reach(frame, self.ring).astype(np.int32)
            rows.append(self._known[layer])
        return np.array(rows, dtype=np.int32).reshape(len(rows), self.run.circuit.qubits)

    def stretch(self, layer: int, qubit: int) -> Stretch | None:
        """`State.stretch` after a layer."""
        return self.run.state_at(layer).stretch(qubit, self.ring)

    def _frame(self, layer: int, cancelled: Callable[[], bool]) -> Frame | None:
        if not 0 <= layer <= self.run.layers_done:
            raise IndexError(f"the run has layers 0 to {self.run.layers_done}, not {layer}")
        if cancelled():
            return None
        if self._replays:
            return self.run.state_at(layer).frame
        if self._place is None or layer < self._place[0]:
            self._pass = enumerate(counted_frames(self.run.circuit))
            self._place = next(self._pass)
        try:
            while self._place[0] < layer:
                if cancelled():
                    return None
                self._place = next(self._pass)
        except CircuitError:
            self._replays = True
            return self._frame(layer, cancelled)
        return self._place[1]
