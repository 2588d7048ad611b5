"""What one visitor may ask of the server."""

import time
from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import TypeVar

from iccr_app.models.worker import pause_or_stop
from iccr_engine import Circuit, MemoryBudgetError
from iccr_engine.circuits import Noise, Recipe, expected_operations, interruptible
from iccr_engine.formats import Document, Imported
from iccr_engine.renormalize import Settings
from iccr_engine.settings import RUN, values_of

T = TypeVar("T")

MEGABYTE = 2**20

# Measured on brick walls: the packed layers, the step log and the figures of every step.
_BYTES_PER_SITE = 48
# A layer, a term of noise, or an operation that a layer cannot pack, such as a rotation.
_BYTES_PER_OBJECT = 300
_WIDEST_TABLEAU_DRAWN = 2048
# For whatever is still built on the event loop, where every visitor waits for it.
EDIT_SECONDS = 5.0


class TimeCapError(TimeoutError):
    """Reading or editing a circuit took longer than the server allows."""


@dataclass(frozen=True)
class Limits:
    """`memory` is in bytes and `seconds` is the computing time of one run; None is no limit.

    `hurried` keeps each physical state to its quick figures, for a page that holds hundreds.
    """

    memory: int = 2048 * MEGABYTE
    seconds: float | None = None
    pins: int = 4
    hurried: bool = False

    def reading(self, *, on_loop: bool = False) -> AbstractContextManager[None]:
        """Holds what reads, builds or edits a circuit to the caps, and stops it with its job."""
        seconds = min(self.seconds, EDIT_SECONDS) if on_loop and self.seconds else self.seconds
        start = time.thread_time()

        def check() -> None:
            pause_or_stop()
            if seconds is not None and time.thread_time() - start > seconds:
                raise TimeCapError(
                    f"this server gives {'an edit' if on_loop else 'a circuit'} {seconds:g} s of "
                    "computing, and building this one takes more"
                )

        return interruptible(check, self._check_file)

    def capped(self, work: Callable[..., T], *arguments: object) -> T:
        """Calls `work` within `reading`."""
        with self.reading():
            return work(*arguments)

    def read(self, source: Recipe | Imported) -> Circuit:
        """A document's circuit before its hand edits."""
        if isinstance(source, Recipe):
            self.check(source)
        self.check(base := self.capped(source.circuit))
        return base

    def settings(self, document: Document) -> Settings:
        """Of a run that is stepped through, which leaves room for its figures."""
        return Settings(
            **values_of(document, RUN), memory=self.memory // 2, checkpoint_memory=self.memory // 8
        )

    def _check_file(self, operations: int, noise_terms: int) -> None:
        needed = _BYTES_PER_SITE * operations + _BYTES_PER_OBJECT * noise_terms
        what = f"{noise_terms:,} terms of noise" if noise_terms else f"{operations:,} operations"
        self._refuse_past(needed, what)

    def _refuse_past(self, needed: int, what: str) -> None:
        if needed > self.memory:
            raise MemoryBudgetError(
                f"{what} need about {needed // MEGABYTE:,} MB, and this server allows each "
                f"visitor {self.memory // MEGABYTE:,} MB"
            )

    def check(self, circuit: Circuit | Recipe) -> None:
        """Refuses, before anything is allocated, a circuit that could not be shown in the cap."""
        if isinstance(circuit, Recipe):
            sites = circuit.qubits * circuit.depth
            objects = circuit.depth + round(sites * expected_operations(circuit).objects)
        else:
            sites = sum(map(len, circuit.layers))
            extras = (op for layer in circuit.layers for op in layer.extras)
            objects = circuit.depth + sum(
                len(op.terms) if isinstance(op, Noise) else 1 for op in extras
            )
        # Four packed frames, and two tableaus unpacked for the screen to a byte a cell.
        tableaus = 2 * circuit.qubits**2 + 8 * min(circuit.qubits, _WIDEST_TABLEAU_DRAWN) ** 2
        needed = tableaus + _BYTES_PER_SITE * sites + _BYTES_PER_OBJECT * objects
        self._refuse_past(needed, f"{circuit.qubits:,} qubits and {circuit.depth:,} layers")
