"""The kinds of setting, and the one way in which a value of each is read, checked and spelled."""

import re
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import KW_ONLY, dataclass, field, fields, replace
from numbers import Integral, Real
from typing import Any, Self

from iccr_engine.errors import CircuitError

_FLAGS = {"false": False, "no": False, "off": False, "true": True, "yes": True, "on": True}


@dataclass(frozen=True)
class Setting:
    """What every place that takes, stores or shows a setting needs to know of it."""

    label: str
    default: Any
    help: str
    _: KW_ONLY
    name: str = ""
    unit: str = ""
    none: tuple[str, ...] = ()  # The words for None, if that is a value. The first is written.
    since: int = 1  # The version of documents and sweeps that added it.
    newer: Mapping[Any, int] = field(default_factory=dict)  # The same for values that came later.
    magic: Callable[[Any], bool] = lambda value: False  # Whether a value adds magic during a run.
    models: tuple[str, ...] = ()  # The only models in which it acts, if not in all.
    sized: str = ""  # An example of a value that follows N, if a sweep may give it one.

    @property
    def expected(self) -> str:
        """What a value must be, in words."""
        raise NotImplementedError

    def _accept(self, value: Any) -> Any:
        """The value in its usual form, or None if it is not allowed."""
        raise NotImplementedError

    def _parse(self, given: Any) -> Any:
        """What the text means. What is not understood is left as it is."""
        raise NotImplementedError

    def check(self, value: Any) -> Any:
        """For the argument of a function, where text is no number."""
        return self._checked(value, value)

    def read(self, given: Any) -> Any:
        """For all that a person writes: in a file, a field or a flag."""
        if isinstance(given, str | float) and str(given).strip().lower() in self.none:
            return None
        return self._checked(self._parse(given), given)

    def _checked(self, value: Any, given: Any) -> Any:
        if value is None and self.none:
            return None
        if (accepted := self._accept(value)) is None:
            raise self.refusal(given)
        return accepted

    def refusal(self, given: Any, more: str = "") -> CircuitError:
        """`more` names what else one place accepts."""
        more = f', or "{self.none[0]}"' if self.none else more
        shown = f"{given!r:.39}…" if len(repr(given)) > 40 else repr(given)
        return CircuitError(f"{self.name} must be {self.expected}{more}, not {shown}")

    def word(self, value: Any) -> str:
        """The text that `read` takes for this value."""
        return self.none[0] if value is None else str(value).removesuffix(".0")

    def stored(self, value: Any) -> Any:
        """As a sweep holds it: its files have no None."""
        return self.none[0] if value is None and self.none else value

    def version(self, value: Any) -> int:
        """The oldest version of the formats that holds this value."""
        return 1 if value == self.default else self.newer.get(value, self.since)

    def acts_in(self, model: str) -> bool:
        return not self.models or model in self.models

    def is_wasted(self, value: Any, models: Iterable[str]) -> bool:
        """Whether to refuse a value that none of these models uses.

        Those that the first two versions hold have always been ignored there.
        """
        return not any(map(self.acts_in, models)) and self.version(value) > 2

    def but(self, **changes: Any) -> Self:
        """The same setting with another name, default or limit, as one place needs it."""
        return replace(self, **changes)


@dataclass(frozen=True, kw_only=True)
class Whole(Setting):
    """A whole number. Its text may be 2,000 or 2e3."""

    lowest: int = 0
    highest: int | None = None

    @property
    def expected(self) -> str:
        if self.highest is None:
            return f"a whole number from {self.lowest} up"
        most = f"{self.highest:,}" if self.highest < 10**12 else f"about {self.highest:.0e}"
        return f"a whole number from {self.lowest} to {most}"

    def _accept(self, value: Any) -> int | None:
        if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < self.lowest:
            return None
        return int(value) if self.highest is None or int(value) <= self.highest else None

    def _parse(self, given: Any) -> Any:
        if isinstance(given, str):
            plain = re.sub(r"(?<=\d),(?=\d{3}\b)", "", given)
            for kind in (float, int):  # `int` has the last word, since it keeps every digit.
                with suppress(ValueError):
                    given = kind(plain)
        is_whole = isinstance(given, float) and given.is_integer() and abs(given) < 2**53
        return int(given) if is_whole else given


@dataclass(frozen=True, kw_only=True)
class Number(Setting):
    """A real number. Its text may have a decimal comma."""

    lowest: float = 0
    highest: float = 1
    noun: str = "a number"

    @property
    def expected(self) -> str:
        return f"{self.noun} from {self.lowest:g} to {self.highest:g}"

    def _accept(self, value: Any) -> float | None:
        number: Any = value
        if isinstance(value, bool) or not isinstance(value, Real):
            return None
        return float(number) + 0.0 if self.lowest <= number <= self.highest else None  # No −0.

    def _parse(self, given: Any) -> Any:
        with suppress(ValueError):
            return float(given.replace(",", ".")) if isinstance(given, str) else given
        return given


@dataclass(frozen=True, kw_only=True)
class Choice(Setting):
    """One of `options`, each with its label. Letter case and spaces round a word do not count."""

    options: Mapping[Any, str]
    aliases: Mapping[str, Any] = field(default_factory=dict)  # Other words, in lower case.

    @property
    def expected(self) -> str:
        return f"one of {', '.join(self.word(each) for each in self.options if each is not None)}"

    def word(self, value: Any) -> str:
        return self.options[value].lower() if isinstance(value, bool) else super().word(value)

    def _accept(self, value: Any) -> Any:
        if not isinstance(value, str):
            with suppress(TypeError):  # A list cannot be looked up.
                return {each: each for each in self.options}.get(value)
            return None
        words = {self.word(each).lower(): each for each in self.options}
        return {**self.aliases, **words}.get(value.strip().lower())

    def _parse(self, given: Any) -> Any:
        if isinstance(given, str) and True in self.options:
            return _FLAGS.get(given.strip().lower(), given)
        return given

    def without(self, option: Any) -> Self:
        return self.but(options={k: label for k, label in self.options.items() if k != option})


@dataclass(frozen=True, kw_only=True)
class Flag(Choice):
    """True or false. Its text may also be yes or no, on or off."""

    options: Mapping[Any, str] = field(default_factory=lambda: {False: "No", True: "Yes"})

    @property
    def expected(self) -> str:
        return "true or false"

    def _accept(self, value: Any) -> bool | None:
        return None if isinstance(value, str) else super()._accept(value)


def declare(setting: Setting) -> Any:
    """A dataclass's field that is a setting."""
    return field(default=setting.default, metadata={"setting": setting})


def named(**settings: Setting) -> dict[str, Setting]:
    """These settings, each under its own name."""
    return {name: each.but(name=name) for name, each in settings.items()}


def declared_in(record: type) -> dict[str, Setting]:
    return named(**{each.name: each.metadata["setting"] for each in fields(record)})


def values_of(record: Any, names: Iterable[str]) -> dict[str, Any]:
    """A record's value for each of these settings."""
    return {name: getattr(record, name) for name in names}
