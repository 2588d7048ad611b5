"""`iccr sweep`: runs many trajectories over a grid of settings, and stores the results."""

import argparse
import logging
import re
import sys
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from iccr_app.commands.sweep_report import add_figure_arguments, plain_warnings, report
from iccr_app.plots.saving import check_length
from iccr_engine.experiments import PRESETS

if TYPE_CHECKING:
    from iccr_engine import Sweep

_INTERRUPTED = 130


def _shard(text: str) -> tuple[int, int]:
    if not (found := re.fullmatch(r"\s*(\d{1,9})\s*/\s*(\d{1,9})\s*", text)):
        raise argparse.ArgumentTypeError(f"expected K/N, such as 0/4, not {text!r}")
    return int(found[1]), int(found[2])


def add_arguments(parser: argparse.ArgumentParser) -> None:
    what = parser.add_mutually_exclusive_group(required=True)
    what.add_argument("file", nargs="?", type=Path, help="the sweep's settings, in TOML")
    what.add_argument("--preset", choices=PRESETS, metavar="NAME", help=", ".join(PRESETS))
    parser.add_argument(
        "--size", choices=("quick", "paper"), help="the preset's size (default: quick)"
    )
    parser.add_argument(
        "--out",
        type=Path,
        required=True,
        metavar="DIR",
        help="the folder of results; running again resumes",
    )
    parser.add_argument("--trajectories", metavar="K", help="replaces the sweep's own")
    parser.add_argument(
        "--shard",
        type=_shard,
        metavar="K/N",
        help="runs share K of N, with K from 0; `iccr merge` joins their folders",
    )
    add_figure_arguments(parser)
    where = parser.add_mutually_exclusive_group()
    where.add_argument("--workers", type=int, metavar="K", help="processes (default: all cores)")
    where.add_argument("--scheduler", metavar="ADDRESS", help="runs on this Dask cluster")


def _sweep(args: argparse.Namespace) -> "Sweep":
    from iccr_engine.ensembles import read_sweep
    from iccr_engine.experiments import preset_sweep

    if args.file and args.size:
        raise ValueError("--size belongs with --preset: a file gives its own sizes")
    sweep = read_sweep(args.file) if args.file else preset_sweep(args.preset, args.size or "quick")
    return sweep if args.trajectories is None else replace(sweep, trajectories=args.trajectories)


def _run(sweep: "Sweep", args: argparse.Namespace) -> None:
    from tqdm import tqdm

    from iccr_engine import run_sweep
    from iccr_engine.ensembles import SweepProgress, describe_seconds

    bar: tqdm | None = None

    def show(progress: SweepProgress) -> None:
        nonlocal bar
        left = f"{describe_seconds(progress.seconds_left)} left"
        # The bar waits for the first report, so that a refusal is the only thing printed.
        if bar is None:
            bar = tqdm(
                total=progress.total,
                initial=progress.done,
                postfix=left,
                bar_format="{l_bar}{bar}| {n}/{total} trajectories [{elapsed}{postfix}]",
                mininterval=0.2 if sys.stderr.isatty() else 10,
            )
        bar.set_postfix_str(left, refresh=False)
        bar.update(progress.done - bar.n)

    try:
        run_sweep(
            sweep,
            args.out,
            workers=args.workers,
            scheduler=args.scheduler,
            progress=show,
            shard=args.shard,
        )
    finally:
        if bar is not None:
            bar.close()


def main(args: argparse.Namespace) -> int:
    sweep, width = _sweep(args), check_length("--width", args.width)
    if args.scheduler:
        logging.disable(logging.ERROR)  # Dask logs tracebacks for what we say in one line.
    with plain_warnings("sweep"):
        try:
            _run(sweep, args)
        except KeyboardInterrupt:
            print("Stopped. The same command resumes from what is stored.", file=sys.stderr)
            return _INTERRUPTED
        if args.shard:
            number, count = args.shard
            print(f"Shard {number}/{count} is in {args.out}. `iccr merge` joins the shards.")
        else:
            report(args.out, args.figures, width)
    return 0
