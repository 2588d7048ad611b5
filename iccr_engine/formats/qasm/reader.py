"""Reads OpenQASM 2, and the part of OpenQASM 3 that describes a circuit of a fixed shape."""

import re
from collections.abc import Iterable
from dataclasses import replace

from iccr_engine.circuits import UNWRITTEN, Circuit, Measure, Operation, Written, allow_interruption
from iccr_engine.errors import CircuitError
from iccr_engine.formats import limits
from iccr_engine.formats.gates.bit_tests import Cases
from iccr_engine.formats.gates.calls import Call, Primitive, expand, operations_of, visit
from iccr_engine.formats.gates.schedule import Schedule
from iccr_engine.formats.qasm.dialect import Dialect, dialect_of
from iccr_engine.formats.qasm.gates import Library
from iccr_engine.formats.qasm.planner import Action, Planner
from iccr_engine.formats.qasm.survey import abridge
from iccr_engine.formats.qasm.syntax import statements, uncommented
from iccr_engine.formats.text import placed

# With more statements than this, the planner alone would be too slow a way to a refusal.
_SURVEY_FROM = 10_000

# Operations, with the numbers of their gate and of the gate in its body that they come from.
_Part = tuple[list[Operation], int, int]


def _survey(text: str, dialect: Dialect) -> None:
    """Refuses a long program that is past a limit. Its plain statements are counted, not parsed."""
    short, planner = abridge(text), Planner(dialect, counting=True)
    planner.library.defined.update(short.gates)
    if short.rest.count(";") + short.rest.count("{") < _SURVEY_FROM:
        planner.run(statements(short.rest))
    widths = planner.scope.widths()
    plain = sum(
        planner.library.cost(name) * widths.get(register, 1) * count
        for (name, register), count in short.calls.items()
    )
    limits.check_operations(planner.cost + short.conditions + plain)


def _count(text: str, dialect: Dialect) -> None:
    """Looks for an excess by shortcuts. They could cause other errors, so those are left."""
    for applies, shortcut in (
        (text.count(";") >= _SURVEY_FROM, lambda: _survey(text, dialect)),
        (re.search(r"def\s", text), lambda: Planner(dialect, counting=True).run(statements(text))),
    ):
        try:
            if applies:
                shortcut()
        except limits.LimitError:
            raise
        except CircuitError:
            pass


def _parts(call: Call, number: int, schedule: Schedule) -> list[_Part]:
    if isinstance(call.gate, Primitive):
        return [(operations_of(call), number, UNWRITTEN)]
    parts: list[_Part] = []

    def add(inner: Call) -> None:
        expand(inner, operations := list[Operation]())
        if inner.origin is None:
            parts.append((operations, number, UNWRITTEN))
        elif operations:
            spell, line = inner.origin
            parts.append((operations, number, schedule.inner_number(spell(inner), line)))

    visit(call, add, whole=True)
    return parts


def _unroll(actions: Iterable[Action], cases: Cases, schedule: Schedule, library: Library) -> None:
    parts: list[_Part] = []
    line = library.scope.line
    for action in actions:
        allow_interruption()
        if isinstance(action, list):
            schedule.barrier([qubit for members in action for qubit in members])
        elif not isinstance(action, tuple):
            gate = Written("measure" if isinstance(action, Measure) else "reset", action.qubits)
            parts.append(([action], schedule.number(gate, line), UNWRITTEN))
        elif isinstance(action[1], Call):
            library.check_phase(action[1])
            parts += _parts(action[1], schedule.number(action[0], line), schedule)
        else:
            parts.append(([action[1]], schedule.number(action[0], line), UNWRITTEN))
    for when in cases:
        for operations, number, inner in parts:
            for op in operations:
                schedule.add(replace(op, when=when) if when else op, number, inner)


def read_qasm(text: str) -> Circuit:
    original, text = text, uncommented(text)
    dialect = dialect_of(text, original)
    _count(text, dialect)
    planner, schedule = Planner(dialect), Schedule()
    planner.run(statements(text))
    for line, actions, cases in planner.plan:
        planner.scope.line = line
        try:
            _unroll(actions, cases, schedule, planner.library)
        except CircuitError as error:
            raise placed(error, line) from None
    source = schedule.source(
        warnings=planner.scope.warnings.values(), registers=planner.scope.wires
    )
    return Circuit(planner.scope.qubits, schedule.layers, source=source)
