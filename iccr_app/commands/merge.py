"""`iccr merge`: joins the folders that the shards of a sweep wrote."""

import argparse
from pathlib import Path

from iccr_app.commands.sweep_report import add_figure_arguments, plain_warnings, report
from iccr_app.plots.saving import check_length


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folders", nargs="+", type=Path, metavar="DIR", help="the shards' folders")
    parser.add_argument(
        "--out", type=Path, required=True, metavar="DIR", help="the folder of the whole sweep"
    )
    add_figure_arguments(parser)


def main(args: argparse.Namespace) -> int:
    from iccr_engine.ensembles import merge_folders

    width = check_length("--width", args.width)
    with plain_warnings("merge"):
        merge_folders(args.folders, args.out)
        report(args.out, args.figures, width)
    return 0
