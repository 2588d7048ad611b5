"""`iccr run`: one trajectory of a circuit file, and the magic of its final state."""

import argparse
import json
import math
import re
import sys
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from iccr_engine import Circuit, Run
    from iccr_engine.circuits import Key

JSON_VERSION = 1
_SHOWN = 64  # Outcomes or detectors in the summary; --json has them all.
_EXACT = "exact"
# A link holds its whole circuit, so nothing is fetched.
_LINK = re.compile(r"https?://|[^#]*#(?:circuit|iccr)=")


def _chi(text: str) -> int | str:
    if text.lower() == _EXACT:
        return _EXACT
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"expected a whole number from 1 up, or exact: {text!r}")
    return int(text)


def _seed(text: str) -> int:
    if not text.isdecimal():
        raise argparse.ArgumentTypeError(f"expected a whole number from 0 up: {text!r}")
    return int(text)


def _bits(text: str) -> float:
    try:
        if 0 < float(text) < math.inf:
            return float(text)
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"expected a number of bits above 0: {text!r}")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", help="stim, OpenQASM or a workbench document; or a link; or - for standard input")
    add("--chi", type=_chi, metavar="N|exact", help="the greatest bond dimension (default: exact)")
    add("--seed", type=_seed, metavar="S", help="fixes the outcomes and the noise (default: 0)")
    add(
        "--drop-final-measurements",
        action="store_true",
        help="report the state before the measurements that end the circuit",
    )
    add("--no-noise", action="store_true", help="drop Pauli noise and readout errors")
    add(
        "--refine",
        action=argparse.BooleanOptionalAction,
        help="search for Cliffords that lose less fidelity; slower",
    )
    add(
        "--absorb-stabilizers",
        action="store_true",
        help="move stabilizers hidden in the MPS into the frame as they appear",
    )
    add("--m2-error", type=_bits, metavar="BITS", help="sample M2 until its error is at most this")
    add("--json", action="store_true", help="print one JSON object in place of the summary")
    parser.epilog = "A workbench document brings its own chi, seed and refine; flags override them."


def _text(source: str) -> str:
    from iccr_engine.formats import MAX_BYTES, decode, read_text

    if source == "-":
        return decode(sys.stdin.buffer.read(MAX_BYTES + 1))
    return source if _LINK.match(source) else read_text(source)


def _prepare(args: argparse.Namespace) -> tuple["Circuit", dict[str, Any], "dict[Key, int]"]:
    """The circuit, the settings of `simulate`, and the outcomes that a document forces."""
    from iccr_engine import CircuitError, loads
    from iccr_engine.formats import as_document

    try:
        document = as_document(text := _text(args.file))
        circuit = loads(text) if document is None else document.circuit()
        if not circuit.qubits and not circuit.depth:
            raise CircuitError("there is no circuit in it")
    except CircuitError as error:
        name = "the link" if _LINK.match(args.file) else args.file
        raise CircuitError(f"{'standard input' if name == '-' else name}: {error}") from None
    own: dict[str, Any] = {"chi": None, "seed": 0, "refine": False, "absorb_stabilizers": False}
    if document is not None:
        own |= {"chi": document.chi, "seed": document.seed, "refine": document.refine}
    flags = {name: getattr(args, name) for name in own if getattr(args, name) is not None}
    settings = own | {name: None if value == _EXACT else value for name, value in flags.items()}
    if args.no_noise:
        circuit = circuit.without_noise()
    if args.drop_final_measurements:
        circuit = circuit.without_final_measurements()
    if document is None:
        return circuit, settings, {}
    # The outcomes that a truncated run drew belong to its own settings; chosen ones always hold.
    unchanged = settings == own and not args.no_noise
    return circuit, settings, document.branch if unchanged else dict(document.forced)


def _report(run: "Run", fired: list[int], m2_error: float | None) -> dict[str, Any]:
    from iccr_engine.renormalize import detector_values, observable_values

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
        "detectors_fired": fired,
        "observables": {str(index): value for index, value in observables.items()},
    }


def _listed(items: list[int], separator: str) -> str:
    more = f" ... ({len(items):,} in all; --json lists them)" if len(items) > _SHOWN else ""
    return separator.join(map(str, items[:_SHOWN])) + more


def _summary(report: dict[str, Any]) -> str:
    chi = _EXACT if report["chi"] is None else report["chi"]
    options = "".join(f", {name}" for name in ("refine", "absorb_stabilizers") if report[name])
    m2, error = f"{report['m2']:.9f}", report["m2_error"]
    if error:
        digits = max(0, 1 - math.floor(math.log10(error)))
        m2 = f"{report['m2']:.{digits}f} +/- {error:.{digits}f}"
    fidelity = "1 (nothing truncated)"
    if report["truncated"]:
        log = report["log_fidelity"]
        fidelity = f"{math.exp(log):.4g}, ln F = {log:.4g} (a guide to the truncation, not a bound)"
    sizes = {"qubit": report["qubits"], "layer": report["depth"], "step": report["steps"]}
    rows = {
        "circuit": ", ".join(f"{n:,} {noun}{'s' * (n != 1)}" for noun, n in sizes.items()),
        "settings": f"chi {chi}, seed {report['seed']}{options}",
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
    if report["observables"]:
        rows["observables"] = ", ".join(f"L{k} = {v}" for k, v in report["observables"].items())
    return "\n".join(f"{name:<14}{text}" for name, text in rows.items())


def _ends_by_measuring_magic(circuit: "Circuit") -> bool:
    from iccr_engine import Rotation

    rotates = any(isinstance(op, Rotation) for _, op in circuit.operations())
    return rotates and len(circuit.without_final_measurements().records) < len(circuit.records)


def main(args: argparse.Namespace) -> int:
    circuit, settings, branch = _prepare(args)

    from iccr_engine import simulate
    from iccr_engine.renormalize import fired_detectors

    run = simulate(circuit, branch=branch, **settings)
    fired = [k for k, has_fired in enumerate(fired_detectors(run)) if has_fired]
    report = _report(run, fired, args.m2_error)
    print(json.dumps(report) if args.json else _summary(report))
    if not (args.json or args.drop_final_measurements or report["nullity"]) and (
        _ends_by_measuring_magic(circuit)
    ):
        print("\nFor the state before the last measurements, add --drop-final-measurements.")
    return 0
