"""The changes that tie a gate to a measurement, and that keep it tied when it is replaced."""

from dataclasses import replace

from iccr_engine import Circuit, CircuitError, Condition
from iccr_engine.circuits import Change, Operation, SetCondition, Site, SiteEdits, whole_gates


def _operation(circuit: Circuit, site: Site) -> Operation | None:
    """For a gate that is drawn whole, one of its parts."""
    if not 1 <= site.layer <= circuit.depth:
        return None
    sites = {site}
    if site.kind not in ("gate", "rotate", "measure"):
        parts = whole_gates(circuit, site.layer)
        sites = {part for part in parts if set(part.qubits) <= set(site.qubits)}
    layer = circuit.layers[site.layer - 1]
    return next((op for op in layer if Site.of(site.layer, op) in sites), None)


def toggled(circuit: Circuit, measurement: Site, gate: Site) -> SetCondition:
    """Ties the gate to the measurement, or frees it if it already waits for that result to be 1."""
    source, target = _operation(circuit, measurement), _operation(circuit, gate)
    if source is None or source.record is None or target is None or not target.is_unitary:
        raise CircuitError("a condition goes from a measurement to a gate")
    if gate.layer <= measurement.layer:
        raise CircuitError("a gate can only depend on a measurement in an earlier layer")
    return SetCondition(gate, measurement, Condition((source.record,)) not in target.when)


def replacing(circuit: Circuit, layer: int, new: Operation) -> list[Change]:
    """Puts a gate in place of the conditioned one at its site, under the same conditions."""
    site = Site.of(layer, new)
    old = _operation(circuit, site)
    wanted = set(old.when if old else ())
    sources = [
        Site.of(t, op)
        for t, earlier in enumerate(circuit.layers[: layer - 1], 1)
        for op in earlier
        if op.is_step and op.record is not None and Condition((op.record,)) in wanted
    ]
    if len(set(sources)) < len(wanted) or not new.is_unitary:
        raise CircuitError("an operation with such a condition is changed in the text view")
    placed = SiteEdits(((layer, replace(new, when=())),))
    return [placed, *(SetCondition(site, source) for source in sources)]
