"""A sweep's circuit from a Python function of a seed and of the caller's own parameters.

The function goes to the workers in memory. A folder keeps only its name, and a digest of each
circuit that it gave, so no stored file is ever run or unpickled.
"""

import hashlib
import inspect
import math
import pickle
import sys
import traceback
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from numbers import Integral, Real
from typing import Any, assert_never

import numpy as np

from iccr_engine.circuits import Circuit, Gate, Measure, Noise, Operation, Reset, Rotation
from iccr_engine.ensembles.axes import SIZED, axis, read_axis
from iccr_engine.errors import CircuitError
from iccr_engine.formats import as_circuit

_MAX_TEXT = 200
_SIZES = ("qubits", *SIZED)  # Read as in any sweep, so that "2N" and "2/N" work.


@dataclass(frozen=True, repr=False)
class CircuitFunction:
    """`function` is None in a sweep that was read from its folder."""

    name: str
    function: Callable[..., Any] | None = None

    @classmethod
    def of(cls, given: Any) -> "CircuitFunction":
        """A function, or a circuit of ours or of another library, which is the same every time."""
        if not callable(given):
            return cls("circuit object", partial(_always, as_circuit(given)))
        inner = _innermost(given)
        name = getattr(inner, "__name__", type(inner).__name__)
        return cls("".join(filter(str.isprintable, name))[:_MAX_TEXT], given)

    def build(self, seed: int, parameters: Mapping[str, Any]) -> Circuit:
        if self.function is None:
            raise ValueError(
                f"this sweep's circuits came from the Python function {self.name}, which its "
                "folder does not hold. In Python, pass the function again as circuit"
            )
        try:
            made = _call(self.function, seed, parameters)
        except MemoryError:
            raise
        except Exception as error:
            # As plain text, because a worker may be unable to send back the caller's own classes.
            last = traceback.extract_tb(error.__traceback__)[-1]
            place = "" if last.filename == __file__ else f" ({last.filename}, line {last.lineno})"
            raise ValueError(f"the function {self.name} raised {error!r}{place}") from error
        try:
            return as_circuit(made)
        except CircuitError as error:
            raise ValueError(f"the function {self.name} gave no circuit to run: {error}") from None

    def packed(self) -> "CircuitFunction":
        """As it stands now, with all that it refers to, in a form that any worker can take."""
        if self.function is None:
            return self
        try:
            return replace(self, function=partial(_call_packed, pack(self.function)))
        except Exception as error:
            raise ValueError(
                f"the function {self.name} cannot be sent to the workers: {error}"
            ) from error

    def __repr__(self) -> str:
        return f"<function {self.name}>"


def _innermost(function: Any) -> Any:
    return _innermost(function.func) if isinstance(function, partial) else function


def _always(circuit: Circuit, seed: int) -> Circuit:
    return circuit


def _call(function: Callable[..., Any], seed: int, parameters: Mapping[str, Any]) -> Any:
    """The seed goes to an argument of that name, or else first."""
    named = inspect.signature(function).parameters.get("seed")
    if named and named.kind != named.POSITIONAL_ONLY:
        return function(seed=seed, **parameters)
    return function(seed, **parameters)


def pack(function: Callable[..., Any]) -> bytes:
    """By value unless its module is installed, because a cluster may lack the caller's files."""
    import cloudpickle

    module = sys.modules.get(getattr(_innermost(function), "__module__", ""))
    path = getattr(module, "__file__", None) or ""
    if (
        module
        and path
        and "-packages" not in path
        and not module.__name__.startswith("iccr_engine")
        and module.__name__ not in cloudpickle.list_registry_pickle_by_value()
    ):
        cloudpickle.register_pickle_by_value(module)
        try:
            with suppress(TypeError, pickle.PicklingError):  # The module's name may still serve.
                return cloudpickle.dumps(function)
        finally:
            cloudpickle.unregister_pickle_by_value(module)
    return cloudpickle.dumps(function)


unpack = lru_cache(maxsize=32)(pickle.loads)


def _call_packed(packed: bytes, /, seed: int, **parameters: Any) -> Any:
    return _call(unpack(packed), seed, parameters)


def _value(name: str, value: Any) -> bool | int | float | str:
    if isinstance(value, bool | np.bool_):
        return bool(value)
    if isinstance(value, Integral) and abs(int(value)) < 2**63:
        return int(value)
    if isinstance(value, Real) and not isinstance(value, Integral) and math.isfinite(value):
        return float(value) + 0.0
    if isinstance(value, str) and value.isprintable() and len(value) <= _MAX_TEXT:
        return str(value)
    raise ValueError(
        f"{name} must fit a cell of the results: a finite number, true or false, or one line of "
        f"at most {_MAX_TEXT} characters, not {value!r:.80}"
    )


def check_parameters(given: Any) -> dict[str, tuple[Any, ...]]:
    """The values of each of a function's own parameters."""
    try:
        named = dict(given)
    except (TypeError, ValueError):
        raise ValueError(f'parameters is a dict, as in {{"n": [4, 8]}}, not {given!r}') from None
    checked = {}
    for name, values in named.items():
        if not (isinstance(name, str) and name.isidentifier()):
            raise ValueError(f"a parameter's name is that of a Python argument, not {name!r}")
        values = list(values) if isinstance(values, tuple) else values
        checked[name] = axis(name, values, read_axis if name in _SIZES else _value)
        each = values if isinstance(values, list) and name not in _SIZES else ()
        if len({(isinstance(v, str), isinstance(v, bool | np.bool_)) for v in each}) > 1:
            raise ValueError(f"{name} is one column, so its values are all numbers, flags or text")
    return checked


def _facts(op: Operation) -> tuple[Any, ...]:
    """Spelled out, so that a digest outlives a change to the classes."""
    when = [(each.records, each.value, each.equal) for each in op.when]
    match op:
        case Gate():
            return when, op.qubits, int(op.clifford)
        case Reset():
            return when, str(op.pauli)
        case Noise():
            return when, [f"{weight:.9g} {pauli}" for weight, pauli in op.terms], str(op.record)
        case Measure():
            more = () if op.is_ordinary else (f"{op.strength:.9g}", op.postselect)
            return when, str(op.pauli), str(op.record), f"{op.flip:.9g}", *more
        case Rotation():
            return when, str(op.pauli), f"{op.angle:.9g}"
        case _:
            assert_never(op)


def circuit_digest(circuit: Circuit) -> int:
    """48 bits that tell circuits apart, but for rounding in their numbers."""
    digest = hashlib.sha256()
    for tensor in circuit.initial.tensors:
        digest.update((np.round(tensor, 9) + 0j).astype("<c16").tobytes())
    for layer in circuit.layers:
        digest.update(layer.table.astype("<i4").tobytes())
        digest.update(repr([_facts(op) for op in layer.extras]).encode())
    digest.update(repr([list(map(int, each.records)) for each in circuit.parities]).encode())
    return int.from_bytes(digest.digest()[:6], "big")
