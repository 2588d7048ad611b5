"""Typed reading of a document's JSON objects. Every refusal names the field."""

import math
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from iccr_engine.errors import CircuitError
from iccr_engine.settings import Choice, Setting

_REQUIRED: Any = object()
LARGEST = 2**63 - 1


def _shown(value: object) -> str:
    text = repr(value)
    return text if len(text) <= 40 else text[:39] + "…"


def damaged(place: str, expected: str, value: object) -> CircuitError:
    return CircuitError(f"the document is damaged: {place} must be {expected}, not {_shown(value)}")


@contextmanager
def naming(place: str) -> Iterator[None]:
    """Gives the place to a refusal that does not name it already."""
    try:
        yield
    except CircuitError as error:
        if place in str(error):
            raise
        raise CircuitError(f"the document is damaged at {place}: {error}") from None


def whole(place: str, value: Any, lowest: int = 0, highest: int = LARGEST) -> int:
    if type(value) is float and value.is_integer() and abs(value) < 2**53:
        value = int(value)
    if type(value) is not int or not lowest <= value <= highest:
        limit = f"of at least {lowest}" if highest == LARGEST else f"from {lowest} to {highest:,}"
        raise damaged(place, f"a whole number {limit}", value)
    return value


class Fields:
    """One JSON object, which may hold only the `known` keys."""

    def __init__(self, place: str, data: Any, known: Collection[str]) -> None:
        if not isinstance(data, dict):
            raise damaged(place or "it", "an object", data)
        self.prefix = f"{place}." if place else ""
        self.data: dict[str, Any] = data
        for key in data:
            if key not in known:
                raise CircuitError(
                    f"the document is damaged: {_shown(self.prefix + key)} is not a known field"
                )

    def __contains__(self, key: str) -> bool:
        return self.data.get(key) is not None

    def get(self, key: str, default: Any = _REQUIRED) -> Any:
        if key not in self and default is _REQUIRED:
            raise CircuitError(f"the document is damaged: {self.prefix}{key} is missing")
        return self.data[key] if key in self else default

    def _given(self, key: str, default: Any) -> Any:
        """A number that is null is damaged: its default would silently give another circuit."""
        return self.data[key] if key in self.data else self.get(key, default)

    def whole(
        self, key: str, default: Any = _REQUIRED, lowest: int = 0, highest: int = LARGEST
    ) -> int:
        return whole(self.prefix + key, self._given(key, default), lowest, highest)

    def number(
        self, key: str, default: Any = _REQUIRED, lowest: float = -1e9, highest: float = 1e9
    ) -> float:
        value = self._given(key, default)
        if type(value) not in (int, float) or not lowest <= value <= highest or math.isnan(value):
            raise damaged(self.prefix + key, f"a number from {lowest:g} to {highest:g}", value)
        return float(value)

    def flag(self, key: str) -> bool:
        if not isinstance(value := self.get(key, False), bool):
            raise damaged(self.prefix + key, "true or false", value)
        return value

    def text(self, key: str, default: Any = _REQUIRED) -> str:
        if not isinstance(value := self.get(key, default), str):
            raise damaged(self.prefix + key, "text", value)
        return value.encode(errors="replace").decode()  # JSON can spell a lone surrogate.

    def choice(self, key: str, options: Collection[str], default: Any = _REQUIRED) -> str:
        """The option that the value names, in any letter case and with any spaces round it."""
        value = self.text(key, default)
        for option in options:
            if option.lower() == value.strip().lower():
                return option
        raise damaged(self.prefix + key, f"one of {', '.join(options)}", value)

    def settings(self, declared: Mapping[str, Setting]) -> dict[str, Any]:
        """Those that are given. A null is the default of a choice, but not of a number."""
        return {
            key: setting.but(name=f"the document is damaged: {self.prefix}{key}").read(
                self.data[key]
            )
            for key, setting in declared.items()
            if key in (self if isinstance(setting, Choice) else self.data)
        }

    def name(self, key: str) -> str:
        """A gate's name or Pauli letters, as capitals."""
        return self.text(key).strip().upper()

    def each(self, key: str, most: int) -> Iterator[tuple[str, Any]]:
        """The place and the value of each item of an optional list."""
        if not isinstance(items := self.get(key, []), list):
            raise damaged(self.prefix + key, "a list", items)
        if len(items) > most:
            raise CircuitError(f"{self.prefix}{key} has more than the limit of {most:,} items")
        return ((f"{self.prefix}{key}[{i}]", item) for i, item in enumerate(items))

    def inside(self, key: str, known: Collection[str]) -> "Fields":
        return Fields(self.prefix + key, self.get(key, {}), known)
