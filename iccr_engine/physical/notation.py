"""Pauli strings and regions, as people type them and as programs pass them."""

import re
from collections.abc import Iterable
from itertools import groupby
from numbers import Integral

import stim

from iccr_engine.circuits import Pauli

_FACTOR = re.compile(r"([IXYZ])([0-9]{1,9})(?![0-9])[\s*]*")
_STRETCH = re.compile(r"([0-9]{1,9})(?:-([0-9]{1,9}))?")
_PLAIN = str.maketrans("₀₁₂₃₄₅₆₇₈₉−–·⊗xyzi", "0123456789--**XYZI")


def parse_pauli(pauli: str | Pauli | stim.PauliString, qubits: int) -> Pauli:
    """A Hermitian string on `qubits` qubits, from "X0*Z3", "-x0 z3", or "XIIZ" written in full.

    Raises `ValueError`, with the cause, for anything else.
    """
    if isinstance(pauli, str):
        pauli = _read_pauli(pauli, qubits)
    elif isinstance(pauli, stim.PauliString):
        if pauli.sign.imag:
            raise ValueError("a Pauli string with the sign i or -i is not an observable")
        support = pauli.pauli_indices()
        letters = "".join("IXYZ"[pauli[qubit]] for qubit in support)
        pauli = Pauli(letters, tuple(support), int(pauli.sign.real))
    elif not isinstance(pauli, Pauli):
        raise ValueError(
            f'a Pauli string is text such as "X0*Z3", a Pauli or a stim.PauliString, not {pauli!r}'
        )
    _check_qubit(max(pauli.qubits, default=0), qubits)
    return pauli


def _read_pauli(text: str, qubits: int) -> Pauli:
    plain = text.translate(_PLAIN).strip()
    sign = -1 if plain.startswith("-") else 1
    plain = plain[1:].lstrip() if plain.startswith(("+", "-")) else plain
    if not plain:
        raise ValueError("the Pauli string is empty: write one such as X0*Z3")
    factors: dict[int, str] = {}
    if plain == "I" or (len(plain) == qubits and not plain.strip("IXYZ_")):
        factors = dict(enumerate(plain))
    else:
        at = 0
        while at < len(plain):
            if not (factor := _FACTOR.match(plain, at)):
                raise ValueError(
                    f"cannot read {_quoted(plain[at:])} in the Pauli string: each factor is "
                    "X, Y or Z and a qubit's number, as in X0*Z3"
                )
            qubit, at = int(factor[2]), factor.end()
            _check_qubit(qubit, qubits)
            if qubit in factors:
                raise ValueError(f"the Pauli string names qubit {qubit} twice")
            factors[qubit] = factor[1]
    support = tuple(sorted(qubit for qubit, letter in factors.items() if letter in "XYZ"))
    return Pauli("".join(factors[qubit] for qubit in support), support, sign)


def parse_region(region: str | Iterable[int], qubits: int) -> tuple[int, ...]:
    """The region's distinct qubits in order, from "0-3,7" or from any iterable of qubits.

    Raises `ValueError`, with the cause, for anything else.
    """
    if isinstance(region, str):
        return _read_region(region, qubits)
    if not isinstance(region, Iterable):
        raise ValueError(f'a region is an iterable of qubits or text like "0-3,7", not {region!r}')
    found: set[int] = set()
    for qubit in region:
        # A mask of booleans would otherwise pass for the qubits 0 and 1.
        if isinstance(qubit, bool) or not isinstance(qubit, Integral):
            raise ValueError(f"a region holds the numbers of qubits, not {qubit!r}")
        _check_qubit(int(qubit), qubits)
        found.add(int(qubit))
    return tuple(sorted(found))


def _read_region(text: str, qubits: int) -> tuple[int, ...]:
    plain = "-".join(side.strip() for side in re.split("[-−–]", text))
    stretches = set()
    for piece in plain.replace(",", " ").split():
        if not (stretch := _STRETCH.fullmatch(piece)):
            raise ValueError(
                f"cannot read {_quoted(piece)} in the region: list qubits and ranges, as in 0-3,7"
            )
        first, last = int(stretch[1]), int(stretch[2] or stretch[1])
        _check_qubit(max(first, last), qubits)
        if last < first:
            raise ValueError(f"the range {piece} runs backwards: write {last}-{first}")
        stretches.add((first, last))
    if not stretches:
        raise ValueError("the region is empty: list qubits and ranges, as in 0-3,7")
    found: list[int] = []
    for first, last in sorted(stretches):
        found += range(max(first, found[-1] + 1) if found else first, last + 1)
    return tuple(found)


def region_text(region: Iterable[int]) -> str:
    """The text that `parse_region` reads back, such as "0-3,7"."""
    pieces = []
    for _, pairs in groupby(enumerate(sorted(set(region))), lambda pair: pair[1] - pair[0]):
        run = [qubit for _, qubit in pairs]
        pieces.append(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]))
    return ",".join(pieces)


def _check_qubit(qubit: int, qubits: int) -> None:
    if not 0 <= qubit < qubits:
        raise ValueError(f"there is no qubit {qubit}: the qubits are 0 to {qubits - 1}")


def _quoted(text: str) -> str:
    return repr(text if len(text) <= 20 else text[:20] + "…")
