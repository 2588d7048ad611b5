"""What a context menu opens on, and the kinds of entry that it holds."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from iccr_engine import Pauli


@dataclass(frozen=True)
class OnCircuit:
    """A cell of the circuit, whose layer is 0 at a qubit's start.

    `after` is the layer whose end is nearest. `position` is that of the operation there, in its
    layer, unless there is none or it is a whole gate. `steps` are the indices of its steps.
    """

    layer: int
    qubit: int
    after: int
    position: int | None = None
    steps: tuple[int, ...] = ()


@dataclass(frozen=True)
class OnDetector:
    """With no `detector`, the list of them."""

    detector: int | None


@dataclass(frozen=True)
class OnTableau:
    """The tableau after `position` operations of `layer`, or at its end.

    `string` gives the physical string of the row for X or Z on a qubit. `row` is the one chosen.
    """

    layer: int
    position: int | None
    string: Callable[[Pauli], Pauli]
    row: Pauli | None


Target = OnCircuit | OnDetector | OnTableau


@dataclass(frozen=True)
class Command:
    label: str
    run: Callable[[], object]


@dataclass(frozen=True)
class Choices:
    """One line of small buttons, by their labels."""

    label: str
    runs: Mapping[str, Callable[[], object]]


@dataclass(frozen=True)
class Prompt:
    """Asks for text, with a button for each of `runs`. These may refuse it with a `ValueError`."""

    label: str
    hint: str
    runs: Mapping[str, Callable[[str], object]]


Entry = Command | Choices | Prompt
