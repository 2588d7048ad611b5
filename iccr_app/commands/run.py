"""`iccr run`: one trajectory of a circuit file, and the magic of its final state."""

import argparse
import json
import math
import os
import sys
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, TypeVar

from iccr_app.commands.flags import add_setting
from iccr_app.commands.source import read_circuit, read_source, source_name
from iccr_engine.settings import RUN, values_of

if TYPE_CHECKING:
    from iccr_engine import Circuit
    from iccr_engine.circuits import Key

T = TypeVar("T")

DISENTANGLE_ABOVE = 64
_MORE = {
    "--expect": ("PAULI", "add the mean of a Pauli string, such as X0*Z3"),
    "--region": ("QUBITS", "add the entanglement and M2 of these qubits, such as 0-3,7"),
    "--observe": ("NAME", "add an observable of sweeps, such as mutual_magic or 'm2(0-3)'"),
}
_SINCE_START = (
    "Detectors and observables are compared with a noiseless run from the saved state, so an error "
    "that the state already holds fires none."
)
_SEARCHES = ("off", "light", "medium", "full")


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
    for setting in RUN.values():
        add_setting(parser, setting)
    add(
        "--drop-final-measurements",
        action="store_true",
        help="report the state before the measurements that end the circuit",
    )
    add("--no-noise", action="store_true", help="drop Pauli noise and readout errors")
    add("--m2-error", type=_bits, metavar="BITS", help="sample M2 until its error is at most this")
    for flag, (metavar, meaning) in _MORE.items():
        add(flag, action="append", default=[], metavar=metavar, help=f"{meaning} (may be repeated)")
    add("--record", metavar="FILE", help="replay these outcomes: 0, 1, or ? to leave one free")
    add("--start", metavar="FILE", help="go on from a saved state, in place of the initial one")
    add("--save", metavar="FILE", help="save the final state")
    add("--json", action="store_true", help="print one JSON object in place of the summary")
    parser.epilog = "A workbench document brings its own settings; flags override them."


def respell(argv: Sequence[str]) -> list[str]:
    """`--refine light` as `--refine=light`. In `--refine FILE` the flag stands alone."""
    words: list[str] = []
    for word in argv:
        if words[-1:] == ["--refine"] and word in _SEARCHES and not os.path.isfile(word):
            words[-1] += f"={word}"
        else:
            words.append(word)
    return words


def _prepare(args: argparse.Namespace) -> tuple["Circuit", dict[str, Any], "dict[Key, int]", bool]:
    """The circuit, the settings of `simulate`, the outcomes to force, and whether it is a ring."""
    from iccr_engine.formats import Document

    circuit, document = read_circuit(args.file)
    own = values_of(document or Document(), RUN)
    settings = own | {name: value for name, value in vars(args).items() if name in RUN}
    if args.no_noise:
        circuit = circuit.without_noise()
    if document is None:
        return circuit, settings, {}, False
    # The outcomes that a truncated run drew belong to its own settings; chosen ones always hold.
    unchanged = settings == own and not (args.no_noise or args.record or args.start)
    branch = document.branch if unchanged else dict(document.forced)
    return circuit, settings, branch, document.is_ring


def _ends_by_measuring_magic(circuit: "Circuit") -> bool:
    rotates = any(op.may_add_magic for _, op in circuit.operations())
    return rotates and len(circuit.without_final_measurements().records) < len(circuit.records)


def _each(flag: str, texts: list[str], parse: Callable[[str, int], T], qubits: int) -> list[T]:
    try:
        return [parse(text, qubits) for text in texts]
    except ValueError as error:
        raise ValueError(f"{flag}: {error}") from None


def _record(source: str) -> list[int | None]:
    from iccr_engine.formats import read_record

    try:
        return read_record(read_source(source))
    except ValueError as error:
        raise ValueError(f"--record: {source_name(source)}: {error}") from None


def _check_save(args: argparse.Namespace) -> None:
    """Refuses before the run, which may be long. The state may replace the one it starts from."""
    if os.path.isdir(args.save):
        raise ValueError(f"--save: {args.save} is a folder")
    if not os.access(os.path.dirname(args.save) or ".", os.W_OK):
        raise ValueError(f"--save: the folder of {args.save} cannot be written")
    for name, path in ("circuit", args.file), ("record", args.record):
        if path and os.path.realpath(path) == os.path.realpath(args.save):
            raise ValueError(f"--save: {args.save} is the {name}, and would be overwritten")


def main(args: argparse.Namespace) -> int:
    circuit, settings, branch, ring = _prepare(args)

    from iccr_app.commands import run_report
    from iccr_engine import Run, load_state
    from iccr_engine.physical import parse_pauli, parse_region
    from iccr_engine.renormalize import (
        NOT_EXACT,
        Settings,
        find_reference,
        finish,
        fitting_observable,
        sre_progress,
        unmatched_warning,
    )

    start = load_state(args.start) if args.start else None
    qubits = start.qubits if start else circuit.qubits
    if start:  # The document's layers now follow the state's.
        branch = {(t + start.layer, qubit, n): bit for (t, qubit, n), bit in branch.items()}
    if args.save:
        _check_save(args)
    paulis = _each("--expect", args.expect, parse_pauli, qubits)
    regions = _each("--region", args.region, parse_region, qubits)
    observables = _each("--observe", args.observe, fitting_observable, qubits)
    more: dict[str, Any] = {"warnings": []}

    def warn(*warnings: str | None) -> None:
        for warning in filter(None, warnings):
            more["warnings"].append(warning)
            print(f"iccr run: warning: {warning}", file=sys.stderr)

    warn(*circuit.source.warnings)
    record = _record(args.record) if args.record else None
    if args.drop_final_measurements:
        more["final_measurements"] = run_report.dropped_report(circuit.final_measurements())
        labels, circuit = circuit.records.tolist(), circuit.without_final_measurements()
        if record is not None and len(record) == len(labels):  # It holds the dropped bits too.
            bits = dict(zip(labels, record, strict=True))
            record = [bits[label] for label in circuit.records.tolist()]
    settings |= {"disentangle_above": DISENTANGLE_ABOVE}
    run = Run(circuit, Settings(**settings), branch, start=start, record=record)
    if not (args.no_noise or args.drop_final_measurements):  # These drop keys on request.
        warn(unmatched_warning(run.log, branch))
    on_terminal = sys.stderr.isatty()
    finish(run, bar=on_terminal, option="--chi ", delay=1)
    if args.save:
        run.final.save(args.save)
    reference = find_reference(run.circuit, run.settings, start=start)
    warn(*reference.warnings)
    if start and circuit.parities:
        warn(_SINCE_START)
    if args.record:
        observables.append(fitting_observable("record_log_probability", qubits))
        warn(None if run.odds.is_exact(run.steps_done, run.layers_done) else NOT_EXACT)
    state, seed = run.final, run.settings.seed
    with sre_progress(bar=on_terminal):
        report = run_report.state_report(run, reference, args.m2_error) | more
        if paulis:
            report["expectations"] = [run_report.expectation_report(state, p) for p in paulis]
        if regions:
            report["regions"] = [run_report.region_report(state, each, seed) for each in regions]
        if observables:
            report["observed"] = run_report.observed_report(run, observables, ring)
    print(json.dumps(report) if args.json else run_report.summary(report))
    if not (args.json or args.drop_final_measurements or report["nullity"]) and (
        _ends_by_measuring_magic(circuit)
    ):
        print("\nFor the state before the last measurements, add --drop-final-measurements.")
    return 0
