"""The gates of a Qiskit circuit whose definitions only approximate them."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from iccr_engine.formats import limits
from iccr_engine.formats.gates.commuting import APPROXIMATE, NOT_COMMUTING, all_commute
from iccr_engine.formats.text import quoted

# Up to this size, a gate's matrix is compared with its definition's.
_COMPARED_QUBITS = 5
_TOLERANCE = 1e-7


def _terms_commute(operator: Any) -> bool:
    from qiskit.quantum_info import SparsePauliOp

    parts = [
        each if isinstance(each, SparsePauliOp) else SparsePauliOp.from_sparse_observable(each)
        for each in (operator if isinstance(operator, list) else [operator])
    ]
    terms = SparsePauliOp.sum(parts)
    paulis = terms.paulis[terms.coeffs != 0]
    return len(paulis) <= 10_000 and all_commute(paulis.x, paulis.z)


def _differs(op: Any) -> bool | None:
    """Whether a gate's own matrix is not its definition's; None if that cannot be told."""
    from qiskit.exceptions import QiskitError
    from qiskit.quantum_info import Operator

    if op.num_qubits > _COMPARED_QUBITS or getattr(op, "definition", None) is None:
        return None
    try:
        meant, defined = op.to_matrix(), Operator(op.definition).data
    except (QiskitError, AttributeError, TypeError):
        return None
    overlap = np.vdot(defined, meant)
    return bool(np.abs(defined * np.exp(1j * np.angle(overlap)) - meant).max() > _TOLERANCE)


def _reason(op: Any) -> str | None:
    from qiskit.circuit.library import PauliEvolutionGate
    from qiskit.synthesis import MatrixExponential, QDrift

    if not isinstance(op, PauliEvolutionGate):
        return "" if _differs(op) else None
    if isinstance(op.synthesis, MatrixExponential):
        return None
    if isinstance(op.synthesis, QDrift):
        return ", because QDrift samples its terms"
    return None if _terms_commute(op.operator) else NOT_COMMUTING


def _visit(op: Any, seen: dict[int, Any], depth: int) -> Iterator[str]:
    if id(op) in seen:
        return
    seen[id(op)] = op  # Kept, or another object could take its address.
    limits.check_nesting(depth)
    if (base := getattr(op, "base_gate", getattr(op, "base_op", None))) is not None:
        yield from _visit(base, seen, depth + 1)
    elif (why := _reason(op)) is not None:
        yield APPROXIMATE.format(name=quoted(op.name), why=why)
    else:
        for inside in getattr(op, "blocks", None) or [getattr(op, "definition", None)]:
            for item in () if inside is None else inside.data:
                if not item.is_standard_gate():
                    yield from _visit(item.operation, seen, depth + 1)


def approximations(circuit: Any) -> list[str]:
    """A warning for each name of such a gate."""
    seen: dict[int, Any] = {}
    others = (item.operation for item in circuit.data if not item.is_standard_gate())
    return list(dict.fromkeys(warning for op in others for warning in _visit(op, seen, 0)))
