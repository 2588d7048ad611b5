"""Pragmas and annotations. One that acts on the state is read or refused, and never skipped."""

import re
from itertools import product

from iccr_engine.circuits import Noise, Pauli
from iccr_engine.errors import CircuitError
from iccr_engine.formats.gates.calls import Composite
from iccr_engine.formats.gates.matrices import matrix_gate
from iccr_engine.formats.text import quoted

_BRAKET = re.compile(r"#?pragma\s+braket[\s.]+(\w*)", re.IGNORECASE)
_ACTING = re.compile(r"braket[\s.]+(unitary|noise\s+\w+)\s*\(([^()]*)\)(.*)", re.IGNORECASE)
# Words by which other tools' directives add noise, apply a gate, or set or filter the state.
_ACTS = re.compile(
    r"(?<![a-z])(?<!no_)(?:noise|kraus|unitary|damping|depolari[sz]|inject|change_basis|"
    r"initial_state|post_?select)(?!less)",
    re.IGNORECASE,
)
# Each channel's errors. They share one probability, or else each has its own.
_CHANNELS = {
    "bit_flip": ("X",),
    "phase_flip": ("Z",),
    "depolarizing": ("X", "Y", "Z"),
    "pauli_channel": ("X", "Y", "Z"),
    "two_qubit_dephasing": ("IZ", "ZI", "ZZ"),
    "two_qubit_depolarizing": tuple(map("".join, product("IXYZ", repeat=2)))[1:],
}


def acts(directive: str) -> bool:
    """Whether a line's pragma or annotation changes the state. Only its first words name it."""
    if braket := _BRAKET.match(directive):
        return braket[1].lower() not in ("result", "verbatim")
    words = directive.split(None, 3)[: 1 if directive.startswith("@") else 3]
    return bool(_ACTS.search(" ".join(words)))


def _numbers(text: str) -> list[complex]:
    try:
        parts = "".join(text.split()).replace("+-", "-").replace("--", "+").split(",")
        return [complex(part.replace("im", "j")) for part in parts]
    except ValueError:
        raise CircuitError(f"{quoted(text)} is not a list of numbers") from None


class Pragma:
    """Braket's `unitary` as a `gate`, or its Pauli noise as `errors`, on the `operands`."""

    def __init__(self, text: str) -> None:
        match = _ACTING.fullmatch(text.removeprefix("#").removeprefix("pragma").strip())
        self.name = match[1].split()[-1].lower() if match else ""
        if match is None or self.name not in ("unitary", *_CHANNELS):
            raise CircuitError(
                f"{quoted(text)} would change the state, and is not supported; of such pragmas "
                "and annotations, only Braket's unitary and its Pauli noise are read"
            )
        self.operands = match[3]
        self.gate: Composite | None = None
        self.errors: dict[str, float] = {}
        self.parameters: tuple[str, ...] = ()
        if self.name == "unitary":
            rows = "".join(match[2].split()).removeprefix("[[").removesuffix("]]").split("],[")
            self.gate = matrix_gate([_numbers(row) for row in rows])
            self.qubits = self.gate.qubits
            return
        errors, given = _CHANNELS[self.name], _numbers(match[2])
        wanted = len(errors) if self.name == "pauli_channel" else 1
        if len(given) != wanted or any(each.imag for each in given):
            raise CircuitError(f"{self.name} takes {wanted} real probability argument(s)")
        weights = given if wanted > 1 else [given[0] / len(errors)] * len(errors)
        self.errors = {error: p.real for error, p in zip(errors, weights, strict=True)}
        self.parameters = tuple(part.strip() for part in match[2].split(","))
        self.qubits = len(errors[0])

    def noise(self, qubits: tuple[int, ...]) -> Noise:
        terms = ((p, Pauli.spelt(error, qubits)) for error, p in self.errors.items() if p)
        return Noise(qubits, tuple(terms))
