"""What the user has chosen to see on the circuit. None of it belongs to the document."""

from dataclasses import dataclass, replace


@dataclass(frozen=True)
class Shows:
    """`reach` is None until it is chosen, and then the circuit decides.

    The written gates in `toggled` are the exceptions to `all_open`.
    """

    reach: bool | None = None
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

    def toggle(self, name: str) -> "Shows":
        return replace(self, **{name: not getattr(self, name)})  # type: ignore[arg-type]

    def toggle_gate(self, gate: int) -> "Shows":
        return replace(self, toggled=self.toggled ^ {gate})

    def toggle_gates(self) -> "Shows":
        return replace(self, all_open=not self.any_open, toggled=frozenset())
