"""What the user has chosen to see on the circuit. None of it belongs to the document."""

from dataclasses import dataclass


@dataclass(frozen=True)
class DisplayOptions:
    """The written gates in `toggled` are the exceptions to `all_open`."""

    reach: bool = False
    exposed: bool = False
    noise: bool = False
    lattice: bool = False
    all_open: bool = False
    toggled: frozenset[int] = frozenset()

    @property
    def any_open(self) -> bool:
        return self.all_open or bool(self.toggled)

    def is_open(self, gate: int) -> bool:
        return self.all_open != (gate in self.toggled)
