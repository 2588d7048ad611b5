"""What an OpenQASM file declares, so that its circuit can be written again in the same terms."""

import re
from dataclasses import dataclass, field
from itertools import groupby

from iccr_engine.circuits import Change
from iccr_engine.formats.captions import registers_after
from iccr_engine.formats.qasm.dialect import dialect_of
from iccr_engine.formats.qasm.planner import Planner
from iccr_engine.formats.qasm.scope import Register
from iccr_engine.formats.qasm.survey import BLOCK
from iccr_engine.formats.qasm.syntax import statements, uncommented

_DEFINITION = re.compile(rf"\bgate\s[^;{{}}]*+{BLOCK}")


@dataclass(frozen=True)
class Outline:
    """`wires` has the register of each qubit, and `bits` the place where a record ends up.

    `scalars` are the registers that were declared with no size.
    """

    version: int = 2
    definitions: tuple[str, ...] = ()
    wires: tuple[str, ...] = ()
    bit_registers: dict[str, int] = field(default_factory=dict)
    bits: dict[int | None, tuple[str, int]] = field(default_factory=dict)
    scalars: frozenset[str] = frozenset()

    def qubit_registers(self, qubits: int) -> dict[str, int]:
        """Their sizes. Qubits beyond the file's join its last register."""
        wires = (self.wires + (self.wires[-1:] or ("q",)) * qubits)[:qubits]
        return {name: len(list(own)) for name, own in groupby(wires)}


def outline_of(text: str, changes: tuple[Change, ...]) -> Outline:
    """Qubits that the changes insert join the register above them."""
    plain = uncommented(text)
    planner, program = Planner(dialect_of(plain, text)), list(statements(plain))
    planner.run(program)
    declared: dict[str, dict[str, Register]] = {"qubit": {}, "bit": {}}
    aliases = {each.words[0] for each in program if each.keyword == "let"}
    for name, meaning in planner.scope.frames[0].items():
        if isinstance(meaning, Register) and name not in aliases:
            declared[meaning.kind][name] = meaning
    wires = registers_after(planner.scope.wires, changes)
    bits: dict[int | None, tuple[str, int]] = {
        record: (name, at)
        for name, each in reversed(declared["bit"].items())
        for at, bit in enumerate(each.members)
        if isinstance(record := planner.scope.records.get(bit), int)
    }
    gates = (re.sub(r"\s+\n", "\n", gate) for gate in _DEFINITION.findall(plain))
    return Outline(
        planner.scope.version,
        (*(f"{each.text};" for each in program if each.keyword == "const"), *gates),
        tuple(wires),
        {name: len(each.members) for name, each in declared["bit"].items()},
        bits,
        frozenset(name for kind in declared.values() for name in kind if kind[name].single),
    )
