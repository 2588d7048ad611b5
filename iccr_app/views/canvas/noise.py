"""How noise is drawn."""

from typing import Any

from iccr_engine.circuits import Noise


def noise_fields(op: Noise, result: int, tip: str) -> dict[str, Any]:
    if result <= 0:
        return {"tip": tip + "\nIt did not fire." * (result == 0)}
    error = op.terms[result - 1][1]
    letters = dict(zip(error.qubits, error.letters, strict=True))
    # A herald can fire with no error, and must still be seen.
    labels = [letters.get(qubit, "" if letters else "I") for qubit in op.qubits]
    return {"effect": "fired", "labels": labels, "tip": f"{tip}\nIt fired: {error}."}
