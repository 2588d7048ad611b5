"""Curves over depth that set ICCR against the exact state of a small circuit."""

import math
from collections.abc import Callable, Generator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from iccr_app.models.lessons.runs import check_small, checked_circuit, physical_bond, run_document
from iccr_app.models.limits import Limits
from iccr_engine import Estimate, ImpossibleOutcomeError, Run, State
from iccr_engine.formats import Document
from iccr_engine.renormalize import OBSERVABLES

BOND_LIMITS = (1, 2, 4)


@dataclass(frozen=True)
class Price:
    """One bond limit on the exact run's outcomes: M₂ and F after each layer, and the final overlap.

    A truncated state can rule out an outcome of the exact one. Then the curves are empty.
    """

    chi: int | None
    m2: tuple[Estimate, ...] = ()
    fidelity: tuple[float, ...] = ()
    overlap: float = 0.0


@dataclass(frozen=True)
class Bonds:
    """The largest bond dimension of each state after each layer, with no truncation."""

    physical: tuple[int, ...]
    effective: tuple[int, ...]


@dataclass(frozen=True)
class Resources:
    """M₂ and the entanglement of half the qubits after each layer, with no truncation."""

    m2: tuple[Estimate, ...]
    entanglement: tuple[Estimate, ...]


def _exact(document: Document, limits: Limits) -> Generator[None, None, Run]:
    check_small(checked_circuit(document, limits), "the comparison with the exact state")
    return (yield from run_document(replace(document, chi=None, drawn=()), limits))


def _over_layers(run: Run, *reads: Callable[[State], Any]) -> Generator[None, None, list[Any]]:
    """For each of `reads`, a tuple of its figure after each layer."""
    rows = []
    for layer in range(run.circuit.depth + 1):
        state = run.state_at(layer)
        rows.append([read(state) for read in reads])
        yield
    return list(zip(*rows, strict=True))


def _price(run: Run, exact: Run) -> Generator[None, None, Price]:
    m2, fidelity = yield from _over_layers(run, State.sre, lambda at: math.exp(at.log_fidelity))
    overlap = run.final.overlap(exact.final.statevector(endian="big"))
    return Price(run.settings.chi, m2, fidelity, overlap)


def prices(document: Document, limits: Limits) -> Generator[None, None, list[Price]]:
    """The exact run first, then each of `BOND_LIMITS`."""
    exact = yield from _exact(document, limits)
    found = [(yield from _price(exact, exact))]
    for chi in BOND_LIMITS:
        try:
            run = yield from run_document(replace(document, chi=chi), limits, exact.branch)
        except ImpossibleOutcomeError:
            found.append(Price(chi))
        else:
            found.append((yield from _price(run, exact)))
    return found


def bonds(document: Document, limits: Limits) -> Generator[None, None, Bonds]:
    run = yield from _exact(document, limits)
    largest = partial(OBSERVABLES["max_bond"].read, run=run)
    physical, effective = yield from _over_layers(run, physical_bond, largest)
    return Bonds(physical, tuple(bond.value for bond in effective))


def resources(document: Document, limits: Limits) -> Generator[None, None, Resources]:
    run = yield from _exact(document, limits)
    entropy = partial(OBSERVABLES["entanglement"].read, run=run)
    return Resources(*(yield from _over_layers(run, State.sre, entropy)))
