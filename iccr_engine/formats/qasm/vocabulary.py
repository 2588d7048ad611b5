"""The call that stands for a written gate in OpenQASM, and the definition that it may need.

A spelling is used only if reading it gives the gate's own operations, since its name and its
angles may have meant something else where they were written.
"""

import math
import re
from collections.abc import Iterator
from fractions import Fraction

from iccr_engine.circuits import Operation, Written
from iccr_engine.errors import CircuitError
from iccr_engine.formats.gates.bundles import Bundle
from iccr_engine.formats.gates.calls import expand
from iccr_engine.formats.gates.elementary import Element, elements
from iccr_engine.formats.qasm.dialect import dialect_of
from iccr_engine.formats.qasm.grammar import is_keyword, parse_statement
from iccr_engine.formats.qasm.planner import Planner
from iccr_engine.formats.qasm.syntax import Statement, statements, uncommented

HEADS = {
    2: ("OPENQASM 2.0;", 'include "qelib1.inc";'),
    3: ("OPENQASM 3.0;", 'include "stdgates.inc";'),
}
# What each library holds as its specification has it, and its names for the gates that it lacks.
_BOTH = "id x y z h s sdg t tdg rx ry rz u1 u2 u3 cx cy cz ch ccx crz"
_INCLUDED = {2: f"{_BOTH} cu1 cu3", 3: f"{_BOTH} p sx cp crx cry cu swap cswap"}
_RENAMED = {2: {"p": "u1", "cp": "cu1", "u": "u3"}, 3: {"cu1": "cp", "u": "U"}}
_BODIES = {
    "rzz": "(theta) a, b { cx a, b; rz(theta) b; cx a, b; }",
    "rxx": "(theta) a, b { cx a, b; rx(theta) a; cx a, b; }",
    "ryy": "(theta) a, b { cy a, b; ry(theta) a; cy a, b; }",
    "crx": "(theta) a, b { h b; crz(theta) a, b; h b; }",
    "cry": "(theta) a, b { ry(theta/2) b; cx a, b; ry(-theta/2) b; cx a, b; }",
    "ccz": " a, b, d { h d; ccx a, b, d; h d; }",
    "cswap": " a, b, d { cx d, b; ccx a, b, d; cx d, b; }",
}
# Angles that every tool reads alike.
_PLAIN = re.compile(r"(?:\d*+\.\d*+(?:e[-+]?\d++)?+|\d++|pi|[-+/() ]|\*(?!\*))*+")


def _angle(angle: float) -> str:
    turns = Fraction(angle / math.pi).limit_denominator(64)
    if turns and turns.numerator * math.pi / turns.denominator == angle:
        factor = {1: "", -1: "-"}.get(turns.numerator, f"{turns.numerator}*")
        return f"{factor}pi" + (f"/{turns.denominator}" if turns.denominator > 1 else "")
    digits, e, exponent = repr(float(angle)).partition("e")
    return f"{digits}{'' if '.' in digits else '.0'}{e}{exponent}"  # Version 2 needs the point.


def statement(call: Element, operands: list[str] | dict[int, str]) -> str:
    angle = "" if call.angle is None else f"({_angle(call.angle)})"
    return f"{call.name}{angle} {', '.join(operands[qubit] for qubit in call.qubits)};"


class Vocabulary:
    """With `own`, a file's definitions, it may use any gate that the Workbench reads.

    With None it keeps to what every tool reads. `definitions` grows by what it has to define.
    """

    def __init__(self, version: int, qubits: int, own: tuple[str, ...] | None) -> None:
        self.version, self.portable, self.definitions = version, own is None, list(own or ())
        text = uncommented("\n".join([*HEADS[version], *self.definitions]))
        self._planner = Planner(dialect_of(text))
        self._planner.run(statements(text))
        self._planner.scope.bind("_", self._planner.scope.allocate("qubit", qubits))
        self._included = set(_INCLUDED[version].split())
        self._names: dict[tuple[str, str], str] = {}  # By the name as written, and the definition.
        self._taken = {"q", "c", *self._included, *_BODIES, *self._planner.library.defined}

    def calls(self, part: Operation | Bundle) -> list[Element]:
        """Without the condition. The name of a call may hold its angles."""
        if not isinstance(part, Bundle):
            plain = elements(part)
            if not self._planner.library.defined.keys().isdisjoint(each.name for each in plain):
                raise CircuitError("the file has its own meaning for a gate that is needed here")
            return plain
        gate = part.gate
        for name, angles in self._spellings(gate):
            head = f"{name}({', '.join(angles)})" if angles else name
            if self._is_usable(name, angles) and self._spells(head, part):
                if self.portable and name in _BODIES and name not in self._included:
                    self._included.add(name)
                    self.definitions.append(f"gate {name}{_BODIES[name]}")
                return [Element(head, gate.qubits)]
        body = [call for each in part.parts for call in self.calls(each)]
        return [self._defined(part, body)] if len(body) > 1 else body

    def _spellings(self, gate: Written) -> Iterator[tuple[str, tuple[str, ...]]]:
        """As it stands; then by its names in other formats, whose angles may be half-turns."""
        names = gate.name.lower().replace("_", ""), "c" * len(gate.controls) + gate.base.lower()
        renamed = _RENAMED[self.version] if self.portable else {}
        for name in dict.fromkeys([gate.name, *(renamed.get(each, each) for each in names)]):
            yield name, gate.parameters
            if gate.parameters:
                yield name, tuple(f"{angle}*pi" for angle in gate.parameters)

    def _is_usable(self, name: str, angles: tuple[str, ...]) -> bool:
        known = name in self._included or name in _BODIES or name == "U"
        return not self.portable or (known and all(map(_PLAIN.fullmatch, angles)))

    def _spells(self, head: str, bundle: Bundle) -> bool:
        text = f"{head} {', '.join(f'_[{qubit}]' for qubit in bundle.gate.qubits)}"
        library, operations = self._planner.library, list[Operation]()
        library.scope.warnings.clear()
        try:
            node, words = parse_statement(text, self.version)
            if not hasattr(node, "modifiers"):
                return False
            for _, call in library.calls(Statement(0, "", text, node, words))[1]:
                expand(call, operations)
        except CircuitError:
            return False
        return bundle.is_made_of(operations) and not (self.portable and library.scope.warnings)

    def _defined(self, bundle: Bundle, body: list[Element]) -> Element:
        gate = bundle.gate
        qubits = gate.qubits if {*gate.qubits} == {*bundle.qubits} else bundle.qubits
        formal = {qubit: f"q{at}" for at, qubit in enumerate(qubits)}
        text = f"{', '.join(formal.values())} {{ {' '.join(statement(c, formal) for c in body)} }}"
        if (gate.name, text) not in self._names:
            name = "_".join(re.findall(r"[A-Za-z0-9]+", gate.name))
            name = name.lower() if name[:1].isalpha() else f"gate_{name}"
            # Another tool may put its own gate in the place of one with a standard name.
            is_standard = name in self._planner.library.dialect.gates
            misleads = is_standard and not self._spells(name, bundle)
            if name in self._taken or is_keyword(name) or misleads:
                name = f"{name}_{len(self.definitions)}"
            while name in self._taken:
                name += "_"
            self._taken.add(name)
            self._names[gate.name, text] = name
            self.definitions.append(f"gate {name} {text}")
        return Element(self._names[gate.name, text], qubits)
