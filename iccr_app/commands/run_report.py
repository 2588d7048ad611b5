"""What `iccr run` prints: the final state's figures as JSON, and as a summary."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import Any

from iccr_engine import Estimate, Pauli, Run, State
from iccr_engine.circuits import FinalMeasurements
from iccr_engine.physical import region_text
from iccr_engine.renormalize import Observable, Reference, detector_values, observable_values

JSON_VERSION = 1
_SHOWN = 64  # Outcomes or detectors in the summary; --json has them all.
_REGION_FIGURES = {"entanglement": "S2", "von_neumann": "S1", "m2": "M2"}


def state_report(run: Run, reference: Reference, m2_error: float | None) -> dict[str, Any]:
    state, settings = run.final, run.settings
    nullity, m2 = state.nullity(), state.sre(2, error=m2_error, seed=settings.seed)
    detectors, observables = detector_values(run), observable_values(run)
    return {
        "version": JSON_VERSION,
        "qubits": run.circuit.qubits,
        "depth": run.circuit.depth,
        "steps": len(run.steps),
        "chi": settings.chi,
        "seed": settings.seed,
        "refine": settings.refine,
        "absorb_stabilizers": settings.absorb_stabilizers,
        "nullity": int(nullity.value),
        "nullity_method": nullity.method,
        "nullity_bound": state.nullity_bound,
        "m2": float(m2.value),
        "m2_error": float(m2.error),
        "m2_method": m2.method,
        "log_fidelity": float(state.log_fidelity),
        "truncated": bool(m2.truncated),
        "max_bond": int(max(state.bond_dimensions, default=1)),
        "outcomes": run.outcomes.tolist(),
        "detectors": detectors,
        "detectors_fired": [k for k, fired in enumerate(reference.fired(run)) if fired],
        "observables": {str(index): value for index, value in observables.items()},
        "observables_flipped": [k for k, flipped in reference.flipped(run).items() if flipped],
        "reference": {
            "detectors": [each._asdict() for each in reference.detectors],
            "observables": {str(k): each._asdict() for k, each in reference.observables.items()},
        },
        "ties": settings.ties,
        "log_probability": run.log_probability,
        "disentangled_from_layer": run.disentangled_from,
    }


def _estimate(estimate: Estimate) -> dict[str, Any]:
    return {
        "value": float(estimate.value),
        "error": float(estimate.error),
        "method": estimate.method,
        "truncated": bool(estimate.truncated),
        "bound": bool(estimate.bound),
        "low": None if estimate.low is None else float(estimate.low),
        "high": None if estimate.high is None else float(estimate.high),
    }


def expectation_report(state: State, pauli: Pauli) -> dict[str, Any]:
    return {"pauli": str(pauli), **_estimate(state.expectation(pauli))}


def observed_report(run: Run, observables: Sequence[Observable], ring: bool) -> dict[str, Any]:
    report = {}
    for each in observables:
        figure = each.read(run.final, run, ring=ring)
        found = _estimate(figure) if figure else {"value": None, "method": "none"}
        report[each.name] = found | {"unit": each.unit}
    return report


def region_report(state: State, region: Sequence[int], seed: int) -> dict[str, Any]:
    try:
        m2 = _estimate(state.sre(2, region=region, seed=seed))
    except ValueError as error:
        m2 = {"value": None, "method": str(error)}
    return {
        "qubits": list(region),
        "entanglement": _estimate(state.entanglement(region)),
        "von_neumann": _estimate(state.entanglement(region, 1)),
        "m2": m2,
        "logicals": state.logicals(region),
    }


def dropped_report(final: FinalMeasurements) -> dict[str, Any]:
    kept = [
        {"layer": each.layer, "qubits": list(each.qubits), "reason": each.reason}
        for each in final.kept
    ]
    return {"dropped": final.dropped, "kept": kept, "summary": str(final)}


def _number(value: float, error: float) -> str:
    if not 0 < error < math.inf:
        return f"{round(value, 9) + 0:.9f}" + (" +/- inf" if error else "")
    digits = max(0, 1 - math.floor(math.log10(error)))
    return f"{value:.{digits}f} +/- {error:.{digits}f}"


def _figure(figure: dict[str, Any], unit: str = "") -> str:
    if figure["value"] is None:
        return figure["method"]
    text = _number(figure["value"], figure["error"])
    if figure["bound"]:
        text = f"{figure['low'] or 0:.9g} to {figure['value']:.9g}"
    return f"{text}{unit} ({figure['method']})"


def _physical_rows(report: dict[str, Any]) -> list[tuple[str, str]]:
    rows = [(f"<{each['pauli']}>", _figure(each)) for each in report.get("expectations", ())]
    for region in report.get("regions", ()):
        count = f"{region['logicals']} independent logical operators inside (from the tableau)"
        rows.append(("region", f"{region_text(region['qubits'])}: {count}"))
        rows += [(f"  {name}", _figure(region[k], " bits")) for k, name in _REGION_FIGURES.items()]
    for name, figure in report.get("observed", {}).items():
        rows.append((name, _figure(figure, f" {figure['unit']}".rstrip())))
    return rows


def _options(report: dict[str, Any]) -> str:
    options = [name for name in ("refine", "absorb_stabilizers") if report[name] is True]
    if isinstance(report["refine"], str):
        options.append(f"refine {report['refine']}")
    if report["ties"] != "lowest":
        options.append(f"ties {report['ties']}")
    return "".join(f", {option}" for option in options)


def _listed(items: list[int], separator: str) -> str:
    more = f" ... ({len(items):,} in all; --json lists them)" if len(items) > _SHOWN else ""
    return separator.join(map(str, items[:_SHOWN])) + more


def summary(report: dict[str, Any]) -> str:
    chi = "exact" if report["chi"] is None else report["chi"]
    m2 = _number(report["m2"], report["m2_error"])
    fidelity = "1 (nothing truncated)"
    if report["truncated"]:
        log = report["log_fidelity"]
        fidelity = f"{math.exp(log):.4g}, ln F = {log:.4g} (a guide to the truncation, not a bound)"
    sizes = {"qubit": report["qubits"], "layer": report["depth"], "step": report["steps"]}
    rows = {
        "circuit": ", ".join(f"{n:,} {noun}{'s' * (n != 1)}" for noun, n in sizes.items()),
        "settings": f"chi {chi}, seed {report['seed']}{_options(report)}",
        "nullity": f"{report['nullity']} ({report['nullity_method']})",
        "magic qubits": f"{report['nullity_bound']} (the paper's count, an upper bound on nullity)",
        "M2": f"{m2} bits ({report['m2_method']})",
        "fidelity F": fidelity,
        "largest bond": f"{report['max_bond']} (in the final state)",
        "outcomes": _listed(report["outcomes"], "") or "none",
    }
    if report["detectors"]:
        fired = report["detectors_fired"]
        which = f": {_listed(fired, ', ')}" if fired else ""
        rows["detectors"] = f"{len(fired):,} of {len(report['detectors']):,} fired{which}"
        doubts = Counter(each["certainty"] for each in report["reference"]["detectors"])
        rows["detectors"] += "".join(f"; {n:,} {k}" for k, n in doubts.items() if k != "fixed")
    if report["observables"]:
        rows["observables"] = ", ".join(
            f"L{k} = {value}" + " (flipped)" * (int(k) in report["observables_flipped"])
            for k, value in report["observables"].items()
        )
    if (layer := report["disentangled_from_layer"]) is not None:
        still = "" if report["truncated"] else "; still exact"
        rows["disentangled"] = f"from layer {layer:,}, where the bonds grew large{still}"
    if "final_measurements" in report:
        rows["dropped"] = report["final_measurements"]["summary"]
    lines = [*rows.items(), *_physical_rows(report)]
    return "\n".join(f"{name:<13} {text}" for name, text in lines)
