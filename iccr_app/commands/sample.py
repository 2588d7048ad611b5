"""`iccr sample`: many shots of a circuit file, their rates, and their bits in stim's formats."""

import argparse
import json
import os
import sys
from collections import Counter
from contextlib import ExitStack, closing
from functools import partial
from typing import TYPE_CHECKING, Any

from iccr_app.commands.flags import add_setting, read_flag
from iccr_app.commands.source import read_circuit
from iccr_engine.settings import RUN, Whole, values_of

if TYPE_CHECKING:
    from iccr_engine import Estimate
    from iccr_engine.shots import Rates, Sampler

_TABLES = ("outcomes", "detectors", "observables")
_SETTINGS = ("chi", "seed")
# With no detectors, records of up to this many bits are counted whole, and the commonest shown.
_COUNTED_BITS, _SHOWN = 16, 16


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", help="stim, OpenQASM or a workbench document; or a link; or - for standard input")
    count = partial(read_flag, Whole("count", 1, "", lowest=1))
    add("--shots", type=count, default=1000, metavar="N", help="how many (default: 1000)")
    add("--postselect", action="store_true", help="discard a shot at its first detector")
    for name in _SETTINGS:
        add_setting(parser, RUN[name])
    add("--threads", type=count, metavar="N", help="default: one for each core")
    for name in _TABLES:
        add(f"--{name}", metavar="FILE", help=f"write the {name} of each shot that is kept")
    add("--format", choices=("01", "b8"), default="01", help="of those files, as in stim")
    add("--json", action="store_true", help="print one JSON object in place of the summary")


def _check_paths(args: argparse.Namespace) -> None:
    paths = [os.path.realpath(path) for name in ("file", *_TABLES) if (path := getattr(args, name))]
    if twice := [path for path, count in Counter(paths).items() if count > 1]:
        raise ValueError(f"{twice[0]} is named twice, and would be overwritten")


def _figures(sampler: "Sampler", rates: "Rates", records: Counter[str]) -> dict[str, "Estimate"]:
    """Each rate that means something for this circuit, by its name."""
    _, detectors, _ = sampler.columns
    figures = {}
    if detectors or rates.kept < rates.attempted:
        figures["accepted"] = rates.acceptance
    for k, number in enumerate(sampler.reference.observables):
        if rates.accepted < rates.kept:
            figures[f"L{number} flips"] = rates.share(rates.flipped[k], rates.kept)
        figures[f"L{number} flips if accepted"] = rates.share(rates.undetected[k], rates.accepted)
    for k in rates.fired.argsort(kind="stable")[::-1][:_SHOWN]:
        if rates.fired[k]:
            figures[f"D{k} fires"] = rates.share(rates.fired[k], rates.kept)
    for record, count in records.most_common(_SHOWN):
        figures[f"record {record}"] = rates.share(count, rates.kept)
    return figures


def main(args: argparse.Namespace) -> int:
    _check_paths(args)
    circuit, document = read_circuit(args.file)

    from iccr_engine.renormalize import Settings
    from iccr_engine.shots import Sampler, as_stim_bytes, count_records, watched

    settings = values_of(document, RUN) if document else {}
    settings |= {name: value for name, value in vars(args).items() if name in _SETTINGS}
    sampler = Sampler(circuit, Settings(**settings), args.postselect)
    warnings = [*circuit.source.warnings, *sampler.warnings]
    if document and document.forced:
        warnings.append("The outcomes that the document forces are drawn like any other.")
    for warning in warnings:
        print(f"iccr sample: warning: {warning}", file=sys.stderr)

    counted = 0 < sampler.columns[0] <= _COUNTED_BITS and not circuit.parities
    records: Counter[str] = Counter()
    rates: Any = None
    with ExitStack() as stack:
        paths = {name: path for name in _TABLES if (path := getattr(args, name))}
        files = {name: stack.enter_context(open(path, "wb")) for name, path in paths.items()}
        batches = sampler.batches(args.shots, args.threads)
        for batch in stack.enter_context(
            closing(watched(batches, args.shots, sys.stderr.isatty()))
        ):
            rates = batch.rates if rates is None else rates + batch.rates
            if counted:
                records += count_records(batch.outcomes)
            for name, file in files.items():
                file.write(as_stim_bytes(getattr(batch, name), args.format))

    figures = _figures(sampler, rates, records)
    if args.json:
        more = {"records": dict(records), "method": sampler.method, "warnings": warnings}
        print(json.dumps(vars(rates) | more, default=lambda counts: counts.tolist()))
        return 0
    print(f"{rates.attempted:,} shots, {rates.kept:,} kept ({sampler.method})")
    if rates.log_fidelity:
        print(f"truncated: the lowest ln F of a shot is {rates.log_fidelity:.4g}")
    width = max(map(len, figures), default=0)
    for name, figure in figures.items():
        print(f"{name:{width}}  {figure}")
    return 0
