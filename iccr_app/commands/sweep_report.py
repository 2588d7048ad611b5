"""What `iccr sweep` and `iccr merge` both end with: the fits, the means and the figures."""

import argparse
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


def add_figure_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--figures",
        choices=("svg", "pdf", "png"),
        default="svg",
        help="the figures' format (default: svg)",
    )
    parser.add_argument(
        "--width",
        type=float,
        default=140,
        metavar="MM",
        help="the figures' width in millimetres (default: 140)",
    )


@contextmanager
def plain_warnings(command: str) -> Iterator[None]:
    """Prints each warning as one line, without Python's source."""

    def show(message: object, *_: object, **__: object) -> None:
        print(f"iccr {command}: warning: {message}", file=sys.stderr)

    with warnings.catch_warnings():
        warnings.showwarning = show
        yield


def report(folder: Path, kind: str, width: float) -> None:
    """Prints the fits, and leaves the figures and their means in the folder."""
    from iccr_app.plots.sweeps import figure_file
    from iccr_engine.experiments import averages_csv, write_report
    from iccr_engine.files import write_atomically

    report = write_report(folder)
    write_atomically(folder / "means.csv", averages_csv(report).encode())
    for number, figure in enumerate(report.figures, 1):
        content = figure_file(figure, report.size, kind, width)
        write_atomically(folder / f"figure-{number}.{kind}", content)
    print(report.size)
    longest = max((len(finding.name) for finding in report.findings), default=0)
    for finding in report.findings:
        claim = f"paper: {finding.claim}" if finding.claim else ""
        print(f"  {finding.name:<{longest}}  {finding.text:<20}{claim}".rstrip())
    print(f"The trajectories, their means and the figures are in {folder}")
