"""An observable that the caller wrote in Python. No file and no page ever holds or runs one."""

import copy
import inspect
import math
import traceback
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from numbers import Real
from typing import Any

import numpy as np

from iccr_engine.magic import Estimate
from iccr_engine.renormalize.observables import Observable, Request, as_estimate, find_observable

_LONGEST_NAME = 60


@dataclass(frozen=True, repr=False)
class OwnObservable:
    """`function` takes a state, or a state and its run. A sweep read from a folder has None."""

    name: str
    function: Callable[..., Any] | None = field(default=None, hash=False)

    @property
    def declared(self) -> Observable:
        details = ("error", "low", "high")
        return Observable(self.name, self.name, "", self._compute, self.name, "", details, cost=1)

    def _compute(self, at: Request) -> Estimate | None:
        assert self.function
        # As a sweep has it while it runs, so that a curve of the finished run is the same.
        run = copy.copy(at.run)
        run.layers_done, run.steps_done = at.state.layer, at.state.steps_done
        try:
            value = call_observable(self.function, at.state, run)
        except MemoryError:
            raise
        except Exception as error:
            # As plain text, because a worker may be unable to send back the caller's own classes.
            frames = traceback.extract_tb(error.__traceback__)
            own = [frame for frame in frames if "iccr_engine" not in frame.filename]
            place = f" ({own[0].filename}, line {own[0].lineno})" if own else ""
            raise ValueError(f"the observable {self.name} raised {error!r}{place}") from error
        if isinstance(value, np.ndarray | np.generic) and not value.ndim:
            value = value.item()
        if isinstance(value, Real):
            return None if math.isnan(value) else as_estimate(float(value), at.state)
        if value is None or isinstance(value, Estimate):
            return value
        raise ValueError(
            f"the observable {self.name} must give a real number, an Estimate or None, "
            f"not {value!r:.80}"
        )

    def __str__(self) -> str:
        return self.name

    def __repr__(self) -> str:
        return f"<function {self.name}>"


def call_observable(function: Callable[..., Any], state: Any, run: Any) -> Any:
    """The run goes only to a function that cannot do without it."""
    try:
        inspect.signature(function).bind(state)
    except TypeError:
        return function(state, run)
    except ValueError:  # Compiled code may have no signature.
        pass
    return function(state)


def _built_in(name: str) -> Observable | None:
    with suppress(ValueError):
        if (found := find_observable(name)).name == name:
            return found
    return None


def column_observable(name: str) -> Observable:
    """What a column of results holds. One of the caller's own is known by its name alone."""
    return _built_in(name) or OwnObservable(name).declared


def declaration(observable: str | OwnObservable) -> Observable:
    return find_observable(observable) if isinstance(observable, str) else observable.declared


def _own(name: Any, function: Any) -> OwnObservable:
    if not (isinstance(name, str) and name.isidentifier() and len(name) <= _LONGEST_NAME):
        raise ValueError(f"an observable's name is letters, digits and _, not {name!r:.80}")
    if _built_in(name):
        raise ValueError(f"there is an observable {name} already: give yours another name")
    if not callable(function):
        raise ValueError(f"the observable {name} must be a function, not {function!r:.80}")
    return OwnObservable(name, function)


def listed_observables(given: Any) -> list[Any]:
    """One observable or several, with an `OwnObservable` for each entry of a dict among them."""
    if isinstance(given, Mapping):
        return [_own(*each) for each in given.items()]
    if callable(given):
        raise ValueError('a function needs a name, as in observables={"mine": function}')
    if isinstance(given, np.ndarray):
        given = given.tolist()
    if not isinstance(given, list | tuple):
        return [given]
    return [
        one
        for each in given
        for one in (
            listed_observables(each) if isinstance(each, Mapping) or callable(each) else [each]
        )
    ]
