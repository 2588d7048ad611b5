"""The `iccr` command. Each of its commands imports what it needs only when it runs."""

import argparse
import io
import sys
from collections.abc import Sequence
from importlib import import_module

from iccr_engine import MemoryBudgetError, __version__

_COMMANDS = {
    "serve": "open the Workbench in a browser",
    "run": "run one trajectory of a circuit file",
    "sample": "draw many shots of a circuit file, and print their rates",
    "export": "write an interactive page, or another format, from a circuit file",
    "sweep": "run many trajectories over a grid of settings",
    "merge": "join the folders of a sweep's shards",
}


def _parser(chosen: str | None) -> argparse.ArgumentParser:
    # No abbreviated flags: a script that used one would break when a new flag shared its start.
    parser = argparse.ArgumentParser(
        prog="iccr",
        description="Monitored quantum circuits and their magic (arXiv:2405.06054).",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, summary in _COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        if name == chosen:
            import_module(f"iccr_app.commands.{name}").add_arguments(command)
    return parser


def _describe(error: Exception) -> str:
    if isinstance(error, OSError) and error.filename is not None and error.strerror:
        return f"{error.filename}: {error.strerror}"
    return str(error)


def main(argv: Sequence[str] | None = None) -> int:
    """Returns 0, 2 for bad input, or 130 after Ctrl-C."""
    argv = sys.argv[1:] if argv is None else argv
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # A legacy console has no χ.
    if argv and argv[0] == "run":
        argv = import_module("iccr_app.commands.run").respell(argv)
    args = _parser(argv[0] if argv else None).parse_args(argv)
    try:
        return import_module(f"iccr_app.commands.{args.command}").main(args)
    except (ValueError, OSError, MemoryBudgetError) as error:
        print(f"iccr {args.command}: {_describe(error)}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130


if __name__ == "__main__":
    sys.exit(main())
